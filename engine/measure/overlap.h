/* The edge correction for points in a polygon. */
#ifndef MEASURE_OVERLAP_H
#define MEASURE_OVERLAP_H

#include "measure/outline.h"

enum {
    CHORD_LINES = 384
};

/* Where evenly spaced parallel lines enter and leave a polygon. From the corner of its bounding
 * box, line n is (-s, c) (lowest + (n + 1/2) spacing) + (c, s) t. */
typedef struct {
    double c, s, lowest, spacing;
    size_t capacity, counts[CHORD_LINES];
    double ends[]; /* the rising values of t, with room for `capacity` on each line */
} chords;

/* Gives NULL without memory. Release it with memory_free. */
chords *chords_new(isg_context *context, const outline *shape);
void chords_cut(chords *cut, const outline *shape, double angle);

/* For rings of equal width from r = 0, the measure of the ordered pairs of places in the polygon
 * whose distance is in each. */
isg_status overlap_volumes(isg_context *context, const outline *shape, size_t bins,
                           double bin_width, double *volumes);

#endif
