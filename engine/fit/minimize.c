/* The trust region finds the valley, Gauss-Newton steps with precise derivatives find its
 * bottom, and a fit has converged only if no such step would matter beside the errors. */
#include "fit/minimize.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "fit/descent.h"
#include "fit/linear.h"
#include "fit/roughness.h"

enum {
    NEWTON_STEPS = 20,
    ROUNDS = 30,
    NOISE_REVIEWS = 5,
    REFIT_ROUNDS = 2
};

/* Remaining steps, in units of the parameters' errors. */
static const double REFITTED_STEP = 2e-2, CONVERGED_STEP = 2e-3, POLISHED_STEP = 1e-8;

typedef struct {
    surface *at;
    bool refit;
    size_t iterations;
    bool *held;
    double *step, *x, *residuals;
    double *last_x, *last_step;
    double remaining; /* what the next Gauss-Newton step would remove from the residuals */
} search;

isg_fit_problem isg_fit_defaults(void) {
    return (isg_fit_problem){.max_iterations = 2000, .persistent = true};
}

/* The size of a residual's error, which is what a step of one error changes the residuals by. */
static double scatter_of(const surface *at) {
    return fmax(at->norm / sqrt(fmax((double)(at->n - at->rank), 1)), at->unit_error);
}

/* The step that a model's noise alone would ask for, through the residuals and the derivatives.
 * Of independent noise, a share rank/n of the variance lies along the parameters. */
static double step_of_noise(const surface *at) {
    double spread = 3 * at->model_noise * sqrt((double)at->rank / (double)at->n);
    double along = fmax(spread, fmin(at->model_noise, 0.1 * scatter_of(at)));
    return along + (at->model_noise > 0 ? surface_step_error(at) * scatter_of(at) : 0);
}

static bool is_within(const search *state, double errors) {
    const surface *at = state->at;
    return state->remaining <=
           errors * scatter_of(at) + 16 * surface_rounding(at) + step_of_noise(at);
}

static bool on_bound(const surface *at, size_t j) {
    return at->x[j] == at->lower[j] || at->x[j] == at->upper[j];
}

static bool points_outward(const surface *at, size_t j, double direction) {
    return (at->x[j] == at->lower[j] && direction <= 0) ||
           (at->x[j] == at->upper[j] && direction >= 0);
}

/* Holds the parameters that a step would push through their bounds, and frees all others. */
static isg_status plan_step(search *state) {
    surface *at = state->at;
    TRY(surface_differentiate(at, NULL, !state->refit));
    for (size_t j = 0; j < at->p; j++)
        state->held[j] =
            on_bound(at, j) &&
            points_outward(at, j, -linear_dot(at->jacobian + j * at->n, at->residuals, at->n));
    for (bool changed = true; changed;) {
        TRY(surface_decompose(at, state->held));
        state->remaining = surface_newton_step(at, state->step);
        changed = false;
        for (size_t j = 0; j < at->p && !changed; j++) {
            changed =
                !state->held[j] && state->step[j] != 0 && points_outward(at, j, state->step[j]);
            state->held[j] = state->held[j] || changed;
        }
    }
    return ISG_OK;
}

/* Where residuals stay large, Gauss-Newton closes in by a constant factor only. A secant through
 * the last two steps (Anderson's acceleration) removes the slowest part. */
static void accelerate_step(search *state, bool has_history) {
    const surface *at = state->at;
    double overlap = 0, square = 0;
    for (size_t j = 0; j < at->p && has_history; j++) {
        double change = (state->step[j] - state->last_step[j]) * at->column_norm[j];
        overlap += change * state->step[j] * at->column_norm[j];
        square += change * change;
    }
    double share = square > 0 && fabs(overlap) < 20 * square ? overlap / square : 0;
    for (size_t j = 0; j < at->p; j++) {
        double step = state->step[j];
        if (!on_bound(at, j))
            state->step[j] -= share * (at->x[j] - state->last_x[j] + step - state->last_step[j]);
        state->last_x[j] = at->x[j];
        state->last_step[j] = step;
    }
}

/* Stops at the first bound in the way, and shortens the step if it goes uphill. */
static isg_status take_step(search *state, bool *moved) {
    surface *at = state->at;
    double length = 1;
    for (size_t j = 0; j < at->p; j++) {
        double room = (state->step[j] > 0 ? at->upper[j] : at->lower[j]) - at->x[j];
        if (state->step[j] != 0)
            length = fmin(length, room / state->step[j] * (1 + 1e-12));
    }
    /* So near the bottom, rounding in the norm hides a real gain. */
    double slack = is_within(state, CONVERGED_STEP) ? surface_noise(at) : at->model_noise;
    *moved = false;
    for (int attempt = 0; attempt < 3 && !*moved; attempt++, length /= 3) {
        double norm;
        for (size_t j = 0; j < at->p; j++)
            state->x[j] = at->x[j] + length * state->step[j];
        surface_clamp(at, state->x);
        TRY(surface_evaluate(at, state->x, state->residuals, &norm));
        *moved = norm <= at->norm + slack;
        if (*moved)
            surface_move(at, state->x, state->residuals, norm);
    }
    return ISG_OK;
}

