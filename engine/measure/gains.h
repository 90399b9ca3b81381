/* The fixed differences between the gains of a camera's pixels. They are white, and so show past
 * the objective's cutoff, as power that early and late frames share. */
#ifndef MEASURE_GAINS_H
#define MEASURE_GAINS_H

#include "measure/bands.h"

/* How many frames the first and the last third have. */
static inline size_t gains_third(size_t frames) {
    return (frames + 1) / 3;
}

/* `sums` holds three images of the region's box: the sums of the first, middle and last third of
 * the frames. If there is a pattern, `size` gets its relative standard deviation and the first
 * image becomes the factors that undo it. Otherwise `size` gets 0. The bands are overwritten. */
isg_status gains_learn(isg_context *context, bands *split, double *sums, size_t frames,
                       double false_alarm, double *size);

#endif
