/* A lattice on its way through a run: updates with progress, and equilibration. */
#ifndef SIM_CHAIN_H
#define SIM_CHAIN_H

#include "sim/autocorrelation.h"
#include "sim/modes.h"

typedef struct {
    isg_spins *spins;
    isg_spins *twin;   /* NULL, or an independent lattice that gets the same updates */
    axis_modes *modes; /* with a conserved M */
    isg_algorithm algorithm;
    thread_team team;
    uint64_t updates;
    uint64_t visited; /* sites, by all updates */

    const char *task;
    uint64_t task_start;
    double task_length; /* in updates; 0 when it is not known */
    double effort;      /* since progress was last reported */
    bool reported;
} markov_chain;

/* What the updates before sampling showed. Times are in updates. */
typedef struct {
    double tau;     /* 0 when there is no estimate */
    double length;  /* of the stretch that it comes from */
    bool abandoned; /* as tau is too long to measure */
} pilot_estimate;

void chain_begin_task(markov_chain *chain, const char *task, double length);
isg_status chain_end_task(markov_chain *chain);
isg_status chain_advance(markov_chain *chain, uint64_t updates);
chain_record chain_state(const markov_chain *chain);

/* Makes exactly this many updates. */
isg_status chain_equilibrate(markov_chain *chain, uint64_t updates, pilot_estimate *pilot);
/* Goes on until it has measured tau, by which time the start is long forgotten. Local
 * dynamics and pinned lattices can be so slow that it has to give up. */
isg_status chain_calibrate(markov_chain *chain, pilot_estimate *pilot);
bool pilot_suffices(const pilot_estimate *pilot);
/* Its tau, or if it was abandoned the longest that it could have measured. */
double pilot_spacing_tau(const pilot_estimate *pilot);

#endif