/* Ends with a fresh plan at the final place. */
static isg_status polish(search *state) {
    double previous = INFINITY, earlier = INFINITY;
    for (int count = 0;; count++) {
        TRY(plan_step(state));
        bool stalled = is_within(state, CONVERGED_STEP) && state->remaining > 0.7 * earlier;
        /* An undamped step from far away can land on a plateau. */
        bool far = !is_within(state, state->refit ? 30 : 2) &&
                   state->remaining > 1e4 * surface_rounding(state->at);
        if (count == NEWTON_STEPS || stalled || far || state->remaining == 0 ||
            state->iterations >= state->at->problem.max_iterations ||
            (is_within(state, state->refit ? REFITTED_STEP : POLISHED_STEP) &&
             (count > 0 || state->refit)))
            return ISG_OK;
        accelerate_step(state, count > 0 && is_within(state, 0.3));
        earlier = previous;
        previous = state->remaining;
        bool moved;
        TRY(take_step(state, &moved));
        if (!moved)
            return ISG_OK;
        state->iterations++;
    }
}

static size_t count_movable(const search *state) {
    size_t count = 0;
    for (size_t j = 0; j < state->at->p; j++)
        count += !state->held[j];
    return count;
}

/* Measures the model's noise if there is any sign of it. Where that differs from what was
 * assumed, the derivatives were wrong, and the search must go on with new steps. */
static isg_status review_noise(search *state, bool settled, bool *changed) {
    surface *at = state->at;
    double noise = 0, assumed = at->model_noise;
    bool smooth = settled && assumed == 0 && at->rank == count_movable(state);
    *changed = false;
    if (smooth)
        TRY(roughness_check_derivatives(at, &smooth));
    if (smooth)
        return ISG_OK;
    TRY(roughness_measure(at, &noise));
    *changed = noise > 2 * assumed || noise < assumed / 4;
    if (*changed) {
        at->model_noise = fmax(noise, assumed / 100); /* a measurement can miss */
        memset(at->step, 0, at->p * sizeof *at->step);
    }
    return ISG_OK;
}

/* Noise may rival the data's errors, or hide a direction along which chi2 may yet fall. */
static bool is_too_noisy(const search *state) {
    const surface *at = state->at;
    size_t acting = 0;
    for (size_t j = 0; j < at->p && at->model_noise > 0; j++)
        acting += !state->held[j] && linear_norm(at->jacobian + j * at->n, at->n) > 0;
    return at->rank < acting ||
           (at->unit_error > 0 && at->model_noise > 0.5 * scatter_of(at) * sqrt((double)at->n));
}

static isg_status attempt(search *state, int strategy, const char **failure) {
    surface *at = state->at;
    size_t limit = at->problem.max_iterations, undefined_before = 0;
    state->iterations = 0;
    memset(state->held, 0, at->p * sizeof *state->held);
    if (!state->refit && at->p > 0)
        TRY(roughness_screen(at, &at->model_noise));
    /* Rounds alternate between the two dampings, since each stalls where the other does not. */
    for (int round = 0, idle_rounds = 0, reviews = 0; round < ROUNDS; round++) {
        double before = at->norm;
        undefined_before = at->undefined_evaluations;
        if (at->p > 0 && (round > 0 || !state->refit))
            TRY(descend(at, strategy ^ (round & 1), round > (state->refit ? 1 : 0), state->held,
                        limit, &state->iterations));
        TRY(polish(state));
        bool settled =
            at->differentiable && is_within(state, state->refit ? REFITTED_STEP : CONVERGED_STEP);
        bool changed = false;
        at->lowest = at->norm;
        if (!state->refit && at->p > 0 && (settled || round == 0 || idle_rounds > 0) &&
            reviews < NOISE_REVIEWS)
            TRY(review_noise(state, settled, &changed));
        reviews += changed;
        /* Whatever the derivatives say, a point nearby that is clearly lower refutes them. */
        settled = settled && hypot(at->lowest + surface_noise(at), scatter_of(at)) >= at->norm;
        *failure =
            is_too_noisy(state) ? "the model's own noise is too large to locate the minimum" : NULL;
        if (settled && !changed)
            return ISG_OK;
        idle_rounds =
            !changed && at->norm > before * (1 - 1e-9) - at->model_noise ? idle_rounds + 1 : 0;
        /* At a kink, as where a state enters coexistence, rounds would only creep. */
        if (state->iterations >= limit || idle_rounds == 2 ||
            (state->refit && round == REFIT_ROUNDS))
            break;
    }
    *failure =
        state->iterations >= limit ? "it ran out of iterations"
        : at->undefined_evaluations > undefined_before
            ? "it ran into a region where the model is not finite"
        : at->model_noise > 0
            ? "no step lowers chi2 by more than the model's own noise, though its slope is not zero"
            : "no step lowers chi2, though its slope is not zero";
    return ISG_OK;
}

