/* Correlations in time, at the lags 1, 2, 3, 4, 6, 8, 12, ...
 *
 * Each lag has a period, which is a power of two and no shorter than itself. The lattice at the
 * start of each period is compared with the lattice one lag later. So one stored state serves a
 * whole octave of lags, and the cost grows only with the logarithm of the longest. */
#ifndef SIM_TIME_CORRELATOR_H
#define SIM_TIME_CORRELATOR_H

#include "sim/averages.h"
#include "sim/spins.h"

typedef struct {
    uint64_t t_max, spacing;
    size_t samples;
    bool absolute_M; /* follow |m|, as the run stays in one phase */
    bool zero_mean;  /* by symmetry, the mean spin is zero */
} time_plan;

typedef struct time_correlator time_correlator;

/* The lattice's present state is that of time 0. Free the correlator after a failure too. */
isg_status time_correlator_new(const isg_spins *spins, const time_plan *plan,
                               time_correlator **correlator);
void time_correlator_free(time_correlator *correlator);

/* The next time at which it must be shown the lattice. */
uint64_t time_correlator_due(const time_correlator *correlator);
void time_correlator_look(time_correlator *correlator, const isg_spins *spins);
void time_correlator_end_sample(time_correlator *correlator);

/* `tau` is that of choose_batches. The results' arrays are in `memory`, for the caller to free. */
isg_status time_correlator_estimate(const time_correlator *correlator, double tau,
                                    isg_run_times *results, void **memory);

#endif
