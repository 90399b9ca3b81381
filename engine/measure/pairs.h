/* Counts of the pairs of points at each distance. */
#ifndef MEASURE_PAIRS_H
#define MEASURE_PAIRS_H

#include "measure/kernel.h"
#include "measure/outline.h"

/* Rings of equal width from r = 0, and a grid of tiles over the window's bounding box. */
typedef struct {
    const outline *window;
    bool periodic; /* the window is a rectangle whose opposite edges meet */
    size_t bins;
    double bin_width;
    size_t across, down;
    double least_lag, most_lag; /* of the pairs that count, if the points have times */
} pair_layout;

/* Points in the window, from the corner of its bounding box. `time` and `weight` may be NULL. */
typedef struct {
    size_t count;
    double *x, *y, *time, *weight;
} point_set;

/* Counts the ordered pairs of distinct points of `a` or, if `b` is not NULL, the pairs of one
 * point of each. A pair has the product of their weights, and belongs to the tile of its midpoint.
 * `pairs` gets a row of bins for each tile. */
isg_status pairs_count(isg_context *context, const pair_layout *layout, const point_set *a,
                       const point_set *b, double *pairs);

/* The map from S(k) to the mean of G(r) in each ring and, in a last row, over all the pairs of
 * places in a disc of that area. Gives NULL without memory. */
kernel *pairs_response(isg_context *context, size_t bins, double bin_width, double area);
/* The map from g in rings at these radii to as many Fourier-Bessel coefficients, whose noise is
 * nearly independent where that of the rings is not. */
kernel *pairs_transform(isg_context *context, const double *r, size_t count, double bin_width);

#endif
