/* An orthonormal basis for weights times the polynomials in x and y up to some degree. */
#ifndef MEASURE_POLYNOMIALS_H
#define MEASURE_POLYNOMIALS_H

#include "core/context.h"

enum {
    POLYNOMIALS_MAX_DEGREE = 8,
    POLYNOMIALS_MAX_TERMS = (POLYNOMIALS_MAX_DEGREE + 1) * (POLYNOMIALS_MAX_DEGREE + 2) / 2
};

typedef struct polynomials polynomials;

/* The weights must outlive it. Release it with memory_free. Gives NULL without memory. */
polynomials *polynomials_new(isg_context *context, const double *weights, size_t width,
                             size_t height, int degree);

/* Fewer than the degree implies, if the weights cannot tell some polynomials apart. */
size_t polynomials_terms(const polynomials *basis);

void polynomials_components(const polynomials *basis, const double *values, double *components);
/* Adds `factor` times the function that has these components. */
void polynomials_add(const polynomials *basis, const double *components, double factor,
                     double *values);
/* Adds `factor` times the projection of `values` on the basis: -1 removes it. */
void polynomials_add_projection(const polynomials *basis, double factor, double *values);

/* Replaces the values by their least-squares polynomial in x, which ascends. There must be more
 * values than the degree. */
isg_status polynomials_trend(isg_context *context, size_t count, const double *x, int degree,
                             double *values);

#endif
