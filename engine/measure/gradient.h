/* Weights that undo a smooth change of the points' density across their window. */
#ifndef MEASURE_GRADIENT_H
#define MEASURE_GRADIENT_H

#include "measure/pairs.h"

enum {
    GRADIENT_MAX_DEGREE = 6
};

static inline size_t gradient_terms(int degree) {
    return (size_t)((degree + 1) * (degree + 2) / 2);
}

/* Fills in the points' weights, whose mean is 1. They are the exponential of a polynomial, such
 * that every polynomial of that degree has the same mean over the weighted points as over the
 * window. None are `found` if, say, a side of the window is empty. */
isg_status gradient_weigh(isg_context *context, const outline *window, int degree,
                          point_set *points, bool *found);

#endif
