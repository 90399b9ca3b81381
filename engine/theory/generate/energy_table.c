/* Writes theory/energy_table.inc to standard output, and its checks to standard error.
 *
 * The mixed derivative of singular_part.h's phi must agree with the table's M. With w = 1 -
 * theta^2, 2 theta e + w e' = (15/8) h m' - m h'/8 - 4 A theta w. That is solved by least squares,
 * with e known at theta = 0. */
#include <stdio.h>

#include "theory/generate/scaling_limit.h"
#include "theory/generate/table_output.h"
#include "theory/scaling_fields.h"
#include "theory/schofield.h"
#include "theory/universal_grid.h"

#include "theory/universal_table.inc"

enum {
    SAMPLES = 200
};

/* Both sides are divided by theta. */
static double left_side(const double series[MOMENT_TERMS], double theta) {
    double rise, e = moment_series(series, universal_depth(theta), &rise);
    return 2 * e - 2 * (1 - theta * theta) * rise / (ISG_THETA_C * ISG_THETA_C);
}

static double right_side(double theta) {
    double depth = universal_depth(theta), rise, ratio = moment_series(MOMENT, depth, &rise);
    double m_slope = ratio - 2 * (1 - depth) * rise;
    return SCHOFIELD_H0 *
               (15 * schofield_h_over_theta(theta) * m_slope - ratio * schofield_h_slope(theta)) /
               8 -
           4 * SINGULAR_AMPLITUDE * (1 - theta * theta);
}

static double onsager(double theta) {
    double w = 1 - theta * theta;
    return SINGULAR_AMPLITUDE * w * (2 * log(4 / ISG_TC * fabs(w)) + 1);
}

static double sample(int i) {
    return ISG_THETA_C * sqrt(1 - pow(sin(M_PI / 2 * i / (SAMPLES - 1)), 4));
}

int main(void) {
    const double firm = 1e3;
    double matrix[SAMPLES + 1][MOMENT_TERMS], series[SAMPLES + 1], rise, misfit = 0;
    for (int j = 0; j < MOMENT_TERMS; j++) {
        double unit[MOMENT_TERMS] = {0};
        unit[j] = 1;
        for (int i = 0; i < SAMPLES; i++)
            matrix[i][j] = left_side(unit, sample(i));
        matrix[SAMPLES][j] = firm * moment_series(unit, 1, &rise);
    }
    for (int i = 0; i < SAMPLES; i++)
        series[i] = right_side(sample(i));
    series[SAMPLES] = firm * onsager(0);
    least_squares(SAMPLES + 1, MOMENT_TERMS, matrix[0], series);

    for (int i = 0; i < SAMPLES; i++)
        misfit = fmax(misfit, fabs(left_side(series, sample(i)) - right_side(sample(i))));
    check("the energy against dM/dt", misfit, 2e-7);
    check("the energy below Tc against Onsager's, from that above",
          fabs(moment_series(series, 0, &rise) - onsager(ISG_THETA_C)), 2e-7);
    printf("/* Made by generate/energy_table.c: `make tables`. */\n");
    printf("static const double ENERGY[MOMENT_TERMS] =\n");
    print_list(series, MOMENT_TERMS, 17);
    printf(";\n");
    return ferror(stdout);
}
