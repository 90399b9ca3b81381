#include "measure/decay_ring.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "fit/linear.h"

enum {
    POINTS = LAG_MAX_BINS + 1 /* the bins, and the prior on the noise */
};

static const double FASTEST = 200, SCAN_STEP = 0.25;

decay_table *decay_table_new(const lag_model *model) {
    const waves *set = model->setting.set;
    decay_table *table =
        memory_alloc(set->context, 1, sizeof *table + set->rings * sizeof *table->rows);
    if (!table)
        return NULL;
    table->model = model;
    table->slowest = log(0.01 / model->lag[model->nodes - 1]);
    double range = log(FASTEST) - table->slowest;
    table->rates = (size_t)fmin(range / 0.05, DECAY_RATES);
    table->step = range / (double)(table->rates - 1);
    return table;
}

/* With x = rate times exposure, a frame keeps 2(x - 1 + exp(-x))/x^2 of a mode's power, and two
 * frames share exp(-rate lag) (sinh(x/2)/(x/2))^2 of it. */
static double exposed_correlation(double rate, double exposure, double lag) {
    double x = rate * exposure, decay = exp(-rate * fmax(lag - exposure, 0));
    return decay * (x < 1e-4 ? 1 - 2 * x / 3 : pow(expm1(-x), 2) / (2 * (x + expm1(-x))));
}

void decay_table_fill(decay_table *table, double exposure) {
    const lag_model *model = table->model;
    for (size_t i = 0; i < table->rates; i++) {
        double rate = exp(table->slowest + table->step * (double)i), *C = table->covariance[i];
        size_t used = 1;
        C[0] = 1;
        for (size_t node = 1; node < model->nodes; node++) {
            C[node] = used == node ? exposed_correlation(rate, exposure, model->lag[node]) : 0;
            used += C[node] > 1e-12;
        }
        for (size_t ring = 0; ring < model->setting.set->rings; ring++)
            for (size_t row = 0; row < model->setting.sums->bins + 2; row++)
                table->rows[ring][i][row] = linear_dot(model->response[ring][row], C, used);
    }
}

static size_t bins_of(const decay_ring *fit) {
    return fit->table->model->setting.sums->bins;
}

/* Adds a line of a table, interpolated at ln(rate). */
static void add_line(const decay_table *table, const double *lines, size_t stride, size_t count,
                     double log_rate, double amount, double *sum) {
    double place = (log_rate - table->slowest) / table->step, last = (double)table->rates - 1.001;
    place = place > last ? last : place > 0 ? place : 0;
    size_t below = (size_t)place;
    double above = amount * (place - (double)below);
    const double *line = lines + below * stride;
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        sum[i] += (amount - above) * line[i] + above * line[stride + i];
}

static void add_rows(const decay_ring *fit, double log_rate, double amount, double *rows) {
    add_line(fit->table, (const double *)fit->table->rows[fit->ring], LAG_MAX_ROWS,
             bins_of(fit) + 2, log_rate, amount, rows);
}

static double carried_row(const decay_ring *fit, size_t row) {
    const lag_model *model = fit->table->model;
    double sum = 0;
    for (size_t node = 0; node < model->nodes; node++)
        sum += model->response[fit->ring][row][node];
    return sum;
}

void decay_ring_rows(const decay_ring *fit, const decay_values *values, double *rows) {
    for (size_t row = 0; row < bins_of(fit) + 2; row++)
        rows[row] = values->noise * fit->table->model->of_noise[fit->ring][row] +
                    (values->carried != 0 ? values->carried * carried_row(fit, row) : 0);
    for (size_t q = 0; values->amplitude != 0 && q < WAVES_SOURCES; q++)
        if (fit->share[q] > 0)
            add_rows(fit, fit->log_rate[q] + values->shift, values->amplitude * fit->share[q],
                     rows);
}

void decay_ring_covariance(const decay_ring *fit, const decay_values *values, double *covariance) {
    size_t nodes = fit->table->model->nodes;
    memset(covariance, 0, nodes * sizeof *covariance);
    covariance[0] = values->noise;
    for (size_t q = 0; q < WAVES_SOURCES; q++)
        if (fit->share[q] > 0)
            add_line(fit->table, (const double *)fit->table->covariance, LAG_MAX_NODES, nodes,
                     fit->log_rate[q] + values->shift, values->amplitude * fit->share[q],
                     covariance);
}

