/* Bounded nonlinear least squares, on GSL's trust region with geodesic acceleration. */
#ifndef ISG_FIT_H
#define ISG_FIT_H

#include "isg_context.h"

#ifdef __cplusplus
extern "C" {
#endif

#define ISG_FIT_MAX_PARAMETERS 500

/* Fills in (model - data)/sigma. Any status but ISG_OK ends the fit with that status. Residuals
 * that are not finite mark a place where the model is undefined, and the fit steps back. */
typedef isg_status isg_residual_function(void *user, const double *parameters, double *residuals);

/* Start from isg_fit_defaults(), since later releases may add fields. */
typedef struct {
    size_t residual_count, parameter_count;
    isg_residual_function *residuals;
    void *user;
    /* Each may be NULL. The function is never called outside them, and equal bounds fix a
     * parameter. */
    const double *lower, *upper;
    /* The norm of data/sigma, if known. It tells rounding noise from signal. */
    double data_norm;
    size_t max_iterations; /* of each attempt */
    bool persistent;       /* after a failed attempt, start again in other ways */
} isg_fit_problem;

typedef struct {
    bool converged;
    const char *reason; /* why the fit stopped, as a phrase */
    double chi2;
    size_t rank; /* how many combinations of parameters the data determine */
    size_t iterations, evaluations;
    size_t undefined_evaluations;
} isg_fit_summary;

ISG_API isg_fit_problem isg_fit_defaults(void);

/* `parameters` holds the start, and then the best values found. A fit that does not converge
 * still returns ISG_OK: look at the summary. `covariance` is NULL or has room for
 * parameter_count^2 numbers. An undetermined parameter has an infinite variance there. */
ISG_API isg_status isg_fit(isg_context *context, const isg_fit_problem *problem, double *parameters,
                           double *covariance, isg_fit_summary *summary);

#ifdef __cplusplus
}
#endif
#endif
