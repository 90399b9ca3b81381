/* The rings are fitted in rounds. Each round's results, smoothed over k, guide the next: they say
 * what each ring mixes, how its bins scatter, and whether its rate can be determined. A ring's own
 * noise therefore decides neither its error nor whether it is kept, which would bias the rates. */
#ifndef MEASURE_DECAY_ROUNDS_H
#define MEASURE_DECAY_ROUNDS_H

#include "measure/decay_ring.h"

typedef struct {
    decay_ring fit;
    decay_values own, guided;
    decay_precision precision;
    double log_rate; /* at precision.k */
    bool determined;
} ring_state;

typedef struct {
    const waves *set;
    const lag_sums *sums;
    decay_table *table;
    double noise, noise_error;      /* of the white noise; 0 if it is not used */
    double log_rate[WAVES_SOURCES]; /* the guide */
    ring_state rings[WAVES_MAX_RINGS];
} decay_job;

/* One more fit of a ring, with the guide as it is. The `last` gets exact errors. */
isg_status decay_fit_guided(decay_job *job, ring_state *state, bool last);
isg_status decay_fit_rounds(decay_job *job);

#endif
