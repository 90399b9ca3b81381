/* From the table of samples to values, errors and covariances. */
#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "sim/run.h"

/* A G that is this many errors above zero rests on the square of that many clusters, or more. */
static const double RESOLVED = 4;

typedef struct {
    isg_estimate C, G;
} curve_point;

typedef struct {
    const run_data *data;
    batch_rule rule;
    double least_error;
    double *unused; /* the part of the run's numbers that is not yet handed out */
    double *rows;   /* deviations, kept for a covariance */
    /* M^2, which every connected quantity subtracts, and its deviations. */
    double M2, M2_deviations[MAX_BLOCKS];
} estimator;

/* In a field, a state and its reverse have known relative weights, and M is averaged over the two.
 * Reversals that are too rare to be sampled then still count. */
void sample_scalars(const run_data *data, chain_record state, double *sample) {
    const isg_spins_options *lattice = &data->options.lattice;
    double m = state.M, sites = (double)lattice->L * lattice->L;
    if (data->pinned || data->options.algorithm == ISG_KAWASAKI)
        sample[COLUMN_M] = m;
    else if (lattice->h != 0)
        sample[COLUMN_M] = m * tanh(lattice->h * (sites * m));
    else
        sample[COLUMN_M] = run_symmetric(data) ? m : fabs(m);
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
    if (run_symmetric(from->data))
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
    if (from->data->options.algorithm == ISG_KAWASAKI && results->samples > 0) {
        results->M = (isg_estimate){from->data->records[0].M, 0};
        results->abs_M = (isg_estimate){fabs(results->M.value), 0};
        results->chi = (isg_estimate){0, 0};
    }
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

/* Leaves the deviations of G if `of_G`, and else those of C. */
static curve_point point_at(const estimator *from, size_t column, bool clusters, bool of_G,
                            double *deviations) {
    isg_estimate measured = plain(from, column, deviations);
    double sign = clusters ? 1 : -1, shifted[MAX_BLOCKS];
    for (size_t i = 0; i < from->rule.count; i++)
        shifted[i] = deviations[i] + sign * from->M2_deviations[i];
    isg_estimate other = {measured.value + sign * from->M2, error_of(from, shifted)};
    if (clusters != of_G)
        memcpy(deviations, shifted, from->rule.count * sizeof *shifted);
    return clusters ? (curve_point){other, measured} : (curve_point){measured, other};
}

/* Where few clusters reach, their scatter may say nothing. They are then rare events, each of which
 * adds about u = error^2/G to G, whatever the distance. With u from the last resolved points, and
 * one more event than was seen, error^2 >= u (G + u). Even a resolved point may have missed one. */
typedef struct {
    bool resolved;    /* every point so far */
    double events[2]; /* the largest u in this octave of distances, and in the one before */
    double unseen;    /* the least error of any G */
} rare_events;

/* `most` is the error from spins, which clusters cannot exceed where they are rare. */
static curve_point allow_for_rarity(rare_events *rare, size_t r, curve_point point, double most) {
    double G = point.G.value, variance = point.G.error * point.G.error;
    rare->resolved &= variance > 0 && G > RESOLVED * point.G.error;
    if (rare->resolved) {
        bool new_octave = count_bits(r) == 1;
        rare->events[1] = rare->events[!new_octave];
        rare->events[0] = fmax(new_octave ? 0 : rare->events[0], variance / G);
    }
    double u = fmax(rare->events[0], rare->events[1]), least = most * most;
    if (u > 0)
        least = fmin(least, u * ((rare->resolved ? 0 : G) + u));
    least = fmax(least, rare->unseen * rare->unseen);
    if (variance < least) {
        point.C.error = sqrt(point.C.error * point.C.error + least - variance);
        point.G.error = sqrt(least);
    }
    return point;
}

/* `offset` is that of the curve's columns among those of both curves. */
static isg_run_curve estimate_curve(estimator *from, size_t offset, const double *radii) {
    const run_data *data = from->data;
    size_t count = data->r_count, kept = (size_t)data->options.covariance_r_max;
    const size_t columns[] = {SCALAR_COLUMNS + offset, first_cluster_column(data) + offset};
    double *r = take(from, count), *C = take(from, count), *C_error = take(from, count);
    double *G = take(from, count), *G_error = take(from, count), deviations[MAX_BLOCKS];
    /* On a cold lattice G comes from pairs of flipped spins, which a run may never meet. */
    double unseen_pair = 2 / spins_sampled(data);
    rare_events rare = {.resolved = true, .unseen = unseen_pair};
    for (size_t i = 0; i < count; i++) {
        curve_point point = point_at(from, columns[0] + i, false, true, deviations);
        point.G.error = point.G.error < unseen_pair ? unseen_pair : point.G.error;
        if (run_uses_clusters(data)) {
            curve_point other = point_at(from, columns[1] + i, true, true, deviations);
            other = allow_for_rarity(&rare, i + 1, other, point.G.error);
            point = i < data->clusters_from ? point : other;
        }
        r[i] = radii ? radii[i] : (double)(i + 1);
        C[i] = point.C.value;
        C_error[i] = point.C.error;
        G[i] = point.G.value;
        G_error[i] = point.G.error;
    }
    const double *covariances[2];
    for (size_t of_G = 0; of_G < 2; of_G++) {
        for (size_t i = 0; i < kept; i++) {
            bool clusters = i >= data->clusters_from;
            point_at(from, columns[clusters] + i, clusters, of_G,
                     from->rows + i * from->rule.blocks);
        }
        covariances[of_G] = covariance(from, kept, of_G ? G_error : C_error);
    }
    return (isg_run_curve){count, r, C, C_error, G, G_error, kept, covariances[0], covariances[1]};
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
    results->clusters_from = data->clusters_from;
    if (samples > 0) {
        results->structure = estimate_spectrum(&from, SCALAR_COLUMNS + 2 * data->r_count);
        /* The surveys of clusters are spread over the time between samples. */
        if (run_uses_clusters(data)) {
            from.rule = choose_batches(&data->table, averaged_tau(sample_tau));
            square_magnetization(&from, results->M);
        }
        results->axis = estimate_curve(&from, 0, NULL);
        results->radial = estimate_curve(&from, data->r_count, data->radii);
    }
    memory_free(from.rows);
    return ISG_OK;
}
