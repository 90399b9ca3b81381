/* The displacement between successive frames, from the phases of their modes. Each ring has the
 * weight of a Gaussian likelihood, C/(P^2 - C^2), for a power P of which C outlasts one interval.
 */
#ifndef MEASURE_REGISTRATION_H
#define MEASURE_REGISTRATION_H

#include "measure/lag_model.h"

/* Frames that are further apart teach it nothing, and have no say in the velocity. */
#define REGISTRATION_USUAL_GAP 2.5

typedef struct {
    displacement by;
    double gap;      /* the time between the two frames */
    double variance; /* along each axis, from noise and from the sample's own motion */
} step;

typedef struct registration registration;

/* `frames` is how many the subtracted mean has. Release it with memory_free. Gives NULL without
 * memory. */
registration *registration_new(waves *set, size_t frames);

/* First, pairs of frames are surveyed. If they are significantly correlated at some displacement,
 * and the waves' rings are described, it can start. */
void registration_survey(registration *tool, const wave *before, const wave *after, double gap);
bool registration_is_correlated(registration *tool);
void registration_start(registration *tool);

step registration_step(registration *tool, const wave *before, const wave *after, double gap);

/* Pairs that were rehearsed teach it better weights, and how far its variances can be trusted. */
void registration_rehearse(registration *tool, const wave *before, const wave *after, double gap);
void registration_learn(registration *tool);

/* The error that a velocity has because the rings disagree about it. */
double registration_disagreement(const registration *tool);
/* The factor by which the subtracted mean made a steady drift seem too quick. */
double registration_excess(const registration *tool, const phase_loss *losses);

#endif
