/* How long a Markov chain remembers. Times are in steps of the series. */
#ifndef SIM_AUTOCORRELATION_H
#define SIM_AUTOCORRELATION_H

#include "core/context.h"

/* The state of the lattice at one time. */
typedef struct {
    double M, energy;
} chain_record;

typedef struct {
    double tau;  /* the integrated time: 1/2 for independent values */
    bool varies; /* if not, tau means nothing */
} chain_memory;

/* That of |M| or of the energy, whichever is longer. The sign of M is left out, since every
 * estimator is even in it or else forgets it in one update. */
isg_status measure_memory(isg_context *context, const chain_record *records, size_t count,
                          chain_memory *memory);

/* For a correlation that decays as one exponential: its value after one step, and the integrated
 * time when steps are `factor` times as long. */
double step_correlation(double tau);
double rescale_tau(double tau, double factor);

#endif
