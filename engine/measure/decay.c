/* The model starts simple, and gains each further term only if the rings demand it. */
#include "measure/decay.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "core/memory.h"
#include "measure/decay_rounds.h"
#include "measure/excess.h"

enum {
    OUTER_RINGS = 3 /* which show the noise */
};

static const double LEAST_NOISE_ERROR = 0.02, FLAT_NOISE = 1.3;
static const double LEAST_FLICKER = 0.01, LEAST_DEPARTURE = 0.001;

static double freedom(const decay_job *job, const decay_ring *fit) {
    return (double)job->sums->bins + (fit->noise_error > 0) - 3 - fit->carries;
}

/* Flicker, vibration and patched dirt make a share of the signal itself differ from frame to frame,
 * as noise does. */
static void set_noise_prior(decay_job *job, double flicker) {
    for (size_t ring = 0; ring < job->set->rings; ring++) {
        double signal = fmax(job->sums->power[ring] - job->noise, 0);
        double error = hypot(job->noise_error, fmax(fabs(flicker), LEAST_FLICKER) * signal);
        job->rings[ring].fit.noise_level = job->noise + flicker * signal;
        job->rings[ring].fit.noise_error = job->noise > 0 ? error : 0;
    }
}

/* The outer rings show the noise, if they hold nothing else. They span about a quarter of the
 * range of k, so their trend could go on four times as far. */
static void assume_white_noise(decay_job *job) {
    size_t rings = job->set->rings;
    double least = INFINITY, most = 0, sum = 0;
    for (size_t ring = rings - OUTER_RINGS; rings > 2 * (size_t)OUTER_RINGS && ring < rings;
         ring++) {
        double level = job->sums->structure[ring][0] / job->table->model->of_noise[ring][0];
        least = fmin(least, level);
        most = fmax(most, level);
        sum += level;
    }
    double level = sum / OUTER_RINGS,
           error = level * hypot(LEAST_NOISE_ERROR, pow(most / least, 4) - 1);
    if (level > 0 && most < FLAT_NOISE * least) {
        job->noise = level;
        job->noise_error = error;
        set_noise_prior(job, 0);
    }
}

/* Slow rings measure their own noise, and may contradict the outer ones. `flicker` gets their mean
 * excess, as a share of their signal. */
static bool noise_is_contradicted(const decay_job *job, double *flicker) {
    double chi2 = 0, sum = 0, weights = 0, rings = 0;
    for (const ring_state *state = job->rings; state < job->rings + job->set->rings; state++) {
        if (!state->determined || state->fit.noise_error == 0)
            continue;
        decay_ring free_fit = state->fit;
        free_fit.noise_error = 0;
        decay_values found = decay_ring_best(&free_fit, state->own.shift, 1);
        double gain = fmax(state->own.chi2 - found.chi2, 0);
        double signal = job->sums->power[state->fit.ring] - job->noise;
        double excess = (found.noise - state->fit.noise_level) / signal;
        chi2 += gain;
        sum += gain / excess;
        weights += gain / (excess * excess);
        rings++;
    }
    *flicker = weights > 0 && isfinite(weights) ? sum / weights : 0;
    return is_excessive(chi2, rings) || fabs(sum) > EXCESS_SIGNIFICANCE * sqrt(weights);
}

/* The power of the frames less their mean that the decaying modes and the noise leave
 * unexplained, in its errors. It is what drifts with the sample and does not decay. */
static double unexplained_power(const decay_job *job, const ring_state *state, double *power) {
    size_t ring = state->fit.ring, bins = job->sums->bins;
    double rows[LAG_MAX_ROWS], covariance[LAG_MAX_NODES];
    decay_values decaying = state->guided;
    decaying.carried = 0;
    decay_ring_rows(&state->fit, &decaying, rows);
    decay_ring_covariance(&state->fit, &decaying, covariance);
    double variance =
        lag_model_product_variance(job->table->model, covariance, 0, (double)job->sums->frames);
    *power = job->sums->power[ring] - rows[bins];
    return *power / sqrt(variance / job->set->independent[ring] + pow(0.01 * rows[bins], 2));
}

