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
    UNIVERSAL_ROWS = 41, /* an odd number */
    MOMENT_TERMS = 20    /* an even number */
};

typedef struct {
    double log_mass;
    double g[SPLINE_COEFFICIENTS], s[SPLINE_COEFFICIENTS];
} universal_row;

/* From r/xi = 5e-7 to beyond underflow, and from k = 0 to k xi = 9e6. */
static const spline_grid G_GRID = {.first = -14.5, .spacing = 1.0 / 3, .decay = 1};
static const spline_grid S_GRID = {.first = 0, .spacing = 0.5, .decay = 0};

/* v^3, which is exactly 0 at theta_c. */
static inline double universal_depth(double theta) {
    return (ISG_THETA_C - theta) * (ISG_THETA_C + theta) / (ISG_THETA_C * ISG_THETA_C);
}

/* m(theta)/theta, and in `rise` its derivative with respect to the depth. It is a polynomial in a
 * root of the depth, for resolution near theta_c, where M has an essential singularity. */
static inline double moment_series(const double terms[MOMENT_TERMS], double depth, double *rise) {
    const double stretch = 2 / 0.905;
    double root = sqrt(depth + 0.01), x = (root - 0.1) * stretch - 1, square = x * x;
    double even = 0, odd = 0, even_rise = 0, odd_rise = 0;
#pragma GCC unroll 16
    for (int i = MOMENT_TERMS - 2; i >= 0; i -= 2) {
        even_rise = even_rise * square + even, odd_rise = odd_rise * square + odd;
        even = even * square + terms[i], odd = odd * square + terms[i + 1];
    }
    *rise = (odd + 2 * x * (even_rise + x * odd_rise)) * (stretch / 2 / root);
    return even + x * odd;
}

#endif
