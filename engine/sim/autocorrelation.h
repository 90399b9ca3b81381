/* How long a Markov chain remembers. Times are in steps of the series. */
#ifndef SIM_AUTOCORRELATION_H
#define SIM_AUTOCORRELATION_H

#include "core/context.h"

/* The state of the lattice at one time. */
typedef struct {
    double M, energy;
    /* What may outlast |M| and the energy, or else 0. The mean of `odd` is known to be zero, so a
     * series that never crosses zero shows a long memory however still it lies. */
    double slow, odd;
} chain_record;

typedef struct {
    double tau;  /* the integrated time: 1/2 for independent values */
    bool varies; /* if not, tau means nothing */
} chain_memory;

/* The longest of those of |M|, the energy, `slow` and `odd`. */
isg_status measure_memory(isg_context *context, const chain_record *records, size_t count,
                          chain_memory *memory);

/* For a correlation that decays as one exponential: its value after one step, and the integrated
 * time when steps are `factor` times as long. */
double step_correlation(double tau);
double rescale_tau(double tau, double factor);
/* The integrated time of the means over each step, of a process that goes on between steps. */
double averaged_tau(double tau);

#endif
