/* What the data's real noise, correlations included, does to a fit. */
#ifndef FIT_CALIBRATION_H
#define FIT_CALIBRATION_H

#include "fit/noise.h"
#include "fit/surface.h"

/* The residuals of the sets come first and in order. Any others, such as priors, are taken as
 * independent unit normals. */
typedef struct {
    noise *sets;
    size_t count;
    bool paired; /* replicate k of every set is the same specimen */
} experiment;

/* The parameters' covariance, at a decomposed surface, within the determined directions. */
isg_status calibration_covariance(const experiment *data, const surface *at, double *covariance);

/* One draw of weighted noise for all `count` residuals: normal, or with `resample` a bootstrap
 * that also allows for the noise having been estimated. */
isg_status calibration_draw(isg_context *context, const experiment *data, bool resample,
                            random_stream *random, size_t count, double *out);

/* The chi2 that the fit would reach in repeats of the experiment, were its model true. With the
 * same seed, two models meet the same repeats. */
isg_status calibration_null_chi2(const experiment *data, const surface *at, uint64_t seed,
                                 size_t draws, double *chi2);

#endif
