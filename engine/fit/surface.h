/* A least-squares problem at one place: its residuals, their numerical derivatives, and what
 * those say about the parameters. */
#ifndef FIT_SURFACE_H
#define FIT_SURFACE_H

#include "core/context.h"
#include "isg_fit.h"

typedef struct {
    isg_context *context;
    isg_fit_problem problem;
    size_t n, p;
    size_t evaluations, undefined_evaluations;
    double *lower, *upper;
    double unit_error;  /* of a residual, if known; else its scatter stands in */
    double model_noise; /* the norm of the model's own noise in the residuals; 0 if it has none */

    double *x, *residuals;
    double norm;   /* of the residuals */
    double lowest; /* the least norm that was evaluated since this was last set */

    double *jacobian;     /* column after column */
    double *step;         /* the last good difference step of each parameter */
    double *column_error; /* the relative error of each column */
    bool differentiable;  /* false if the model was undefined on both sides of some parameter */

    /* jacobian / column_norm = U diag(singular) V^T, cut at `rank`. */
    double *column_norm, *left, *singular, *right;
    size_t rank;

    double *trial, *near, *far; /* scratch: p, n and n long */
} surface;

/* Checks the problem, and evaluates it at `start`. Release it whatever the status. */
isg_status surface_open(isg_context *context, const isg_fit_problem *problem, const double *start,
                        surface *at);
void surface_release(surface *at);

/* `norm` is NaN where the model is undefined. */
isg_status surface_evaluate(surface *at, const double *x, double *residuals, double *norm);
void surface_move(surface *at, const double *x, const double *residuals, double norm);
void surface_clamp(const surface *at, double *x);
/* The size of double precision's rounding in the residuals' norm. */
double surface_rounding(const surface *at);
/* That, or the model's own noise. */
double surface_noise(const surface *at);

/* Columns of held parameters are zero; `held` may be NULL. Quick derivatives have about 7
 * digits, precise ones about 10. */
isg_status surface_differentiate(surface *at, const bool *held, bool precise);

/* Decomposes the Jacobian without the held columns. The rest need this done. */
isg_status surface_decompose(surface *at, const bool *held);
/* The Gauss-Newton step. Returns the norm of the part of the residuals that it removes. */
double surface_newton_step(const surface *at, double *step);
/* How far the derivatives' own errors may throw that step, in units of the parameters' errors. */
double surface_step_error(const surface *at);
bool surface_undetermined(const surface *at, size_t parameter);
/* How parameter j answers to a unit change along the k-th column of U. */
double surface_response(const surface *at, size_t j, size_t k);
/* The inverse of J^T J, within the determined directions: p by p numbers. */
void surface_inverse_curvature(const surface *at, double *matrix);

#endif