/* A lost direction may be a plateau that one strategy fell onto, so it too earns another try. */
static isg_status try_strategies(search *state, double *start, double *best,
                                 isg_fit_summary *summary) {
    surface *at = state->at;
    size_t bytes = at->p * sizeof *at->x;
    double best_norm = INFINITY;
    memcpy(start, at->x, bytes);
    for (int strategy = 0; strategy < DESCENT_STRATEGIES; strategy++) {
        if (strategy > 0) {
            memcpy(at->x, start, bytes);
            memset(at->step, 0, bytes);
            TRY(surface_evaluate(at, at->x, at->residuals, &at->norm));
            if (isnan(at->norm))
                break;
        }
        const char *failure = NULL;
        TRY(attempt(state, strategy, &failure));
        summary->iterations += state->iterations;
        double margin = 1e-7 * at->norm + 16 * surface_rounding(at) + at->model_noise;
        bool tied = fabs(at->norm - best_norm) <= margin, confirmed = tied && summary->converged;
        if (tied ? !failure && !summary->converged : at->norm < best_norm) {
            best_norm = at->norm;
            memcpy(best, at->x, bytes);
            summary->converged = !failure;
            summary->reason = failure ? failure : "it converged";
        }
        bool sound = !failure && at->norm <= best_norm + margin && at->rank == count_movable(state);
        if (sound || confirmed || !at->problem.persistent)
            break;
    }
    return ISG_OK;
}

static isg_status settle_at(search *state, const double *best, isg_fit_summary *summary) {
    surface *at = state->at;
    if (memcmp(best, at->x, at->p * sizeof *best) != 0 || isnan(at->norm)) {
        memcpy(at->x, best, at->p * sizeof *best);
        TRY(surface_evaluate(at, at->x, at->residuals, &at->norm));
        TRY(surface_differentiate(at, NULL, true));
    }
    if (isnan(at->norm) || !at->differentiable) {
        summary->converged = false;
        summary->reason = "the model is not finite at or beside the best values";
    }
    TRY(surface_decompose(at, NULL));
    summary->chi2 = at->norm * at->norm;
    summary->rank = at->rank;
    summary->evaluations = at->evaluations;
    summary->undefined_evaluations = at->undefined_evaluations;
    return ISG_OK;
}

isg_status minimize(surface *at, bool refit, isg_fit_summary *summary) {
    *summary = (isg_fit_summary){.reason = "it failed", .chi2 = NAN};
    if (isnan(at->norm))
        return FAIL(at->context, ISG_ERROR_ARGUMENT, "the model is not finite at the start values");
    size_t p = at->p;
    double *pool = memory_alloc(at->context, 7 * p + at->n, sizeof *pool);
    if (!pool)
        return ISG_ERROR_MEMORY;
    search state = {at,
                    refit,
                    .held = (bool *)(pool + 2 * p),
                    .step = pool + 3 * p,
                    .x = pool + 4 * p,
                    .last_x = pool + 5 * p,
                    .last_step = pool + 6 * p,
                    .residuals = pool + 7 * p};
    isg_status status = try_strategies(&state, pool, pool + p, summary);
    if (status == ISG_OK)
        status = settle_at(&state, pool + p, summary);
    summary->converged = summary->converged && status == ISG_OK;
    memory_free(pool);
    return status;
}

static void fill_covariance(const surface *at, double *covariance) {
    surface_inverse_curvature(at, covariance);
    for (size_t j = 0; j < at->p; j++)
        if (at->lower[j] < at->upper[j] && surface_undetermined(at, j))
            covariance[j * at->p + j] = INFINITY;
}

isg_status isg_fit(isg_context *context, const isg_fit_problem *problem, double *parameters,
                   double *covariance, isg_fit_summary *summary) {
    if (!summary || !parameters)
        return FAIL(context, ISG_ERROR_ARGUMENT, "isg_fit needs parameters and a summary");
    *summary = (isg_fit_summary){.reason = "it failed", .chi2 = NAN};
    surface at;
    isg_status status = surface_open(context, problem, parameters, &at);
    if (status == ISG_OK)
        status = minimize(&at, false, summary);
    if (status == ISG_OK) {
        memcpy(parameters, at.x, at.p * sizeof *parameters);
        if (covariance)
            fill_covariance(&at, covariance);
    }
    surface_release(&at);
    return status;
}
