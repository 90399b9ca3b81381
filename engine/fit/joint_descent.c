/* Levenberg and Marquardt's method within bounds. A step that a curved valley spoils gets a
 * second-order correction, as in geodesic acceleration. GSL's solver cannot use the blocks. */
#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "fit/joint.h"
#include "fit/linear.h"

enum {
    HIGHEST_PRECISION = 3,
    MOST_DAMPINGS = 16,
    STALE_ITERATIONS = 4,
    CRAWL = 20 /* iterations, over which a negligible gain counts as none */
};

/* Where no step helps, one of this many errors, squared, may seem to remain in a converged fit. The
 * second is for a kink, at which derivatives of every precision promise a gain that is not there.
 */
static const double NEGLIGIBLE_GAIN = 2e-3, GAIN_AT_KINK = 0.25;

typedef struct {
    joint *problem;
    const joint_search *search;
    double *x, *residuals, chi2; /* at the best place so far */
    double *curvature, *factor;
    double *step, *change, *trial;
    double *linear; /* the residuals after the step, to first order */
    bool *pinned;   /* held, or stopped by a bound */
    double damping;
} descent;

static void follow_step(descent *run) {
    const joint *problem = run->problem;
    memcpy(run->linear, run->residuals, problem->points * sizeof *run->linear);
    for (const joint_set *set = problem->sets; set < problem->sets + problem->set_count; set++) {
        size_t width = arrow_width(&problem->shape, set->block);
        for (size_t column = 0; column < width; column++) {
            double step = run->step[arrow_parameter(&problem->shape, set->block, column)];
            for (size_t i = 0; step != 0 && i < set->noise->count; i++)
                run->linear[set->row + i] += set->jacobian[i * width + column] * step;
        }
    }
}

/* Pins each parameter that the step takes past a bound, or only the first to get there. */
static bool stop_at_bounds(descent *run) {
    const joint *problem = run->problem;
    size_t p = problem->shape.parameters;
    double *shares = run->trial, least = 1;
    for (size_t j = 0; j < p; j++) {
        double move = -run->change[j], bound = move > 0 ? problem->upper[j] : problem->lower[j];
        shares[j] = run->pinned[j] || move == 0 ? 1 : (bound - run->x[j]) / move;
        least = fmin(least, shares[j]);
    }
    for (size_t j = 0; j < p && least < 1; j++) {
        /* Those of one block hardly feel the others, so they need not wait their turn. */
        if (shares[j] == least || (shares[j] < 1 && j < p - problem->shape.shared)) {
            run->pinned[j] = true;
            run->step[j] = -run->change[j] * shares[j];
        }
    }
    return least < 1;
}

/* Gives the gain in chi2 that the step should bring. */
static double plan_step(descent *run, double damping) {
    joint *problem = run->problem;
    size_t p = problem->shape.parameters;
    joint_gradient(problem, run->residuals, run->change);
    for (size_t j = 0; j < p; j++) {
        double downhill_bound = run->change[j] > 0 ? problem->lower[j] : problem->upper[j];
        run->pinned[j] = run->search->held[j] || run->x[j] == downhill_bound;
        run->step[j] = 0;
    }
    do {
        follow_step(run);
        joint_gradient(problem, run->linear, run->change);
        memcpy(run->factor, run->curvature, problem->shape.size * sizeof *run->factor);
        arrow_factor(&problem->shape, damping + JOINT_RIDGE, run->pinned, run->factor);
        arrow_solve(&problem->shape, run->factor, run->change);
    } while (stop_at_bounds(run));
    for (size_t j = 0; j < p; j++)
        run->step[j] -= run->change[j];
    follow_step(run);
    return run->chi2 - linear_dot(run->linear, run->linear, problem->points);
}

static isg_status try_step(descent *run) {
    joint *problem = run->problem;
    for (size_t j = 0; j < problem->shape.parameters; j++) {
        double to = run->x[j] + run->step[j], rounding = 1e-13 * fabs(run->step[j]);
        run->trial[j] = to < problem->lower[j] + rounding   ? problem->lower[j]
                        : to > problem->upper[j] - rounding ? problem->upper[j]
                                                            : to;
    }
    return joint_evaluate(problem, run->trial);
}

static void keep_if_better(descent *run, double *best, double *chi2) {
    if (run->problem->chi2 < *chi2) {
        *chi2 = run->problem->chi2;
        memcpy(best, run->problem->x, run->problem->shape.parameters * sizeof *best);
    }
}