static bool has_moved(const decay_job *job) {
    const displacement *path = job->table->model->setting.path;
    for (size_t i = 0; i < job->sums->frames; i++)
        if (hypot(path[i].x, path[i].y) > 0.5)
            return true;
    return false;
}

/* Whether a pattern that drifts with the sample improves the fits. */
static bool carries_pattern(const decay_job *job) {
    double sum = 0, rings = 0;
    for (const ring_state *state = job->rings; state < job->rings + job->set->rings; state++) {
        if (!state->determined || freedom(job, &state->fit) < 2)
            continue;
        decay_ring wider = state->fit;
        wider.carries = true;
        decay_values found = decay_ring_best(&wider, state->own.shift, 2);
        sum += copysign(sqrt(fmax(state->own.chi2 - found.chi2, 0)), found.carried);
        rings++;
    }
    return sum > EXCESS_SIGNIFICANCE * sqrt(rings);
}

/* The median over the rings, so that one bad ring spoils only itself. */
static bool most_rings_misfit(const decay_job *job) {
    double ratios[WAVES_MAX_RINGS], degrees = freedom(job, &job->rings[0].fit);
    size_t count = 0;
    for (const ring_state *state = job->rings; state < job->rings + job->set->rings; state++)
        if (state->determined && degrees > 0)
            ratios[count++] = state->own.chi2 / degrees;
    double ratio = count > 0 ? gsl_stats_median(ratios, 1, count) : 0;
    /* A median is worth 2/pi of a mean. */
    return is_excessive(ratio * degrees * (double)count * M_2_PI, degrees * (double)count * M_2_PI);
}

/* Real decays are not quite exponential, and compression makes the noise last. The shortest lags
 * are the most precise, and would alone set the rate. So every bin gets a relative error, which
 * doubles until the curves fit. */
static isg_status allow_for_departure(decay_job *job) {
    for (int step = 0; step < 8 && most_rings_misfit(job); step++) {
        for (size_t ring = 0; ring < job->set->rings; ring++) {
            job->rings[ring].fit.departure = ldexp(LEAST_DEPARTURE, step);
            TRY(decay_fit_guided(job, job->rings + ring, false));
        }
    }
    return job->rings[0].fit.departure > 0 ? decay_fit_rounds(job) : ISG_OK;
}

/* A wrong exposure changes the step from lag 0 to lag 1, just as more or less noise would. */
static isg_status try_exposures(decay_job *job, double assumed, double longest, bool *explained) {
    static const double SHARES[] = {0.75, 0.25, 1, 0.05};
    double flicker = 0;
    for (size_t i = 0; i < LENGTH(SHARES) && !*explained; i++) {
        decay_table_fill(job->table, SHARES[i] * longest);
        TRY(decay_fit_rounds(job));
        *explained = !noise_is_contradicted(job, &flicker);
    }
    decay_table_fill(job->table, assumed);
    return decay_fit_rounds(job);
}

static isg_status choose_model_and_fit(decay_job *job, double exposure, double other_exposure) {
    assume_white_noise(job);
    TRY(decay_fit_rounds(job));
    if (has_moved(job) && carries_pattern(job)) {
        for (size_t ring = 0; ring < job->set->rings; ring++)
            job->rings[ring].fit.carries = true;
        TRY(decay_fit_rounds(job));
    }
    TRY(allow_for_departure(job));
    double flicker = 0;
    bool explained = false;
    if (other_exposure > 0 && noise_is_contradicted(job, &flicker))
        TRY(try_exposures(job, exposure, other_exposure, &explained));
    for (int attempt = 0; !explained && noise_is_contradicted(job, &flicker); attempt++) {
        job->noise = attempt == 0 ? job->noise : 0;
        set_noise_prior(job, flicker);
        TRY(decay_fit_rounds(job));
    }
    return ISG_OK;
}

/* S at a lag is the power less the structure function. The fit only supplies what the subtracted
 * mean and the drift out of the region took from those two. */
