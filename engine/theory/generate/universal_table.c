/* Writes theory/universal_table.inc to standard output, and its checks to standard error. */
#include <cblas.h>
#include <gsl/gsl_integration.h>
#include <gsl/gsl_sf_bessel.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "theory/generate/profile.h"
#include "theory/generate/table_output.h"
#include "theory/painleve.h"
#include "theory/schofield.h"
#include "theory/universal_grid.h"

enum {
    LAST = UNIVERSAL_ROWS - 1,
    BOND_DIMENSION = 80,
    SAMPLES = 4 * SPLINE_INTERVALS + 1
};
static const double LONGEST_LENGTH = 36;

static scaling_limit limits[UNIVERSAL_ROWS];
static universal_row rows[UNIVERSAL_ROWS];
static double row_v[UNIVERSAL_ROWS], moment[MOMENT_TERMS];

static void solve_lattices(void) {
    openblas_set_num_threads(1);
    for (int i = 0; i <= LAST; i++)
        row_v[i] = pow(sin(M_PI / 2 * i / LAST), 2);
#pragma omp parallel for schedule(dynamic)
    for (int i = 0; i <= LAST; i++) {
        double theta = ISG_THETA_C * sqrt(1 - pow(row_v[i], 3));
        isg_context *context = isg_context_new();
        if (scaling_limit_find(context, theta, LONGEST_LENGTH, BOND_DIMENSION, &limits[i]) !=
            ISG_OK) {
            fprintf(stderr, "theta = %g: %s\n", theta, isg_context_message(context));
            exit(1);
        }
        fprintf(stderr, "row %d of %d\n", i + 1, UNIVERSAL_ROWS);
        isg_context_free(context);
    }
}

static double sample_point(spline_grid grid, int sample) {
    return exp(grid.first + grid.spacing * SPLINE_INTERVALS * sample / (SAMPLES - 1));
}

/* `values` are at the sample points, and are overwritten. */
static void fit_spline(double values[SAMPLES], double coefficients[SPLINE_COEFFICIENTS]) {
    static double matrix[SAMPLES][SPLINE_COEFFICIENTS];
    for (int i = 0; i < SAMPLES; i++) {
        double place = (double)SPLINE_INTERVALS * i / (SAMPLES - 1);
        int interval = (int)fmin(place, SPLINE_INTERVALS - 1);
        for (int j = 0; j < SPLINE_COEFFICIENTS; j++) {
            double unit[SPLINE_COEFFICIENTS] = {0}, polynomial[SPLINE_ORDER];
            unit[j] = 1;
            spline_polynomial(unit + interval, polynomial);
            matrix[i][j] = 0;
            for (int k = 0; k < SPLINE_ORDER; k++)
                matrix[i][j] += polynomial[k] * pow(place - interval, k);
        }
    }
    least_squares(SAMPLES, SPLINE_COEFFICIENTS, matrix[0], values);
    for (int j = 0; j < SPLINE_COEFFICIENTS; j++)
        coefficients[j] = values[j];
}

static double exact_mass(bool below) {
    return below ? 2 * mesons_at(ISG_THETA_C).wall_mass : 4 / ISG_TC;
}

/* ln g + y at h = 0. Far out, where F underflows, one or two particles are all that is left. */
static double exact_log(bool below, double y) {
    double mass = exact_mass(below);
    if (y < 100)
        return log((below ? isg_F_minus_connected(y / 2) : isg_F_plus(y)) / pow(y, 0.25)) + y;
    return below ? meson_log_profile(mesons_at(ISG_THETA_C), y / mass) - log(mass) / 4
                 : log(pow(2, 0.375) / M_PI * gsl_sf_bessel_K0_scaled(y));
}

/* The two ends are known exactly. Their errors measure the method, and are then taken out of
 * their neighbours too, so that the table stays smooth. */
static void tabulate_profiles(void) {
    static double values[UNIVERSAL_ROWS][SAMPLES];
    int resolved = 0;
    while (row_v[resolved] < RESOLVED_V)
        resolved++;
    meson_shift shift = meson_shift_from(&limits[resolved], &limits[resolved + 1]);
    for (int i = 0; i <= LAST; i++) {
        profile shape = profile_from(&limits[i], shift);
        rows[i].log_mass = log(shape.mass);
        for (int j = 0; j < SAMPLES; j++)
            values[i][j] = profile_log(&shape, sample_point(G_GRID, j));
    }
    for (int below = 0; below < 2; below++) {
        int end = below ? 0 : LAST;
        double errors[SAMPLES], worst = 0, mass_error = rows[end].log_mass - log(exact_mass(below));
        for (int j = 0; j < SAMPLES; j++) {
            errors[j] = values[end][j] - exact_log(below, sample_point(G_GRID, j));
            if (sample_point(G_GRID, j) <= 5)
                worst = fmax(worst, fabs(errors[j]));
        }
        check(below ? "G against F- up to 5 xi" : "G against F+ up to 5 xi", worst, 2e-5);
        check("the mass there", fabs(mass_error), 1e-6);
        for (int i = 0; i <= LAST; i++) {
            double depth = pow(row_v[i], 3), share = below ? pow(1 - depth, 200) : depth;
            rows[i].log_mass -= share * mass_error;
            for (int j = 0; j < SAMPLES; j++)
                values[i][j] -= share * errors[j];
        }
    }
    for (int i = 0; i <= LAST; i++)
        fit_spline(values[i], rows[i].g);
}

