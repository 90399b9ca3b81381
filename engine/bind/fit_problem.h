/* A fit's data and parameters as Lua declared them, and residuals from its Lua models. */
#ifndef BIND_FIT_PROBLEM_H
#define BIND_FIT_PROBLEM_H

#include "bind/bind.h"
#include "fit/calibration.h"

typedef enum {
    FITTED_AS_IS,
    FITTED_AS_LOG,
    FITTED_AS_SQUARE
} coordinate_kind;

typedef struct {
    coordinate_kind coordinate;
    double prior_mean, prior_sigma; /* no prior if prior_sigma is 0 */
    bool prior_on_log;
} fit_parameter;

typedef struct {
    experiment data;
    size_t point_count, prior_count, parameter_count;
    fit_parameter *parameters;
    double data_norm;
    surface at; /* here, so that a Lua error cannot leak it */
    bool busy;
} fit_problem;

/* Reads a data set's table, and writes the means and errors that it finds back into it. */
void fit_read_noise(lua_State *L, int set, noise *made);

/* Fills the problem from the declaration at `index`, which lua/isinglass/fit/problem.lua makes. */
void fit_problem_read(lua_State *L, int index, fit_problem *problem);
void fit_problem_release(void *problem);

/* One use of a problem, whose declaration is at stack index `declaration`. */
typedef struct {
    lua_State *L;
    const fit_problem *problem;
    int declaration;
    int penalty;         /* the stack index of a function that gives one more residual, or 0 */
    const double *shift; /* weighted noise to add to the data, or NULL */
    const double *x;
    double *residuals;
} fit_call;

/* After ISG_ERROR_CALLBACK, the model's error is on top of the stack. */
isg_residual_function fit_call_residuals;
double fit_call_prior_cost(void *call, const double *x);

#endif
