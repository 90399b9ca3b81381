/* From one channel's counts to its relative fluctuations: a first pass over the frames learns
 * the illumination, and a second divides by it. */
#ifndef MEASURE_LIGHTING_H
#define MEASURE_LIGHTING_H

#include "measure/region.h"

typedef struct lighting lighting;

/* Within the region. The mean is less the offset, and over the flat field. */
typedef struct {
    double mean, least, most;
    size_t at_most, below_offset;
} frame_survey;

/* What to multiply by, over the region's box, to undo a flat field: 1 if that is NULL, and 0
 * outside the region. */
isg_status lighting_sensitivity(isg_context *context, const region *area, double offset,
                                const frame *flat, double *sensitivity);

/* The region must outlive it. `flat`, an image of an even sample, may be NULL. Free the lighting
 * after a failure too. */
isg_status lighting_new(isg_context *context, const region *area, double offset, const frame *flat,
                        lighting **made);
void lighting_free(lighting *light);

/* The survey's range is that of `recorded`: the same frame, before any correction that would hide
 * saturation. */
isg_status lighting_observe(lighting *light, const frame *counts, const frame *recorded,
                            frame_survey *survey);

/* Fits a polynomial to the mean of the observed frames; it may be called again. `darkest` gets
 * its least value over its mean. If not `relative`, the polynomial is to be subtracted, and the
 * fluctuations keep the unit of the counts. */
isg_status lighting_settle(lighting *light, int degree, bool relative, double *darkest);

/* The fluctuations over the region's box, with mean 0, and 0 outside the region. They are valid
 * until the next call. `brightness` is the frame's expected mean. */
isg_status lighting_fluctuations(lighting *light, const frame *counts, double brightness,
                                 const double **fluctuations);

#endif
