/* The pair correlation g of points, and each tile's part in its error.
 *
 * g is the pairs found over those that random points would give. To first order, a tile changes it
 * by its own pairs, and by its points, which raise the number expected. A pair belongs to the tile
 * of its midpoint, so none is counted twice. A chance excess of points near a border then also
 * gives pairs to the tile beyond it. That is no noise of g, and would make both tiles scatter, so
 * the pairs that each point would have with random partners are moved back to its own tile. */
#ifndef MEASURE_PAIR_ESTIMATE_H
#define MEASURE_PAIR_ESTIMATE_H

#include "isg_measure.h"
#include "measure/gradient.h"

typedef struct {
    isg_points places;
    const double *time; /* or NULL, to keep pairs at all lags */
} timed_points;

/* The caller gives the arrays, as zeros. The last three are NULL if errors are not wanted. */
typedef struct {
    size_t points[2];       /* of each kind in the window */
    bool uneven;            /* no gradient of that degree could be divided out */
    double couples;         /* the ordered pairs at any distance; if it is 0, the rest is not set */
    double *pairs, *random; /* ordered, in each bin */
    double *areas, *counts; /* of each tile, with the points of the first kind */
    double *influences;     /* a row of bins for each tile; the rows add up to 0 */
} pair_estimate;

/* `b` may be NULL. A gradient of the given degree is divided out of each kind. */
isg_status pair_estimate_make(isg_context *context, const pair_layout *layout, int degree,
                              const timed_points *a, const timed_points *b, pair_estimate *found);

#endif
