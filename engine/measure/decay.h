/* The rate at which each ring's modes decay. Powers are in the waves' unit. */
#ifndef MEASURE_DECAY_H
#define MEASURE_DECAY_H

#include "measure/lag_model.h"

typedef struct {
    bool determined;       /* if not, the next five mean nothing */
    double k;              /* the wavenumber whose rate it is */
    double rate, error;    /* the error is that of ln(rate) */
    double exposure_slope; /* the change of ln(rate) with the other exposure */
    double misfit;         /* chi-squared for each degree of freedom */

    double carried; /* the power that drifts with the sample and does not decay */
    double in_mean; /* what the fluctuations and the noise give the mean frame */
    /* The mean product of frames, at lag 0 and then in each bin, and the fitted curve. */
    double S[LAG_MAX_BINS + 1], S_error[LAG_MAX_BINS + 1], S_fitted[LAG_MAX_BINS + 1];
} ring_decay;

typedef struct {
    ring_decay rings[WAVES_MAX_RINGS];
    phase_loss losses[WAVES_MAX_RINGS];
    double departure; /* the relative scatter about the fitted curves that errors do not explain */
    double noise_level; /* 0 unless the noise is white enough to be used */
} decay_result;

/* `other_exposure` is 0, or one to compare with. */
isg_status decay_fit(const lag_setting *setting, double exposure, double other_exposure,
                     decay_result *result);

#endif
