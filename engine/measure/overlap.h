/* The edge correction for points in a polygon. */
#ifndef MEASURE_OVERLAP_H
#define MEASURE_OVERLAP_H

#include "measure/outline.h"

/* Rings of equal width from r = 0, and a grid of tiles over the polygon's bounding box. */
typedef struct {
    size_t bins;
    double bin_width;
    size_t across, down;
} pair_layout;

/* For each ring, the measure of the ordered pairs of places in the polygon whose distance is in
 * it. Row 0 of `volumes` is for the whole polygon, and row t + 1 for all of it but tile t;
 * `areas` has the area of each row's shape. */
isg_status overlap_volumes(isg_context *context, const outline *shape, const pair_layout *layout,
                           double *volumes, double *areas);

#endif
