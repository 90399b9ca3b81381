#include "fit/surface.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "fit/linear.h"

enum {
    MOST_RESIDUALS = 100000000
};

static isg_status check_problem(isg_context *context, const isg_fit_problem *problem,
                                const double *start) {
    if (!problem || !problem->residuals || (!start && problem->parameter_count > 0))
        return FAIL(context, ISG_ERROR_ARGUMENT, "a fit needs a function and start values");
    size_t n = problem->residual_count, p = problem->parameter_count;
    if (p > ISG_FIT_MAX_PARAMETERS || n > MOST_RESIDUALS)
        return FAIL(context, ISG_ERROR_LIMIT, "a fit is limited to %d parameters and %d points",
                    ISG_FIT_MAX_PARAMETERS, MOST_RESIDUALS);
    if (n < p || n == 0)
        return FAIL(context, ISG_ERROR_ARGUMENT, "too few points: %zu, for %zu free parameters", n,
                    p);
    TRY(memory_require_blas(context));
    return memory_require(context, 8.0 * (double)n * (double)(4 * p + 10), "this fit");
}

static double *take(double **pool, size_t count) {
    *pool += count;
    return *pool - count;
}

isg_status surface_open(isg_context *context, const isg_fit_problem *problem, const double *start,
                        surface *at) {
    *at = (surface){.context = context};
    TRY(check_problem(context, problem, start));
    size_t n = at->n = problem->residual_count, p = at->p = problem->parameter_count;
    at->problem = *problem;
    double *pool = memory_alloc(context, 2 * n * p + p * p + 3 * n + 8 * p, sizeof *pool);
    if (!pool)
        return ISG_ERROR_MEMORY;
    at->jacobian = take(&pool, n * p);
    at->left = take(&pool, n * p);
    at->right = take(&pool, p * p);
    double **long_vectors[] = {&at->residuals, &at->near, &at->far};
    for (size_t i = 0; i < LENGTH(long_vectors); i++)
        *long_vectors[i] = take(&pool, n);
    double **short_vectors[] = {&at->lower,        &at->upper,       &at->x,        &at->step,
                                &at->column_error, &at->column_norm, &at->singular, &at->trial};
    for (size_t i = 0; i < LENGTH(short_vectors); i++)
        *short_vectors[i] = take(&pool, p);

    for (size_t j = 0; j < p; j++) {
        at->lower[j] = problem->lower ? problem->lower[j] : -INFINITY;
        at->upper[j] = problem->upper ? problem->upper[j] : INFINITY;
        at->x[j] = start[j];
        if (!isfinite(start[j]) || !(at->lower[j] <= start[j] && start[j] <= at->upper[j]))
            return FAIL(context, ISG_ERROR_ARGUMENT,
                        "parameter %zu starts at %g, outside its bounds of %g and %g", j + 1,
                        start[j], at->lower[j], at->upper[j]);
    }
    return surface_evaluate(at, at->x, at->residuals, &at->norm);
}

void surface_release(surface *at) {
    memory_free(at->jacobian);
    *at = (surface){0};
}

isg_status surface_evaluate(surface *at, const double *x, double *residuals, double *norm) {
    *norm = NAN;
    TRY(context_poll(at->context));
    if (isnan(linear_norm(x, at->p)))
        return ISG_OK;
    at->evaluations++;
    TRY(at->problem.residuals(at->problem.user, x, residuals));
    double found = linear_norm(residuals, at->n);
    if (isfinite(found * found))
        *norm = found;
    else
        at->undefined_evaluations++;
    at->lowest = fmin(at->lowest, *norm);
    return ISG_OK;
}

void surface_move(surface *at, const double *x, const double *residuals, double norm) {
    memcpy(at->x, x, at->p * sizeof *x);
    memcpy(at->residuals, residuals, at->n * sizeof *residuals);
    at->norm = norm;
}

