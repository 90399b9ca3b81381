/* The geometry of the tiles that a pair correlation's errors come from. */
#ifndef MEASURE_TILES_H
#define MEASURE_TILES_H

#include "measure/pairs.h"

/* The tile of a place, from the corner of the window's bounding box. */
size_t tiles_find(const pair_layout *layout, double x, double y);

/* The area of the window within each tile. */
void tiles_areas(const pair_layout *layout, double *areas);

/* Around a place lies a ring of possible partners, of which a share is in the window. These two
 * add up such shares, in a row of bins for each tile. Their arrays start as zeros. */

/* `moved` gets what a tile gains if partners are counted at their midpoints with the points, and
 * not at the points themselves, each of which counts `masses` times. */
isg_status tiles_follow_points(isg_context *context, const pair_layout *layout,
                               const point_set *points, const double *masses, double *moved);
/* The same for an even density of 1. `lost` gets the shares that are outside the window. */
isg_status tiles_follow_window(isg_context *context, const pair_layout *layout, double *moved,
                               double *lost);

#endif
