/* What the two halves of the registration share: registration.c learns the weights, and
 * registration_step.c uses them. */
#ifndef MEASURE_REGISTRATION_STEP_H
#define MEASURE_REGISTRATION_STEP_H

#include "measure/registration.h"

typedef struct {
    double pairs, time, power[WAVES_MAX_RINGS], lagged[WAVES_MAX_RINGS];
    double in_mean[WAVES_MAX_RINGS]; /* what the subtracted mean takes from `lagged` */
    double claimed, scatter;         /* two estimates of the variance of the match's slope */
} experience;

struct registration {
    waves *set;
    size_t frames;
    experience seen;
    displacement usual;    /* the peak of the surveyed pairs */
    displacement velocity; /* where each search starts */
    size_t rings;          /* those in use */
    double weight[WAVES_MAX_RINGS], lagged[WAVES_MAX_RINGS];
    double trust[WAVES_MAX_RINGS]; /* a factor on the weight, where the rings disagree */
    double disagreement;           /* the error that it adds to the velocity */
    double curvature, mismatch;    /* expected of a pair in register */
    double sharpness;              /* the mean square of the wavenumbers that place a frame */
    double redundancy; /* of the modes, and so the factor on a variance that ignores it */
    double gain, gains[WAVES_MAX_RINGS]; /* the share of a displacement that the phases show */
    wave *cross, *shifted, *spare;
    float *residual;
};

/* The weighted sum of the cross spectrum after a shift, with its derivatives. */
typedef struct {
    double value, x, y, xx, xy, yy, slope_variance;
} match;

static inline wave cross_product(wave before, wave after, float weight) {
    return (wave){weight * (after.re * before.re + after.im * before.im),
                  weight * (after.im * before.re - after.re * before.im)};
}

match registration_match(registration *tool, displacement d);
/* Newton's method, from a place and its match. It gives false where there is no peak. */
bool registration_climb(registration *tool, displacement *d, match *at);
/* The best whole displacement. */
displacement registration_search(registration *tool);

#endif
