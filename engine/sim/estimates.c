/* From the table of samples to values, errors and covariances. */
#include <math.h>

#include "core/memory.h"
#include "isg_theory.h"
#include "sim/run.h"

typedef struct {
    const run_data *data;
    batch_rule rule;
    double least_error;
    double *unused; /* the part of the run's numbers that is not yet handed out */
    double *rows;   /* deviations, kept for a covariance */
    /* M^2, which every connected quantity subtracts, and its deviations. */
    double M2, M2_deviations[MAX_BLOCKS];
} estimator;

static bool symmetric(const isg_spins_options *lattice) {
    return lattice->h == 0 && lattice->T >= ISG_TC;
}

/* In a field, a state and its reverse have known relative weights, and M is averaged over the two.
 * Reversals that are too rare to be sampled then still count. */
void sample_scalars(const isg_spins_options *lattice, chain_record state, double *sample) {
    double m = state.M, sites = (double)lattice->L * lattice->L;
    if (lattice->h != 0)
        sample[COLUMN_M] = m * tanh(lattice->h * (sites * m));
    else
        sample[COLUMN_M] = symmetric(lattice) ? m : fabs(m);
    sample[COLUMN_ABS_M] = fabs(m);
    sample[COLUMN_M2] = m * m;
    sample[COLUMN_M4] = m * m * m * m;
    sample[COLUMN_ENERGY] = state.energy;
}

static double spins_sampled(const run_data *data) {
    return pow(data->options.lattice.L, 2) * (double)data->table.samples;
}

static double *take(estimator *from, size_t count) {
    from->unused += count;
    return from->unused - count;
}

static double error_of(const estimator *from, const double *deviations) {
    double error = sqrt(batch_product(&from->rule, deviations, deviations));
    return error < from->least_error ? from->least_error : error;
}

static isg_estimate plain(const estimator *from, size_t column, double *deviations) {
    table_series(&from->data->table, column, deviations);
    batch_deviations(&from->rule, deviations);
    return (isg_estimate){table_mean(&from->data->table, column), error_of(from, deviations)};
}

/* Subtracts M^2 from an estimate and its deviations. */
static isg_estimate connected(const estimator *from, isg_estimate whole, double *deviations) {
    for (size_t i = 0; i < from->rule.count; i++)
        deviations[i] -= from->M2_deviations[i];
    return (isg_estimate){whole.value - from->M2, error_of(from, deviations)};
}

/* Nonlinear estimates take their deviations from the jackknife: from how they move when a block is
 * left out. */
static double mean_without(double mean, double block, size_t blocks) {
    return mean + (mean - block) / (double)(blocks - 1);
}

static void square_magnetization(estimator *from, isg_estimate M) {
    if (symmetric(&from->data->options.lattice))
        return;
    size_t blocks = from->rule.blocks;
    double *series = from->M2_deviations;
    table_series(&from->data->table, COLUMN_M, series);
    for (size_t i = 0; i < blocks; i++)
        series[i] = (series[i] - M.value) * (M.value + mean_without(M.value, series[i], blocks));
    batch_deviations(&from->rule, series);
    /* The square of a mean is too large, on average, by the mean's variance. */
    from->M2 = M.value * M.value - (M.error > from->least_error ? M.error * M.error : 0);
}

static double binder(double m2, double m4) {
    return 1 - m4 / (3 * m2 * m2);
}

static isg_estimate estimate_binder(const estimator *from) {
    const sample_table *table = &from->data->table;
    size_t blocks = from->rule.blocks;
    double series[MAX_BLOCKS], fourth[MAX_BLOCKS];
    double m2 = table_mean(table, COLUMN_M2), m4 = table_mean(table, COLUMN_M4);
    table_series(table, COLUMN_M2, series);
    table_series(table, COLUMN_M4, fourth);
    for (size_t i = 0; i < blocks; i++)
        series[i] =
            (double)(blocks - 1) * (binder(m2, m4) - binder(mean_without(m2, series[i], blocks),
                                                            mean_without(m4, fourth[i], blocks)));
    batch_deviations(&from->rule, series);
    return (isg_estimate){binder(m2, m4), error_of(from, series)};
}

static void estimate_scalars(estimator *from, isg_run_results *results) {
    double deviations[MAX_BLOCKS];
    double sites = (double)from->data->options.lattice.L * from->data->options.lattice.L;
    results->M = plain(from, COLUMN_M, deviations);
    results->abs_M = plain(from, COLUMN_ABS_M, deviations);
    results->energy = plain(from, COLUMN_ENERGY, deviations);
    results->binder = estimate_binder(from);
    square_magnetization(from, results->M);
    isg_estimate variance = connected(from, plain(from, COLUMN_M2, deviations), deviations);
    bool at_floor = variance.error == from->least_error;
    results->chi = (isg_estimate){sites * variance.value, (at_floor ? 1 : sites) * variance.error};
    /* A variance from few samples is often too small, and then so is its own scatter. */
    double normal_error = results->chi.value * sqrt(2 / fmax(1, results->independent_samples - 1));
    if (!results->reliable && results->chi.error < normal_error)
        results->chi.error = normal_error;
}