/* 2 pi times the integral of y g(y) J0(q y). As g is smooth on the scale of y, the oscillations
 * far out cancel, and a gentle window may end them. */
static double transform(const log_spline *g, double M_squared, double q,
                        const gsl_integration_glfixed_table *rule) {
    double edge = g->lowest, amplitude = painleve_critical_amplitude(), sum = 0;
    double excess = (log_spline_value(g, edge) + M_squared) * pow(edge, 0.25) - amplitude;
    double low = 1e-8 / (1 + q);
    while (low < 50 && q * low < 120) {
        double high = low + fmin(low / 2, 2 / (1 + q));
        for (size_t i = 0; i < rule->n; i++) {
            double y, weight;
            gsl_integration_glfixed_point(low, high, i, &y, &weight, rule);
            double value = y < edge ? (amplitude + excess * y / edge) / pow(y, 0.25) - M_squared
                                    : log_spline_value(g, y);
            sum += weight * y * value * gsl_sf_bessel_J0(q * y) * erfc((q * y - 60) / 10) / 2;
        }
        low = high;
    }
    return 2 * M_PI * sum;
}

static void tabulate_transforms(void) {
    gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(16);
    for (int i = 0; i <= LAST; i++) {
        log_spline g;
        log_spline_set(&g, G_GRID, rows[i].g);
        double values[SAMPLES], M_squared = pow(limits[i].m, 2) * exp(-rows[i].log_mass / 4);
        for (int j = 0; j < SAMPLES; j++)
            values[j] = log(transform(&g, M_squared, sqrt(sample_point(S_GRID, j) - 1), rule));
        fit_spline(values, rows[i].s);
    }
    gsl_integration_glfixed_table_free(rule);
}

static double moment_ratio(const double series[MOMENT_TERMS], double theta) {
    double rise;
    return moment_series(series, universal_depth(theta), &rise);
}

/* R^(7/4) dM/dh for the magnetization that a series gives. It is linear in the series. */
static double susceptibility(const double series[MOMENT_TERMS], double theta) {
    double w = 1 - theta * theta, depth = universal_depth(theta), rise;
    double ratio = moment_series(series, depth, &rise), m_slope = ratio - 2 * (1 - depth) * rise;
    double h_term = 3.75 * theta * theta * schofield_h_over_theta(theta);
    return (theta * theta * ratio / 4 + w * m_slope) /
           (SCHOFIELD_H0 * (h_term + w * schofield_h_slope(theta)));
}

static double susceptibility_from_profile(int row) {
    double polynomial[SPLINE_ORDER];
    spline_polynomial(rows[row].s, polynomial);
    return exp(polynomial[0] - 1.75 * rows[row].log_mass);
}

/* Through the lattices' M, and held to the exact M and chi at h = 0. */
static void fit_moment(void) {
    enum {
        EQUATIONS = UNIVERSAL_ROWS + 1
    };
    const double firm = 1e4;
    double matrix[EQUATIONS][MOMENT_TERMS], values[EQUATIONS];
    for (int j = 0; j < MOMENT_TERMS; j++) {
        double unit[MOMENT_TERMS] = {0};
        unit[j] = 1;
        for (int i = 0; i < LAST; i++)
            matrix[i][j] = (i ? 1 : firm) * moment_ratio(unit, limits[i].theta);
        matrix[LAST][j] = firm * susceptibility(unit, 0);
        matrix[LAST + 1][j] = firm * susceptibility(unit, ISG_THETA_C);
    }
    for (int i = 1; i < LAST; i++)
        values[i] = limits[i].m / limits[i].theta;
    values[0] = firm * sqrt(mesons_at(ISG_THETA_C).M_squared) / ISG_THETA_C;
    values[LAST] = firm * susceptibility_from_profile(LAST);
    values[LAST + 1] = firm * susceptibility_from_profile(0);
    least_squares(EQUATIONS, MOMENT_TERMS, matrix[0], values);
    for (int j = 0; j < MOMENT_TERMS; j++)
        moment[j] = values[j];

    double misfit = 0, sum_rule = 0;
    for (int i = 0; i <= LAST; i++) {
        double theta = limits[i].theta;
        double m = theta * moment_ratio(moment, theta);
        double ratio = susceptibility(moment, theta) / susceptibility_from_profile(i);
        misfit = fmax(misfit, fabs(m - limits[i].m));
        sum_rule = fmax(sum_rule, fabs(ratio - 1));
    }
    check("m(theta) against its series", misfit, 1e-6);
    check("dM/dh against the integral of G", sum_rule, 1e-5);
}

int main(void) {
    solve_lattices();
    tabulate_profiles();
    tabulate_transforms();
    fit_moment();

    printf("/* Made by generate/universal_table.c: `make tables`. */\n");
    printf("static const double MOMENT[MOMENT_TERMS] =\n");
    print_list(moment, MOMENT_TERMS, 17);
    printf(";\nstatic const double ROW_V[UNIVERSAL_ROWS] =\n");
    print_list(row_v, UNIVERSAL_ROWS, 20);
    printf(";\nstatic const universal_row ROWS[UNIVERSAL_ROWS] = {\n");
    for (int i = 0; i <= LAST; i++) {
        printf("{%.15f,\n", rows[i].log_mass);
        print_list(rows[i].g, SPLINE_COEFFICIENTS, 10);
        printf(",\n");
        print_list(rows[i].s, SPLINE_COEFFICIENTS, 10);
        printf("},\n");
    }
    printf("};\n");
    return ferror(stdout);
}
