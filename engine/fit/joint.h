/* A least-squares problem over many data sets, most of whose parameters touch few of them. */
#ifndef FIT_JOINT_H
#define FIT_JOINT_H

#include "fit/arrow.h"
#include "fit/noise.h"

/* Relative to its diagonal, this is added to the curvature. A direction with less is degenerate. */
#define JOINT_RIDGE 1e-13

typedef struct {
    const noise *noise;
    size_t block;     /* the sets are in the order of their blocks */
    bool *touches;    /* for each column of the block's row */
    size_t row;       /* of its first residual */
    double *jacobian; /* of its weighted residuals: a block's row for each */
} joint_set;

/* `predict` is asked for a set at the place of the last `move`, or with one parameter changed
 * from there. Values that are not finite mark a place where the model is undefined. */
typedef struct {
    isg_status (*move)(void *user); /* to the problem's x */
    isg_status (*predict)(void *user, size_t set, const size_t *changed, double to, double *values);
    void *user;
} joint_model;

typedef struct {
    isg_context *context;
    joint_model model;
    arrow shape;
    joint_set *sets;
    size_t set_count, points, longest;
    bool paired; /* replicate k of every set is the same specimen */

    double *lower, *upper;
    double *size; /* a change of each parameter that counts as large */
    double *step; /* one that changes the model by about its own size */
    double *x, *values, *residuals, chi2;
    double *near, *far; /* scratch, for one set */
} joint;

/* Makes room for the sets and blocks, which the caller then describes. Release it in any case. */
isg_status joint_begin(isg_context *context, size_t sets, size_t blocks, joint *problem);
/* Makes room for the rest. The caller then fills in `touches`, the bounds and the sizes. */
isg_status joint_complete(joint *problem);
void joint_release(joint *problem);

/* Moves to `x`. chi2 is NaN where the model is undefined. */
isg_status joint_evaluate(joint *problem, const double *x);
/* The Jacobian at the last place evaluated. Precision 0 takes forward differences, 1 central
 * ones, and each beyond takes longer steps, for a model with noise of its own. */
isg_status joint_differentiate(joint *problem, const bool *held, int precision);
/* J' times a vector over the points. */
void joint_gradient(const joint *problem, const double *residuals, double *gradient);

/* joint_descent.c */

typedef struct {
    const bool *held;
    /* Those held, and those whose last derivatives serve for the first few steps. */
    const bool *stale;
    double tolerance; /* the gain in chi2 that is not worth a step */
    size_t iterations;
    bool hasty; /* gives up where precise derivatives would be needed */
} joint_search;

/* Goes downhill from `x`, which gets the best place. `failure` is NULL if it converged. */
isg_status joint_descend(joint *problem, const joint_search *search, double *x,
                         const char **failure);

#endif