/* A fit may give powers that no field has. */
static void plausible_covariance(const decay_ring *fit, decay_values values, double *covariance) {
    double first = fit->table->model->setting.sums->structure[fit->ring][0];
    double excess = fmin(values.noise, 0);
    values.noise = fmin(fmax(values.noise, 1e-3 * first), 2 * first);
    values.amplitude = fmax(values.amplitude + excess, first - values.noise);
    values.amplitude = fmax(values.amplitude, 0);
    decay_ring_covariance(fit, &values, covariance);
}

static double departure_variance(const decay_ring *fit, size_t bin) {
    return pow(fit->departure * fit->table->model->setting.sums->structure[fit->ring][bin], 2);
}

isg_status decay_ring_weigh(decay_ring *fit, const decay_values *expected) {
    const lag_model *model = fit->table->model;
    const lag_setting *setting = &model->setting;
    size_t bins = bins_of(fit);
    double modes = setting->set->independent[fit->ring], covariance[LAG_MAX_NODES];
    bool factored = false;
    if (expected) {
        plausible_covariance(fit, *expected, covariance);
        TRY(lag_model_scatter(model, covariance, fit->lower));
        for (size_t i = 0; i < bins * bins; i++)
            fit->lower[i] /= modes;
        for (size_t bin = 0; bin < bins; bin++)
            fit->lower[bin * (bins + 1)] += departure_variance(fit, bin);
        TRY(linear_cholesky(setting->set->context, bins, 0, fit->lower, &factored));
    }
    for (size_t bin = 0; !factored && bin < bins; bin++) {
        double relative = sqrt(2 * (double)(bin + 1) / (modes * setting->sums->pairs[bin]));
        memset(fit->lower + bin * bins, 0, bins * sizeof(double));
        fit->lower[bin * (bins + 1)] = relative * setting->sums->structure[fit->ring][bin];
    }
    return ISG_OK;
}

/* Divides the bins by their errors, and appends the entry for the prior on the noise. */
static void whiten(const decay_ring *fit, const double *rows, double noise, double *points) {
    size_t bins = bins_of(fit);
    memcpy(points, rows, bins * sizeof *points);
    linear_forward_solve(bins, fit->lower, points);
    points[bins] = fit->noise_error > 0 ? noise / fit->noise_error : 0;
}

static void whitened_curve(const decay_ring *fit, decay_values values, double *points) {
    double rows[LAG_MAX_ROWS] = {0};
    decay_ring_rows(fit, &values, rows);
    whiten(fit, rows, values.noise, points);
}

/* Removes from a vector its part along a direction, and gives the multiple that was removed. */
static double remove_along(size_t count, const double *direction, double *vector) {
    double norm = linear_dot(direction, direction, count);
    double multiple = norm > 0 ? linear_dot(direction, vector, count) / norm : 0;
    for (size_t i = 0; i < count; i++)
        vector[i] -= multiple * direction[i];
    return multiple;
}

/* Least squares in the three linear parameters, by Gram and Schmidt. It leaves the residual. */
static decay_values regress(const decay_ring *fit, double shift, double *points) {
    size_t count = bins_of(fit) + 1;
    double noise[POINTS], carried[POINTS], curve[POINTS];
    whitened_curve(fit, (decay_values){.noise = 1}, noise);
    whitened_curve(fit, (decay_values){.carried = fit->carries}, carried);
    whitened_curve(fit, (decay_values){.shift = shift, .amplitude = 1}, curve);
    double noise_in_carried = remove_along(count, noise, carried);
    double noise_in_curve = remove_along(count, noise, curve);
    double carried_in_curve = remove_along(count, carried, curve);
    decay_values found = {.shift = shift};
    found.noise = remove_along(count, noise, points);
    found.carried = remove_along(count, carried, points);
    found.amplitude = remove_along(count, curve, points);
    found.carried -= found.amplitude * carried_in_curve;
    found.noise -= found.amplitude * noise_in_curve + found.carried * noise_in_carried;
    found.chi2 = linear_dot(points, points, count);
    return found;
}