static const double *covariance(estimator *from, size_t count, const double *errors) {
    double *matrix = take(from, count * count);
    size_t blocks = from->rule.blocks;
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < i; j++)
            matrix[i * count + j] = matrix[j * count + i] =
                batch_product(&from->rule, from->rows + i * blocks, from->rows + j * blocks);
        matrix[i * count + i] = errors[i] * errors[i];
    }
    return matrix;
}

/* The deviations of the first `kept` distances stay in from->rows. */
static double *row_for(const estimator *from, size_t index, size_t kept) {
    return from->rows + (index < kept ? index : kept) * from->rule.blocks;
}

static isg_run_curve estimate_curve(estimator *from, size_t first_column, const double *radii) {
    size_t count = from->data->r_count, kept = (size_t)from->data->options.covariance_r_max;
    double *r = take(from, count), *C = take(from, count), *C_error = take(from, count);
    double *G = take(from, count), *G_error = take(from, count);
    /* On a cold lattice G comes from pairs of flipped spins, which a run may never meet. */
    double unseen_pair = 2 / spins_sampled(from->data);
    for (size_t i = 0; i < count; i++) {
        double *deviations = row_for(from, i, kept);
        isg_estimate whole = plain(from, first_column + i, deviations);
        isg_estimate part = connected(from, whole, deviations);
        r[i] = radii ? radii[i] : (double)(i + 1);
        C[i] = whole.value;
        C_error[i] = whole.error;
        G[i] = part.value;
        G_error[i] = part.error < unseen_pair ? unseen_pair : part.error;
    }
    const double *G_covariance = covariance(from, kept, G_error);
    for (size_t i = 0; i < kept; i++)
        plain(from, first_column + i, row_for(from, i, kept));
    return (isg_run_curve){
        count, r, C, C_error, G, G_error, kept, covariance(from, kept, C_error), G_covariance};
}

static isg_run_spectrum estimate_spectrum(estimator *from, size_t first_column) {
    size_t count = from->data->k_count;
    double *k = take(from, count), *S = take(from, count), *S_error = take(from, count);
    for (size_t i = 0; i < count; i++) {
        isg_estimate power = plain(from, first_column + i, from->rows);
        k[i] = 2 * M_PI / from->data->options.lattice.L * from->data->radii[i];
        S[i] = power.value;
        S_error[i] = power.error;
    }
    return (isg_run_spectrum){count, k, S, S_error};
}

static void copy_series(estimator *from, isg_run_results *results) {
    size_t samples = from->data->table.samples, parts = from->data->parts;
    double *M = take(from, samples), *energy = take(from, samples);
    for (size_t i = 0; i < samples; i++) {
        M[i] = from->data->records[(i + 1) * parts - 1].M;
        energy[i] = from->data->records[(i + 1) * parts - 1].energy;
    }
    results->M_series = M;
    results->energy_series = energy;
}

static size_t result_numbers(const run_data *data, size_t samples) {
    size_t kept = (size_t)data->options.covariance_r_max;
    return 2 * samples + 10 * data->r_count + 3 * data->k_count + 4 * kept * kept;
}

static size_t row_numbers(const run_data *data, size_t blocks) {
    return ((size_t)data->options.covariance_r_max + 1) * blocks;
}

double estimates_bytes(const run_data *data) {
    size_t numbers = result_numbers(data, (size_t)data->options.samples);
    return (double)((numbers + row_numbers(data, MAX_BLOCKS)) * sizeof(double));
}

isg_status make_estimates(const run_data *data, double sample_tau, isg_run *run) {
    size_t samples = data->table.samples;
    estimator from = {.data = data, .rule = choose_batches(&data->table, sample_tau)};
    /* With no scatter to go by, allow for one flipped spin in one sample. */
    if (samples_frozen(data))
        from.least_error = 8 / spins_sampled(data);
    from.unused = run->numbers =
        memory_alloc(data->context, result_numbers(data, samples), sizeof(double));
    from.rows = memory_alloc(data->context, row_numbers(data, from.rule.blocks), sizeof(double));
    if (!from.unused || !from.rows) {
        memory_free(from.rows);
        return ISG_ERROR_MEMORY;
    }
    isg_run_results *results = &run->results;
    estimate_scalars(&from, results);
    copy_series(&from, results);
    if (samples > 0) {
        results->axis = estimate_curve(&from, SCALAR_COLUMNS, NULL);
        results->radial = estimate_curve(&from, SCALAR_COLUMNS + data->r_count, data->radii);
        results->structure = estimate_spectrum(&from, SCALAR_COLUMNS + 2 * data->r_count);
    }
    memory_free(from.rows);
    return ISG_OK;
}
