/* The layout of the universal model's table, which its generator shares.
 *
 * With xi = 1/(R mass), G(r) = xi^(-1/4) g(r/xi) and S(k) = xi^(7/4) s(1 + k^2 xi^2). Each row of
 * the table holds the mass and the splines of g and s at one theta. The rows lie at Chebyshev's
 * points in v = (1 - theta^2/theta_c^2)^(1/3). The cube root is there because a weak field below
 * Tc binds two domain walls with an energy of order h^(2/3). */
#ifndef THEORY_UNIVERSAL_GRID_H
#define THEORY_UNIVERSAL_GRID_H

#include <math.h>

#include "isg_theory.h"
#include "theory/log_spline.h"

enum {
    UNIVERSAL_ROWS = 41,
    MOMENT_TERMS = 20 /* of m(theta)/theta */
};

typedef struct {
    double v, log_mass;
    double g[SPLINE_COEFFICIENTS], s[SPLINE_COEFFICIENTS];
} universal_row;

/* From r/xi = 5e-7 to beyond underflow, and from k = 0 to k xi = 9e6. */
static const spline_grid G_GRID = {.first = -14.5, .spacing = 1.0 / 3, .decay = 1};
static const spline_grid S_GRID = {.first = 0, .spacing = 0.5, .decay = 0};

/* v^3, which is exactly 0 at theta_c. */
static inline double universal_depth(double theta) {
    return (ISG_THETA_C - theta) * (ISG_THETA_C + theta) / (ISG_THETA_C * ISG_THETA_C);
}

/* Sums a Chebyshev series over 0 <= depth <= 1. The root gives it more resolution near theta_c,
 * where M has an essential singularity. */
static inline double moment_series(const double terms[MOMENT_TERMS], double depth) {
    double root = sqrt(depth + 0.01), x = (root - 0.1) * (2 / 0.905) - 1, next = 0, after = 0;
    for (int i = MOMENT_TERMS - 1; i > 0; i--) {
        double current = (terms[i] - after) + 2 * x * next;
        after = next, next = current;
    }
    return (terms[0] - after) + x * next;
}

#endif
