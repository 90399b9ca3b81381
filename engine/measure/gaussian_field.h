/* A Gaussian field for the virtual microscope, whose waves relax independently while it drifts.
 * Lengths are in pixels, and times in frame intervals. */
#ifndef MEASURE_GAUSSIAN_FIELD_H
#define MEASURE_GAUSSIAN_FIELD_H

#include "measure/microscope.h"

typedef struct gaussian_field gaussian_field;

typedef struct {
    const double *spectrum; /* S, at the microscope's nodes */
    const double *rates;    /* likewise, or NULL for independent snapshots */
    double exposure;        /* from 0 to 1 */
    double drift_x, drift_y;
    uint64_t seed;
} field_options;

/* Release it with memory_free. */
isg_status gaussian_field_new(isg_context *context, const microscope *scope,
                              const field_options *options, gaussian_field **made);

/* Adds its mean over the next exposure to the view of the microscope that it was made for. */
isg_status gaussian_field_expose(isg_context *context, gaussian_field *field, microscope *scope);

#endif
