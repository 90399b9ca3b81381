/* Replaces specks by sample with the right correlations, so that no power is gained or lost.
 *
 * A disc gets the pixels d of a clean disc of the same frame, joined to the ring of pixels x around
 * it by kriging:  d_disc + C(disc, ring) C(ring, ring)⁻¹ (x_ring − d_ring),  with C the sample's
 * covariance. What the ring does not predict of the disc is uncorrelated with the ring, and the
 * donor supplies just that part. So the result has the covariance C, whatever the speck's shape.
 *
 * A copy interferes with its original, which ripples the spectrum by twice the share that is
 * covered. -d serves as well as d, and has the opposite ripple: so half of the frames take each. */
#ifndef MEASURE_INFILL_H
#define MEASURE_INFILL_H

#include "measure/specks.h"

typedef struct infill infill;

/* The region must outlive it. Free it after a failure too. */
isg_status infill_new(isg_context *context, const region *area, infill **made);
void infill_free(infill *tool);

/* Learns the covariance and the halos from a few frames, and then settles them. Until then, the
 * sample is taken as white noise. Frames that are studied afterwards start afresh. */
void infill_study(infill *tool, const double *values, const speck *specks, size_t count);
void infill_settle(infill *tool);

/* Chooses d or -d for the frames that follow. */
void infill_invert(infill *tool, bool inverted);

/* Subtracts the specks' halos, and replaces their discs. `share` gets the discs' part of the
 * region. */
isg_status infill_run(infill *tool, double *values, const speck *specks, size_t count,
                      double *share);

#endif
