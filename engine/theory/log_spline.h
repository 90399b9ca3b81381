/* Positive functions over many decades: f(z) = exp(P(ln z) - decay z), where P is a quintic spline
 * with even knots. It has four continuous derivatives. */
#ifndef THEORY_LOG_SPLINE_H
#define THEORY_LOG_SPLINE_H

#include <stdbool.h>
#include <stddef.h>

enum {
    SPLINE_ORDER = 6,
    SPLINE_INTERVALS = 64,
    SPLINE_COEFFICIENTS = SPLINE_INTERVALS + SPLINE_ORDER - 1,
    SPLINE_BATCH = 128
};

typedef struct {
    double first, spacing; /* of the knots, in ln z */
    double decay;
} spline_grid;

typedef struct {
    spline_grid grid;
    double lowest, highest; /* the range of z */
    double polynomials[SPLINE_INTERVALS][SPLINE_ORDER];
} log_spline;

/* The polynomial, from 0 to 1, of the interval whose B-spline coefficients start at `from`. */
void spline_polynomial(const double *from, double polynomial[SPLINE_ORDER]);
void log_spline_set(log_spline *spline, spline_grid grid, const double *coefficients);

/* factor f(z) + offset, for at most SPLINE_BATCH values. A z out of range counts as the nearer end,
 * and makes the result false. */
bool log_spline_values(const log_spline *spline, double factor, double offset,
                       const double *restrict z, size_t count, double *restrict values);

static inline double log_spline_value(const log_spline *spline, double z) {
    double value;
    log_spline_values(spline, 1, 0, &z, 1, &value);
    return value;
}

#endif
