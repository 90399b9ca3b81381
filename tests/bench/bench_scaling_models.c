/* The scaling models' speed, beside GSL's K0 over the same r/xi. */
#include <gsl/gsl_sf_bessel.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "isg_model.h"

enum {
    VALUES = 1000,
    REPEATS = 300
};

static double cpu_nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

static isg_point *point_at(isg_model *model, isg_coordinates given) {
    isg_point *point;
    if (isg_model_at(model, &given, &point) != ISG_OK)
        exit(1);
    return point;
}

static isg_status bessel(isg_point *point, const double *r, size_t count, double *values) {
    double mass = 1 / isg_point_properties(point)->xi;
    for (size_t i = 0; i < count; i++)
        values[i] = gsl_sf_bessel_K0(mass * r[i]);
    return ISG_OK;
}

static double time_values(isg_status (*function)(isg_point *, const double *, size_t, double *),
                          isg_point *point, double largest) {
    double arguments[VALUES], values[VALUES], best = INFINITY;
    for (int i = 0; i < VALUES; i++)
        arguments[i] = largest * (i + 1) / VALUES;
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        double start = cpu_nanoseconds();
        function(point, arguments, VALUES, values);
        best = fmin(best, cpu_nanoseconds() - start);
    }
    return best / VALUES;
}

/* The slowest of many angles, each at its best time. */
static double time_at(isg_model *model, isg_magnetic_kind kind, bool with_G) {
    double worst = 0, r = 10, G;
    for (int i = 0; i <= 40; i++) {
        double theta = ISG_THETA_C * sin(M_PI / 80 * i), best = INFINITY;
        isg_coordinates given = {ISG_SCHOFIELD_R, 0.03, ISG_SCHOFIELD_THETA, theta};
        isg_point *point = point_at(model, given);
        const isg_state *state = &isg_point_properties(point)->state;
        if (kind == ISG_MAGNETIZATION)
            given = (isg_coordinates){ISG_REDUCED_TEMPERATURE, state->t, kind, state->M};
        else if (kind == ISG_REDUCED_FIELD)
            given = (isg_coordinates){ISG_TEMPERATURE, state->T, kind, state->h};
        isg_point_free(point);
        for (int repeat = 0; repeat < 30; repeat++) {
            double start = cpu_nanoseconds();
            for (int call = 0; call < 100; call++) {
                point = point_at(model, given);
                if (with_G)
                    isg_point_G(point, &r, 1, &G);
                isg_point_free(point);
            }
            best = fmin(best, (cpu_nanoseconds() - start) / 100);
        }
        worst = fmax(worst, best);
    }
    return worst / 1000;
}

static void measure(const char *name, bool corrections) {
    isg_model_options options = isg_model_defaults();
    options.corrections = corrections;
    isg_model *model;
    if (isg_model_new(NULL, name, &options, &model) != ISG_OK)
        exit(1);
    printf("%s, %s corrections\n  at: (R, theta) %.2f us, (T, h) %.2f us, (t, M) %.2f us, "
           "with a first G %.2f us\n",
           name, corrections ? "with" : "without", time_at(model, ISG_SCHOFIELD_THETA, false),
           time_at(model, ISG_REDUCED_FIELD, false), time_at(model, ISG_MAGNETIZATION, false),
           time_at(model, ISG_MAGNETIZATION, true));
    isg_point *point =
        point_at(model, (isg_coordinates){ISG_TEMPERATURE, 2.3, ISG_REDUCED_FIELD, 1e-4});
    double xi = isg_point_properties(point)->xi;
    for (int reach = 1; reach <= 25 && !corrections; reach *= 5) {
        double G = time_values(isg_point_G, point, reach * xi);
        double K0 = time_values(bessel, point, reach * xi);
        printf("  r up to %d xi: G %.1f ns, K0 %.1f ns, ratio %.2f\n", reach, G, K0, G / K0);
    }
    if (!corrections)
        printf("  S(k): %.1f ns\n", time_values(isg_point_S, point, 100 / xi));
    isg_point_free(point);
    isg_model_free(model);
}

int main(void) {
    measure("universal", false);
    measure("universal", true);
    measure("paper", false);
    return 0;
}