void surface_clamp(const surface *at, double *x) {
    for (size_t j = 0; j < at->p; j++)
        x[j] = x[j] < at->lower[j] ? at->lower[j] : x[j] > at->upper[j] ? at->upper[j] : x[j];
}

double surface_rounding(const surface *at) {
    double size = at->problem.data_norm;
    /* Failing that, the model is at least as large as what each parameter adds to it. */
    for (size_t j = 0; j < at->p && !(at->problem.data_norm > 0); j++)
        size = fmax(size, fabs(at->x[j]) * at->column_norm[j]);
    return DBL_EPSILON * fmax(size + at->norm, 1e-290);
}

double surface_noise(const surface *at) {
    return fmax(surface_rounding(at), at->model_noise);
}

/* A direction counts only if it stands clear of the derivatives' own errors. */
static double direction_noise(const surface *at, size_t k) {
    double noise = 1e-11;
    for (size_t j = 0; j < at->p; j++) {
        double part = fabs(at->right[k * at->p + j]) * at->column_error[j];
        noise = at->model_noise > 0 ? hypot(noise, part) : noise + part;
    }
    return noise;
}

isg_status surface_decompose(surface *at, const bool *held) {
    size_t n = at->n;
    double worst = at->model_noise > 0 ? 0.1 : 0.02;
    for (size_t j = 0; j < at->p; j++) {
        double norm = held && held[j] ? 0 : linear_norm(at->jacobian + j * n, n);
        at->column_norm[j] = norm > 1e-150 && at->column_error[j] < worst ? norm : 0;
        at->column_error[j] = at->column_norm[j] > 0 ? at->column_error[j] : 0;
        for (size_t i = 0; i < n; i++)
            at->left[j * n + i] = at->column_norm[j] > 0 ? at->jacobian[j * n + i] / norm : 0;
    }
    TRY(linear_svd(at->context, n, at->p, at->left, at->singular, at->right));
    /* Rounding is only guessed at, whereas a model's own noise has been measured. */
    double margin = at->model_noise > 0 ? 3 : 20;
    at->rank = 0;
    while (at->rank < at->p && at->singular[at->rank] > margin * direction_noise(at, at->rank))
        at->rank++;
    return ISG_OK;
}

double surface_response(const surface *at, size_t j, size_t k) {
    return at->column_norm[j] > 0 ? at->right[k * at->p + j] / at->singular[k] / at->column_norm[j]
                                  : 0;
}

void surface_inverse_curvature(const surface *at, double *matrix) {
    size_t p = at->p;
    memset(matrix, 0, p * p * sizeof *matrix);
    for (size_t k = 0; k < at->rank; k++) {
        for (size_t j = 0; j < p; j++)
            at->trial[j] = surface_response(at, j, k);
        linear_add_outer_product(p, at->trial, 1, matrix);
    }
}

double surface_newton_step(const surface *at, double *step) {
    double removed = 0;
    memset(step, 0, at->p * sizeof *step);
    for (size_t k = 0; k < at->rank; k++) {
        double along = linear_dot(at->left + k * at->n, at->residuals, at->n);
        removed = hypot(removed, along);
        for (size_t j = 0; j < at->p; j++)
            step[j] -= along * surface_response(at, j, k);
    }
    return removed;
}

double surface_step_error(const surface *at) {
    double error = 0;
    for (size_t k = 0; k < at->rank; k++)
        error = hypot(error, direction_noise(at, k) / at->singular[k]);
    return error;
}

bool surface_undetermined(const surface *at, size_t parameter) {
    /* Noise leaks every parameter a little way into a null direction. */
    double leak = 0;
    for (size_t k = 0; k < at->rank; k++)
        leak += fabs(at->right[k * at->p + parameter]) / at->singular[k];
    for (size_t k = at->rank; k < at->p; k++)
        if (fabs(at->right[k * at->p + parameter]) > fmin(30 * leak * direction_noise(at, k), 1e-2))
            return true;
    return false;
}
