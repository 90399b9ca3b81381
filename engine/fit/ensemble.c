#include "fit/ensemble.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "core/random.h"

typedef struct {
    surface *at;
    const ensemble_plan *plan;
    random_stream random;
    double *positions, *costs, *proposal;
} sampler;

static isg_status cost_of(sampler *run, const double *x, double *cost) {
    surface *at = run->at;
    *cost = INFINITY;
    for (size_t j = 0; j < at->p; j++)
        if (!(x[j] >= at->lower[j] && x[j] <= at->upper[j]))
            return ISG_OK;
    double norm;
    TRY(surface_evaluate(at, x, at->near, &norm));
    if (!isnan(norm))
        *cost = norm * norm / run->plan->temperature +
                (run->plan->extra_cost ? run->plan->extra_cost(at->problem.user, x) : 0);
    return ISG_OK;
}

static void scatter(sampler *run, double width, double *x) {
    const surface *at = run->at;
    memcpy(x, at->x, at->p * sizeof *x);
    for (size_t k = 0; k < at->rank; k++) {
        double amount = width * sqrt(run->plan->temperature) * random_normal(&run->random);
        for (size_t j = 0; j < at->p; j++)
            x[j] += amount * surface_response(at, j, k);
    }
    for (size_t j = 0; j < at->p; j++) {
        if (surface_undetermined(at, j))
            x[j] += width * (at->upper[j] - at->lower[j]) * (random_uniform(&run->random) - 0.5);
        x[j] = x[j] < at->lower[j] ? 2 * at->lower[j] - x[j] : x[j];
        x[j] = x[j] > at->upper[j] ? 2 * at->upper[j] - x[j] : x[j];
    }
}

/* Along a curved valley the linear errors overshoot, so each walker draws in until it fits. */
static isg_status place_walker(sampler *run, size_t walker) {
    const surface *at = run->at;
    double least = at->norm * at->norm / run->plan->temperature;
    double *x = run->positions + walker * at->p;
    for (int attempt = 0; attempt < 200; attempt++) {
        scatter(run, pow(0.85, attempt), x);
        TRY(cost_of(run, x, &run->costs[walker]));
        double extra = run->plan->extra_cost ? run->plan->extra_cost(at->problem.user, x) : 0;
        if (run->costs[walker] - extra < least + 10 + 3 * (double)at->p)
            return ISG_OK;
    }
    return FAIL(at->context, ISG_ERROR_CONVERGENCE,
                "the ensemble cannot start: the model is not finite around the best fit");
}

static size_t other_walker(sampler *run, size_t first, size_t second) {
    for (;;) {
        size_t chosen = random_below(&run->random, run->plan->walkers);
        if (chosen != first && chosen != second)
            return chosen;
    }
}

/* Mostly ter Braak's differential move, with steps of many sizes; sometimes Goodman and Weare's
 * stretch. Returns the logarithm of the proposal's asymmetry. */
static double propose(sampler *run, size_t walker) {
    size_t p = run->at->p, partner = other_walker(run, walker, walker);
    const double *x = run->positions + walker * p, *a = run->positions + partner * p;
    if (random_uniform(&run->random) < 0.25) {
        double stretch = pow(1 + random_uniform(&run->random), 2) / 2;
        for (size_t j = 0; j < p; j++)
            run->proposal[j] = a[j] + stretch * (x[j] - a[j]);
        return (double)(p - 1) * log(stretch);
    }
    const double *b = run->positions + other_walker(run, walker, partner) * p;
    double length =
        2.38 / sqrt(2 * (double)p) * exp(0.3 - 1.5 * pow(random_uniform(&run->random), 2));
    for (size_t j = 0; j < p; j++)
        run->proposal[j] = x[j] + length * (a[j] - b[j]);
    return 0;
}

static isg_status walk(sampler *run, double *chain, double *acceptance) {
    const ensemble_plan *plan = run->plan;
    size_t p = run->at->p, accepted = 0, total = plan->burn_in + plan->steps;
    for (size_t walker = 0; walker < plan->walkers; walker++)
        TRY(place_walker(run, walker));
    for (size_t step = 1; step <= total; step++) {
        for (size_t walker = 0; walker < plan->walkers; walker++) {
            double cost, asymmetry = propose(run, walker);
            TRY(cost_of(run, run->proposal, &cost));
            if (log(random_uniform(&run->random)) >= asymmetry + (run->costs[walker] - cost) / 2)
                continue;
            memcpy(run->positions + walker * p, run->proposal, p * sizeof *run->proposal);
            run->costs[walker] = cost;
            accepted++;
        }
        if (step > plan->burn_in && (step - plan->burn_in) % plan->stride == 0) {
            memcpy(chain, run->positions, plan->walkers * p * sizeof *chain);
            chain += plan->walkers * p;
        }
        TRY(context_progress(run->at->context, "ensemble", (double)step / (double)total));
    }
    *acceptance = (double)accepted / (double)(total * plan->walkers);
    return ISG_OK;
}

isg_status ensemble_run(surface *at, const ensemble_plan *plan, double *chain, double *acceptance) {
    size_t p = at->p;
    double *pool = memory_alloc(at->context, plan->walkers * (p + 1) + p, sizeof *pool);
    if (!pool)
        return ISG_ERROR_MEMORY;
    sampler run = {at, plan, .proposal = pool, .costs = pool + p,
                   .positions = pool + p + plan->walkers};
    random_seed(&run.random, plan->seed, 2);
    isg_status status = walk(&run, chain, acceptance);
    memory_free(pool);
    return status;
}

typedef struct {
    const double *first;
    size_t length, walkers, p;
} trace;

static double value_at(const trace *chain, size_t step, size_t walker) {
    return chain->first[(step * chain->walkers + walker) * chain->p];
}

/* About the mean of all walkers, so that one that is stuck shows as a correlation without end. */
static double autocovariance(const trace *chain, double mean, size_t lag) {
    double sum = 0;
    for (size_t step = lag; step < chain->length; step++)
        for (size_t walker = 0; walker < chain->walkers; walker++)
            sum += (value_at(chain, step, walker) - mean) *
                   (value_at(chain, step - lag, walker) - mean);
    return sum / (double)(chain->length * chain->walkers);
}

chain_diagnostics ensemble_diagnose(const double *chain, size_t length, size_t walkers, size_t p,
                                    size_t parameter) {
    trace values = {chain + parameter, length, walkers, p};
    double count = (double)(length * walkers), mean = 0, between = 0;
    for (size_t i = 0; i < length * walkers; i++)
        mean += values.first[i * p] / count;
    size_t half = length / 2;
    for (size_t part = 0; part < 2 * walkers; part++) {
        double shift = 0;
        for (size_t step = 0; step < half; step++)
            shift += (value_at(&values, part % 2 * half + step, part / 2) - mean) / (double)half;
        between += shift * shift / (double)(2 * walkers);
    }
    /* Sokal's window: sum the correlations out to five times their own sum. */
    double variance = autocovariance(&values, mean, 0), time = 1;
    for (size_t lag = 1; lag < length && (double)lag < 5 * time; lag++)
        time += 2 * autocovariance(&values, mean, lag) / variance;
    return (chain_diagnostics){sqrt(variance / fmax(variance - between, 0)), count / fmax(time, 1)};
}