decay_values decay_ring_at(const decay_ring *fit, double shift) {
    double points[POINTS];
    whiten(fit, fit->table->model->setting.sums->structure[fit->ring], fit->noise_level, points);
    return regress(fit, shift, points);
}

static void try_shift(const decay_ring *fit, double shift, decay_values *best) {
    decay_values trial = decay_ring_at(fit, shift);
    if (trial.chi2 < best->chi2 && trial.amplitude > 0)
        *best = trial;
}

decay_values decay_ring_best(const decay_ring *fit, double shift, double reach) {
    decay_values best = decay_ring_at(fit, shift);
    for (long i = 1; (double)i * SCAN_STEP <= reach; i++) {
        try_shift(fit, shift - (double)i * SCAN_STEP, &best);
        try_shift(fit, shift + (double)i * SCAN_STEP, &best);
    }
    for (int halvings = 1; halvings <= 10; halvings++) {
        double centre = best.shift;
        try_shift(fit, centre - ldexp(SCAN_STEP, -halvings), &best);
        if (best.shift == centre)
            try_shift(fit, centre + ldexp(SCAN_STEP, -halvings), &best);
    }
    return best;
}

/* The change of the shift for a change of each bin, from that for each whitened point. */
static void unwhiten(const decay_ring *fit, double *weights) {
    size_t bins = bins_of(fit);
    for (size_t i = bins; i-- > 0;) {
        for (size_t j = i + 1; j < bins; j++)
            weights[i] -= fit->lower[j * bins + i] * weights[j];
        weights[i] /= fit->lower[i * bins + i];
    }
}

static double pivot(const decay_ring *fit, const decay_values *values, const double *weights) {
    const waves *set = fit->table->model->setting.set;
    double step = fit->table->step, sum = 0, total = 0;
    for (size_t q = 0; q < WAVES_SOURCES; q++) {
        if (fit->share[q] == 0)
            continue;
        double slope[LAG_MAX_ROWS] = {0};
        add_rows(fit, fit->log_rate[q] + values->shift + step, fit->share[q], slope);
        add_rows(fit, fit->log_rate[q] + values->shift - step, -fit->share[q], slope);
        double influence = linear_dot(weights, slope, bins_of(fit));
        sum += influence * log(set->source_k[q]);
        total += influence;
    }
    return exp(sum / total);
}

isg_status decay_ring_precision(const decay_ring *fit, const decay_values *values, bool exact,
                                decay_precision *precision) {
    const lag_model *model = fit->table->model;
    size_t bins = bins_of(fit);
    double step = fit->table->step, weights[POINTS], slower[POINTS], curve[POINTS], noise[POINTS];
    decay_values decaying = {.shift = values->shift + step, .amplitude = values->amplitude};
    whitened_curve(fit, decaying, weights);
    decaying.shift -= 2 * step;
    whitened_curve(fit, decaying, slower);
    for (size_t i = 0; i <= bins; i++)
        weights[i] = (weights[i] - slower[i]) / (2 * step);
    double information = regress(fit, values->shift, weights).chi2;
    for (size_t i = 0; i <= bins; i++)
        weights[i] /= information;
    unwhiten(fit, weights);

    decaying.shift = values->shift;
    whitened_curve(fit, decaying, curve);
    whitened_curve(fit, (decay_values){.noise = 1}, noise);
    remove_along(bins, noise, curve);
    *precision = (decay_precision){1 / sqrt(information), linear_norm(curve, bins),
                                   pivot(fit, values, weights)};
    if (!exact || model->setting.sums->even)
        return ISG_OK;
    double covariance[LAG_MAX_NODES], variance = 0;
    plausible_covariance(fit, *values, covariance);
    TRY(lag_model_variance(model, covariance, weights, &variance));
    variance =
        variance / model->setting.set->independent[fit->ring] + weights[bins] * weights[bins];
    for (size_t bin = 0; bin < bins; bin++)
        variance += weights[bin] * weights[bin] * departure_variance(fit, bin);
    precision->error = sqrt(variance);
    return ISG_OK;
}