static void describe_curve(const decay_job *job, const ring_state *state, ring_decay *found,
                           phase_loss *loss) {
    const lag_model *model = job->table->model;
    const lag_sums *sums = job->sums;
    size_t ring = state->fit.ring, bins = sums->bins;
    decay_values values = state->determined ? state->own : state->guided;
    values.amplitude = fmax(values.amplitude, 0);
    double rows[LAG_MAX_ROWS], covariance[LAG_MAX_NODES], modes = job->set->independent[ring];
    decay_ring_rows(&state->fit, &values, rows);
    decay_ring_covariance(&state->fit, &values, covariance);
    for (size_t i = 0; i <= bins; i++) {
        double lag = i > 0 ? sums->lag[i - 1] : 0;
        double pairs = i > 0 ? sums->pairs[i - 1] : (double)sums->frames;
        found->S_fitted[i] = lag_model_at(model, covariance, lag);
        found->S[i] = found->S_fitted[i] + sums->power[ring] - rows[bins] -
                      (i > 0 ? sums->structure[ring][i - 1] - rows[i - 1] : 0);
        found->S_error[i] = sqrt(lag_model_product_variance(model, covariance, lag, pairs) / modes);
    }

    double excess = 0;
    found->carried = unexplained_power(job, state, &excess) > EXCESS_SIGNIFICANCE ? excess : 0;
    for (size_t node = 0; node < model->nodes; node++)
        covariance[node] += fmax(values.carried, 0);
    *loss = lag_model_phase_loss(model, ring, covariance);
    values.carried = 0;
    decay_ring_rows(&state->fit, &values, rows);
    found->in_mean = fmax(rows[bins + 1], 0);
}

/* Where the rings do not fit, in their own or in their pooled chi-squared, the errors grow. */
static void report(const decay_job *job, decay_result *result) {
    double chi2 = 0, degrees = 0;
    for (size_t ring = 0; ring < job->set->rings; ring++) {
        const ring_state *state = job->rings + ring;
        double own = freedom(job, &state->fit);
        if (state->determined && own > 0 && !is_excessive(state->own.chi2, own)) {
            chi2 += state->own.chi2;
            degrees += own;
        }
    }
    double last_k = 0, pooled = is_excessive(chi2, degrees) ? chi2 / degrees : 1;
    for (size_t ring = 0; ring < job->set->rings; ring++) {
        const ring_state *state = job->rings + ring;
        ring_decay *found = result->rings + ring;
        double own = freedom(job, &state->fit);
        found->misfit = own > 0 ? state->own.chi2 / own : 0;
        found->k = state->precision.k;
        found->rate = exp(state->log_rate);
        found->error = state->precision.error *
                       sqrt(is_excessive(state->own.chi2, own) ? found->misfit : pooled);
        /* A ring that only repeats the one before, through the taper, adds nothing. */
        found->determined =
            state->determined &&
            found->k > last_k + (job->set->edges[ring + 1] - job->set->edges[ring]) / 4;
        last_k = found->determined ? found->k : last_k;
        describe_curve(job, state, found, result->losses + ring);
    }
    result->departure = job->rings[0].fit.departure;
    result->noise_level = job->noise;
}

static isg_status run(decay_job *job, double exposure, double other_exposure,
                      decay_result *result) {
    for (size_t ring = 0; ring < job->set->rings; ring++)
        job->rings[ring].fit =
            (decay_ring){.table = job->table, .ring = ring, .log_rate = job->log_rate};
    decay_table_fill(job->table, exposure);
    TRY(choose_model_and_fit(job, exposure, other_exposure));
    report(job, result);
    if (other_exposure == 0)
        return ISG_OK;
    decay_table_fill(job->table, other_exposure);
    for (size_t ring = 0; ring < job->set->rings; ring++) {
        const ring_state *state = job->rings + ring;
        result->rings[ring].exposure_slope =
            decay_ring_best(&state->fit, state->own.shift, 2).shift - state->own.shift;
    }
    return ISG_OK;
}

isg_status decay_fit(const lag_setting *setting, double exposure, double other_exposure,
                     decay_result *result) {
    lag_model *model = lag_model_new(setting);
    decay_job *job = model ? memory_alloc(setting->set->context, 1, sizeof *job) : NULL;
    decay_table *table = job ? decay_table_new(model) : NULL;
    isg_status status = ISG_ERROR_MEMORY;
    if (table) {
        job->set = setting->set;
        job->sums = setting->sums;
        job->table = table;
        status = run(job, exposure, other_exposure, result);
    }
    memory_free(table);
    memory_free(job);
    memory_free(model);
    return status;
}
