/* Small bright beads on a dark background, and the transfer function that each one shows.
 * Lengths are in pixels, and a pixel's centre has whole coordinates. */
#ifndef MEASURE_BEAD_H
#define MEASURE_BEAD_H

#include "measure/frame.h"

enum {
    MOST_BEADS = 1000
};

typedef struct {
    double x, y;
    double height; /* over the background, of the mean of 3 x 3 pixels */
    double width;  /* the diameter of a disc with the area that is above half of the peak */
    double top;    /* the brightest pixel */
    size_t at_top; /* how many pixels have that value */
} bead;

/* The brightest first. One that is within another's rings is not counted. */
isg_status beads_find(isg_context *context, const frame *image, bead beads[MOST_BEADS],
                      size_t *count);

/* The transform of the light about a bead, averaged over directions, over that at k = 0. The disc
 * of the given radius must be within the frame. `offset` is the camera's, or NaN. */
isg_status bead_transfer(isg_context *context, const frame *image, double x, double y,
                         double radius, double offset, const double *k, size_t count,
                         double *values, double *errors);

#endif
