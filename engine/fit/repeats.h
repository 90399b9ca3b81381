/* Simulated repeats of a fitted experiment, which give the distributions of chi2 and of
 * likelihood ratios. Each repeat draws new noise and, where the noise was estimated from
 * replicates, new replicates. It is then refitted with the model linearised about the best fit.
 *
 * With J the weighted Jacobian and L L' = J'J, a repeat's noise e moves the parameters by
 * inv(L') y, where y = inv(L) J' e. A quantity with the gradient g moves by (inv(L) g)' y. */
#ifndef FIT_REPEATS_H
#define FIT_REPEATS_H

#include "fit/joint.h"

enum {
    REPEATS_IN_BATCH = 32 /* they share one draw of the replicates */
};

typedef struct {
    size_t batches;
    uint64_t seed;    /* with the same one, two models of the same data meet the same noise */
    const bool *held; /* parameters that the refits leave alone */
    bool chi2_only;
    const double *misfit; /* added to every repeat's residuals, where another model is true */
} repeats_request;

typedef struct {
    isg_context *context;
    const joint *problem;
    size_t batches, count;
    double *x, *gradient; /* of the best fit, and of its chi2/2 */
    double *diagonal;     /* of J'J */
    /* L and the covariance of y, for each batch and then for the experiment itself. */
    double *factors, *covariances;
    double *moves; /* y: for each batch, for each parameter, for each repeat */
    double *chi2, observed_chi2, expected_chi2;
    bool scaled; /* the size of the noise is taken from chi2, in the experiment and each repeat */
} repeats;

/* The problem must have just been differentiated, and must outlive them. Release in any case. */
isg_status repeats_simulate(const joint *problem, const repeats_request *request, repeats *made);
void repeats_release(repeats *all);

/* The covariance of the last `count` parameters, which are all or the shared ones, and a root of
 * their curvature: `rank` rows whose outer products add up to it. */
isg_status repeats_covariance(const repeats *all, size_t count, double *covariance, double *root,
                              size_t *rank);

#endif
