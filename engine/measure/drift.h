/* The path of a drifting sample, from the noisy steps between its frames. A step also holds the
 * sample's own motion, so the path follows the steps only where they exceed their errors. */
#ifndef MEASURE_DRIFT_H
#define MEASURE_DRIFT_H

#include "measure/registration.h"

enum {
    DRIFT_LISTED_JUMPS = 128
};

typedef struct {
    displacement velocity; /* the mean, without the jumps */
    double error;          /* of each of its components */
    double wander;         /* the root mean square distance from a steady path with the jumps */
    size_t jumps, jump_to[DRIFT_LISTED_JUMPS]; /* the frames after the first of them */
    displacement *path;                        /* of each frame, from 0; the caller provides it */
} drift;

isg_status drift_from_steps(isg_context *context, const step *steps, size_t count, drift *motion);

/* Divides the velocity by a factor, and mends the path. */
void drift_scale(drift *motion, size_t frames, const double *times, double excess);

#endif