/* Tries the planned step, and then its correction. Moves if either gains. */
static isg_status take_step(descent *run, double expected, double *best, double *gain) {
    joint *problem = run->problem;
    size_t p = problem->shape.parameters;
    double chi2 = run->chi2;
    TRY(try_step(run));
    keep_if_better(run, best, &chi2);
    for (int pass = 0; pass < 2 && problem->chi2 > run->chi2 - 0.75 * expected; pass++) {
        double before = problem->chi2;
        for (size_t i = 0; i < problem->points; i++)
            problem->residuals[i] -= run->linear[i];
        joint_gradient(problem, problem->residuals, run->change);
        arrow_solve(&problem->shape, run->factor, run->change);
        for (size_t j = 0; j < p; j++)
            run->step[j] -= run->change[j];
        TRY(try_step(run));
        keep_if_better(run, best, &chi2);
        if (!(problem->chi2 < before))
            break;
    }
    *gain = run->chi2 - chi2;
    if (*gain > 0) {
        if (problem->chi2 != chi2)
            TRY(joint_evaluate(problem, best));
        memcpy(run->x, best, p * sizeof *best);
        memcpy(run->residuals, problem->residuals, problem->points * sizeof *run->residuals);
        run->chi2 = chi2;
    }
    return ISG_OK;
}

static isg_status damp_until_gain(descent *run, double *best, double *gain) {
    *gain = 0;
    for (int attempt = 0; attempt < MOST_DAMPINGS && *gain == 0; attempt++) {
        double expected = plan_step(run, run->damping);
        if (expected > 0 && expected < run->search->tolerance / 100 && attempt > 0)
            break;
        if (expected > 0)
            TRY(take_step(run, expected, best, gain));
        if (*gain > 0.5 * expected && expected > 0)
            run->damping /= *gain > 0.75 * expected ? 30 : 3;
        else if (!(*gain > 0.1 * expected && expected > 0))
            run->damping = fmax(10 * run->damping, 1e-7);
    }
    return ISG_OK;
}

static isg_status iterate(descent *run, double *best, const char **failure) {
    joint *problem = run->problem;
    const joint_search *search = run->search;
    int precision = 0, idle = 0;
    bool stale = search->stale;
    double least_promised = INFINITY; /* by any precision, at the place where the descent stalls */
    double before_crawl = run->chi2;
    for (size_t iteration = 0; iteration < search->iterations; iteration++) {
        stale = stale && iteration < STALE_ITERATIONS;
        TRY(joint_differentiate(problem, stale ? search->stale : search->held, precision));
        memset(run->curvature, 0, problem->shape.size * sizeof *run->curvature);
        for (const joint_set *set = problem->sets; set < problem->sets + problem->set_count; set++)
            arrow_add_rows(&problem->shape, set->block, set->jacobian, set->noise->count, true,
                           run->curvature);
        double remaining = fabs(plan_step(run, 0)), gain = 0;
        if (remaining <= search->tolerance)
            return ISG_OK;
        TRY(damp_until_gain(run, best, &gain));
        /* A small step that went as planned leaves far less than it gained. */
        if (remaining < 30 * search->tolerance && fabs(gain - remaining) < 0.2 * remaining)
            return ISG_OK;
        double scatter = run->chi2 / (double)problem->points;
        if (iteration % CRAWL == CRAWL - 1) {
            if (before_crawl - run->chi2 < NEGLIGIBLE_GAIN * scatter &&
                remaining < GAIN_AT_KINK * scatter)
                return ISG_OK;
            before_crawl = run->chi2;
        }
        idle = gain > search->tolerance ? 0 : idle + 1;
        least_promised = gain > GAIN_AT_KINK ? INFINITY : least_promised;
        if (gain > 0 && idle < 3)
            continue;
        least_promised = fmin(least_promised, remaining);
        if (least_promised <
            fmax((precision == HIGHEST_PRECISION ? GAIN_AT_KINK : NEGLIGIBLE_GAIN) * scatter,
                 30 * search->tolerance))
            return ISG_OK;
        if (!stale && (search->hasty || precision++ == HIGHEST_PRECISION)) {
            *failure = "no step lowers chi2, though its slope is not zero";
            return ISG_OK;
        }
        least_promised = stale ? INFINITY : least_promised;
        run->damping = idle = stale = false;
        TRY(joint_evaluate(problem, run->x));
    }
    *failure = "it ran out of iterations";
    return ISG_OK;
}

isg_status joint_descend(joint *problem, const joint_search *search, double *x,
                         const char **failure) {
    *failure = "the model is not finite at the start values";
    TRY(joint_evaluate(problem, x));
    if (isnan(problem->chi2))
        return ISG_OK;
    size_t p = problem->shape.parameters, n = problem->points, size = problem->shape.size;
    double *pool = memory_alloc(problem->context, 5 * p + 2 * n + 2 * size, sizeof *pool);
    if (!pool)
        return ISG_ERROR_MEMORY;
    descent run = {problem,
                   search,
                   x,
                   .chi2 = problem->chi2,
                   .step = pool + p,
                   .change = pool + 2 * p,
                   .trial = pool + 3 * p,
                   .pinned = (bool *)(pool + 4 * p),
                   .residuals = pool + 5 * p,
                   .linear = pool + 5 * p + n,
                   .curvature = pool + 5 * p + 2 * n,
                   .factor = pool + 5 * p + 2 * n + size};
    memcpy(run.residuals, problem->residuals, n * sizeof *pool);
    *failure = NULL;
    isg_status status = iterate(&run, pool, failure);
    problem->chi2 = run.chi2;
    memory_free(pool);
    return status;
}
