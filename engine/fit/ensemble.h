/* Samples of exp(-chi2/2) within the bounds, by an ensemble of walkers. Their moves are built
 * from each other's positions, so a sloppy valley is no harder than a round one. */
#ifndef FIT_ENSEMBLE_H
#define FIT_ENSEMBLE_H

#include <stdint.h>

#include "fit/surface.h"

typedef struct {
    size_t walkers;
    size_t burn_in, steps; /* each step moves every walker once */
    size_t stride;         /* the steps between those that are kept */
    uint64_t seed;
    double temperature; /* divides chi2 */
    /* A term of -2 ln(prior) that the residuals cannot express, or NULL. */
    double (*extra_cost)(void *user, const double *x);
} ensemble_plan;

typedef struct {
    double r_hat;     /* between the halves of the walkers' chains; near 1 when they agree */
    double effective; /* the number of independent samples that the chains are worth */
} chain_diagnostics;

/* Starts around a decomposed surface. `chain` gets steps/stride by walkers by p numbers. */
isg_status ensemble_run(surface *at, const ensemble_plan *plan, double *chain, double *acceptance);

chain_diagnostics ensemble_diagnose(const double *chain, size_t length, size_t walkers, size_t p,
                                    size_t parameter);

#endif
