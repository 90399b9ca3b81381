#include "measure/decay_rounds.h"

#include <math.h>

#include "fit/linear.h"
#include "measure/excess.h"

enum {
    GUIDED_ROUNDS = 3
};

static const double LARGEST_ERROR = 0.3, LEAST_SIGNAL = 5;
static const double SMOOTHING = 0.5; /* in ln k */

static void share_out(decay_job *job, const double *amplitudes) {
    const waves *set = job->set;
    double power[WAVES_SOURCES];
    waves_unmix(set, amplitudes, power);
    for (size_t ring = 0; ring < set->rings; ring++) {
        double total = linear_dot(set->leak[ring], power, WAVES_SOURCES);
        for (size_t q = 0; q < WAVES_SOURCES; q++) {
            double share = set->leak[ring][q] * power[q] / total;
            job->rings[ring].fit.share[q] = share > 1e-6 ? share : 0;
        }
    }
}

/* A weighted straight line through the determined rings near k. Its slope has a prior of 2 +- 1,
 * so that a single ring is enough. */
static double smooth_log_rate(const decay_job *job, double k) {
    double nearest = INFINITY, sum = 0, x = 0, y = 0, xx = 0, xy = 0;
    for (const ring_state *state = job->rings; state < job->rings + job->set->rings; state++)
        if (state->determined && fabs(log(state->precision.k / k)) < fabs(nearest))
            nearest = log(state->precision.k / k);
    for (const ring_state *state = job->rings; state < job->rings + job->set->rings; state++) {
        if (!state->determined)
            continue;
        double u = log(state->precision.k / k), v = state->log_rate - 2 * u;
        double weight = exp(-pow((u - nearest) / SMOOTHING, 2) / 2) /
                        (pow(state->precision.error, 2) + 0.03 * 0.03);
        sum += weight;
        x += weight * u;
        y += weight * v;
        xx += weight * u * u;
        xy += weight * u * v;
    }
    double slope = (xy - x * y / sum) / (xx - x * x / sum + 1);
    return (y - fmin(fmax(slope, -2), 2) * x) / sum;
}

static size_t count_determined(const decay_job *job) {
    size_t count = 0;
    for (size_t ring = 0; ring < job->set->rings; ring++)
        count += job->rings[ring].determined;
    return count;
}

static double guide_at(const decay_job *job, double k) {
    return waves_interpolate(job->set->source_k, job->log_rate, WAVES_SOURCES, k);
}

static void update_guide(decay_job *job) {
    const waves *set = job->set;
    double amplitudes[WAVES_MAX_RINGS] = {0};
    for (size_t q = 0; q < WAVES_SOURCES; q++)
        job->log_rate[q] = smooth_log_rate(job, set->source_k[q]);
    for (size_t ring = 0; ring < set->rings; ring++) {
        decay_ring *fit = &job->rings[ring].fit;

        double rows[LAG_MAX_ROWS], power = job->sums->power[ring];
        decay_ring_rows(fit, &(decay_values){.amplitude = 1}, rows);
        double most = 1.2 * power / fmax(rows[job->sums->bins], 0.05);
        amplitudes[ring] = fmin(fmax(decay_ring_at(fit, 0).amplitude, 1e-3 * power), most);
    }
    share_out(job, amplitudes);
}

/* The first ring is left out: each frame's mean is taken from it. */
static isg_status judge(const decay_job *job, ring_state *state, bool exact) {
    size_t ring = state->fit.ring;
    TRY(decay_ring_precision(&state->fit, &state->guided, exact, &state->precision));
    double k = state->precision.k, width = job->set->edges[ring + 1] - job->set->edges[ring];
    state->determined =
        ring > 0 && state->own.amplitude > 0 && fabs(k - job->set->k[ring]) < width &&
        state->precision.error < LARGEST_ERROR && state->precision.signal > LEAST_SIGNAL &&
        fabs(state->own.shift - state->guided.shift) < 1.5;
    state->log_rate = state->determined ? guide_at(job, k) + state->own.shift : 0;
    return ISG_OK;
}

/* Before there is a guide, each ring is weighted by its own fit. */
static isg_status fit_alone(decay_job *job, ring_state *state) {
    const decay_table *table = job->table;
    double half = table->step * (double)table->rates / 2;
    double centre = table->slowest + half - guide_at(job, job->set->k[state->fit.ring]);
    TRY(decay_ring_weigh(&state->fit, NULL));
    state->own = decay_ring_best(&state->fit, centre, half - 3);
    TRY(decay_ring_weigh(&state->fit, &state->own));
    state->guided = state->own = decay_ring_best(&state->fit, state->own.shift, 1);
    return judge(job, state, false);
}

isg_status decay_fit_guided(decay_job *job, ring_state *state, bool last) {
    decay_ring *fit = &state->fit;
    state->guided = decay_ring_at(fit, 0);
    TRY(decay_ring_weigh(fit, &state->guided));
    state->guided = decay_ring_at(fit, 0);
    state->own = decay_ring_best(fit, 0, 2);
    if (state->guided.chi2 - state->own.chi2 > EXCESS_SIGNIFICANCE * EXCESS_SIGNIFICANCE) {
        /* The rates are not as smooth as the guide. */
        TRY(decay_ring_weigh(fit, &state->own));
        state->guided = state->own = decay_ring_best(fit, state->own.shift, 0);
    }
    return judge(job, state, last);
}

isg_status decay_fit_rounds(decay_job *job) {
    const waves *set = job->set;
    for (size_t q = 0; q < WAVES_SOURCES; q++)
        job->log_rate[q] = 2 * log(set->source_k[q]);
    share_out(job, job->sums->power);
    for (size_t ring = 0; ring < set->rings; ring++)
        TRY(fit_alone(job, job->rings + ring));
    for (int round = 1; round <= GUIDED_ROUNDS && count_determined(job) > 0; round++) {
        update_guide(job);
        for (size_t ring = 0; ring < set->rings; ring++)
            TRY(decay_fit_guided(job, job->rings + ring, round == GUIDED_ROUNDS));
    }
    return ISG_OK;
}
