/* The zero-field functions in the forms that the models use: mixtures
 * P(s) = s^(-1/4) [plus F+(s) + minus F-connected(s)], and their transforms. */
#ifndef THEORY_PAINLEVE_H
#define THEORY_PAINLEVE_H

#include <stddef.h>

typedef struct {
    double plus, minus;
} painleve_weights;

/* F+(0) = F-(0). */
double painleve_critical_amplitude(void);

/* values[i] = P(scale r[i]) + offset, for scale r[i] > 0. */
void painleve_profile(painleve_weights weights, double scale, double offset, const double *r,
                      size_t count, double *values);

/* 2 pi times the integral of s P(s) J0(q s) ds, for q >= 0. */
double painleve_transform(painleve_weights weights, double q);
/* The transform's derivative with respect to q^2, at q = 0. */
double painleve_transform_slope(painleve_weights weights);
/* The transform of F(0) s^(-1/4). */
double painleve_critical_transform(double q);

#endif
