#include "fit/noise.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "fit/linear.h"

/* A correlation matrix is not inverted if some point is predicted by the others this well: the
 * rounding of a saved table would then steer the fit. */
static const double LEAST_PIVOT = 1e-5;
enum {
    POOLED_DEGREES = 12 /* weights from fewer degrees of freedom borrow from neighbours */
};

isg_status noise_from_sigma(isg_context *context, size_t count, const double *y,
                            const double *sigma, noise *made) {
    *made = (noise){.count = count, .inflation = 1};
    made->y = memory_alloc(context, 2 * count, sizeof *made->y);
    if (!made->y)
        return ISG_ERROR_MEMORY;
    made->sigma = made->y + count;
    for (size_t i = 0; i < count; i++) {
        made->y[i] = y ? y[i] : 0;
        made->sigma[i] = sigma ? sigma[i] : 1;
        if (!isfinite(made->y[i]))
            return FAIL(context, ISG_ERROR_ARGUMENT, "y[%zu] = %g is not finite", i + 1,
                        made->y[i]);
        if (!(made->sigma[i] > 0) || isinf(made->sigma[i]))
            return FAIL(context, ISG_ERROR_ARGUMENT, "sigma[%zu] = %g must be positive and finite",
                        i + 1, made->sigma[i]);
    }
    return ISG_OK;
}

void noise_release(noise *set) {
    memory_free(set->y);
    memory_free(set->whitening);
    memory_free(set->factor);
    *set = (noise){0};
}

static isg_status to_correlation(isg_context *context, const noise *set, const double *covariance,
                                 double *correlation) {
    size_t n = set->count;
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j <= i; j++) {
            double unit = set->sigma[i] * set->sigma[j];
            double below = covariance[i * n + j] / unit, above = covariance[j * n + i] / unit;
            if (!(fabs(below - above) < 1e-4))
                return FAIL(context, ISG_ERROR_ARGUMENT,
                            "the covariance must be finite and symmetric, but [%zu][%zu] = %g and "
                            "[%zu][%zu] = %g",
                            i + 1, j + 1, covariance[i * n + j], j + 1, i + 1,
                            covariance[j * n + i]);
            correlation[i * n + j] = correlation[j * n + i] = (below + above) / 2;
        }
    }
    return ISG_OK;
}

/* Negative eigenvalues count as zero, which can only raise the errors. */
static isg_status factor_by_eigenvectors(isg_context *context, double *correlation, noise *made) {
    size_t n = made->count;
    made->factor = memory_alloc(context, n * n + n, sizeof *made->factor);
    if (!made->factor)
        return ISG_ERROR_MEMORY;
    double *eigenvalues = made->factor + n * n;
    TRY(linear_eigen(context, n, correlation, eigenvalues));
    made->most_negative = fmin(eigenvalues[0] / eigenvalues[n - 1], 0);
    size_t first = 0;
    while (eigenvalues[first] < 1e-10)
        first++;
    made->columns = n - first;
    for (size_t k = first; k < n; k++)
        for (size_t i = 0; i < n; i++)
            made->factor[i * made->columns + k - first] =
                correlation[k * n + i] * sqrt(eigenvalues[k]);
    return ISG_OK;
}

/* Student's t adds 2/degrees to a variance, and weights from the same samples about half as much
 * again, as measured by `make validate`. */
static double estimation_inflation(size_t samples) {
    return samples > 1 ? 1 + 3 / (double)(samples - 1) : 1;
}

isg_status noise_from_covariance(isg_context *context, size_t count, const double *y,
                                 const double *covariance, size_t samples, bool invert,
                                 noise *made) {
    TRY(noise_from_sigma(context, count, y, NULL, made));
    for (size_t i = 0; i < count; i++) {
        made->sigma[i] = sqrt(covariance[i * count + i]);
        if (!(made->sigma[i] > 0) || isinf(made->sigma[i]))
            return FAIL(context, ISG_ERROR_ARGUMENT,
                        "covariance[%zu][%zu] = %g must be positive and finite", i + 1, i + 1,
                        covariance[i * count + i]);
    }
    double *matrix = made->whitening = memory_alloc(context, count * count, sizeof *matrix);
    if (!matrix)
        return ISG_ERROR_MEMORY;
    if (invert && (samples == 0 || samples >= 5 * count + 10)) {
        TRY(to_correlation(context, made, covariance, matrix));
        bool factored = false;
        TRY(linear_cholesky(context, count, LEAST_PIVOT, matrix, &factored));
        if (factored) {
            /* An estimated inverse is too large (Hartlap), and its noise moves the fit as much
             * again (Dodelson and Schneider). */
            double bias = samples ? (double)(samples - 1) / (double)(samples - count - 2) : 1;
            for (size_t i = 0; i < count; i++)
                made->sigma[i] *= sqrt(bias);
            made->inflation = bias;
            return ISG_OK;
        }
    }
    made->singular = invert;
    made->inflation = estimation_inflation(samples);
    TRY(to_correlation(context, made, covariance, matrix));
    TRY(factor_by_eigenvectors(context, matrix, made));
    memory_free(made->whitening);
    made->whitening = NULL;
    return ISG_OK;
}

/* With few replicates a variance is often far too small by chance, and would take over the fit. */
static double pooled_variance(const noise *set, const double *variances, size_t i) {
    size_t degrees = set->columns > 1 ? set->columns - 1 : 1;
    size_t reach = degrees >= POOLED_DEGREES ? 0 : (POOLED_DEGREES / degrees + 1) / 2;
    size_t first = i > reach ? i - reach : 0,
           last = i + reach < set->count ? i + reach : set->count - 1;
    double sum = 0;
    for (size_t j = first; j <= last; j++)
        sum += variances[j];
    return sum / (double)(last - first + 1);
}

static isg_status average_point(isg_context *context, const double *values, size_t i, noise *made) {
    size_t present = 0, replicates = made->columns;
    double sum = 0, *row = made->factor + i * replicates;
    for (size_t k = 0; k < replicates; k++) {
        row[k] = values[k * made->count + i];
        present += isnan(row[k]) ? 0U : 1U;
        sum += isnan(row[k]) ? 0 : row[k];
    }
    if (present < 2 || !isfinite(sum))
        return FAIL(context, ISG_ERROR_ARGUMENT,
                    "point %zu needs finite values in at least two replicates", i + 1);
    made->y[i] = sum / (double)present;
    for (size_t k = 0; k < replicates; k++)
        row[k] =
            isnan(row[k]) ? 0 : (row[k] - made->y[i]) / sqrt((double)(present * (present - 1)));
    return ISG_OK;
}

isg_status noise_from_replicates(isg_context *context, size_t count, size_t replicates,
                                 const double *values, noise *made) {
    TRY(noise_from_sigma(context, count, NULL, NULL, made));
    made->columns = replicates;
    made->replicated = true;
    made->inflation = estimation_inflation(replicates);
    made->factor = memory_alloc(context, count * (replicates + 1), sizeof *made->factor);
    if (!made->factor)
        return ISG_ERROR_MEMORY;
    double *variances = made->factor + count * replicates;
    for (size_t i = 0; i < count; i++) {
        TRY(average_point(context, values, i, made));
        const double *row = made->factor + i * replicates;
        variances[i] = linear_dot(row, row, replicates);
    }
    for (size_t i = 0; i < count; i++) {
        made->sigma[i] = sqrt(pooled_variance(made, variances, i));
        if (!(made->sigma[i] > 1e-14 * fabs(made->y[i])) || isinf(made->sigma[i]))
            return FAIL(context, ISG_ERROR_ARGUMENT,
                        "the replicates of point %zu are all alike, so they give no error", i + 1);
        for (size_t k = 0; k < replicates; k++)
            made->factor[i * replicates + k] /= made->sigma[i];
    }
    return ISG_OK;
}

isg_status noise_overweigh(isg_context *context, double weight, noise *set) {
    set->columns = set->count;
    if (!(set->factor = memory_alloc(context, set->count * set->count, sizeof *set->factor)))
        return ISG_ERROR_MEMORY;
    for (size_t i = 0; i < set->count; i++) {
        set->sigma[i] /= sqrt(weight);
        set->factor[i * (set->count + 1)] = sqrt(weight);
    }
    return ISG_OK;
}

void noise_scale(const noise *set, double *change) {
    for (size_t i = 0; i < set->count; i++)
        change[i] /= set->sigma[i];
    if (set->whitening)
        linear_forward_solve(set->count, set->whitening, change);
}

void noise_weigh(const noise *set, double *model) {
    for (size_t i = 0; i < set->count; i++)
        model[i] -= set->y[i];
    noise_scale(set, model);
}

double noise_redundancy(const noise *set) {
    double squares = 0, trace = 0;
    /* A sample of the rows is enough for a weight. */
    for (size_t i = 0; set->factor && i < set->count; i += 1 + set->count / 32) {
        const double *row = set->factor + i * set->columns;
        trace += linear_dot(row, row, set->columns);
        for (size_t j = 0; j < set->count; j++)
            squares += pow(linear_dot(row, set->factor + j * set->columns, set->columns), 2);
    }
    return trace > 0 ? squares / trace : 1;
}

void noise_weight_ratios(const noise *set, const double *factor, size_t columns, double *ratios,
                         double *scratch) {
    for (size_t i = 0; factor != set->factor && i < set->count; i++)
        scratch[i] = linear_dot(factor + i * columns, factor + i * columns, columns) *
                     set->sigma[i] * set->sigma[i];
    for (size_t i = 0; i < set->count; i++)
        ratios[i] =
            factor != set->factor ? set->sigma[i] / sqrt(pooled_variance(set, scratch, i)) : 1;
}

void noise_draw_coefficients(const noise *set, bool resample, random_stream *random,
                             double *coefficients) {
    size_t columns = set->columns;
    if (!resample || !set->replicated) {
        random_normals(random, columns, coefficients);
        return;
    }
    /* Drawing one fewer than there are replicates makes the variance unbiased (Rao and Wu). */
    double weight = sqrt((double)columns / (double)(columns - 1));
    memset(coefficients, 0, columns * sizeof *coefficients);
    for (size_t k = 1; k < columns; k++)
        coefficients[random_below(random, columns)] += weight;
}

void noise_draw(const noise *set, const double *coefficients, random_stream *random, double *out) {
    if (!set->factor)
        random_normals(random, set->count, out);
    for (size_t i = 0; set->factor && i < set->count; i++)
        out[i] = linear_dot(set->factor + i * set->columns, coefficients, set->columns);
}

void noise_redraw_weights(const noise *set, random_stream *random, double *ratios,
                          double *scratch) {
    size_t n = set->count, replicates = set->columns;
    bool redrawn = noise_is_uncertain(set);
    double *variances = scratch, *coefficients = scratch + n;
    memset(variances, 0, n * sizeof *variances);
    for (size_t k = 1; redrawn && k < replicates; k++) {
        noise_draw_coefficients(set, false, random, coefficients);
        noise_draw(set, coefficients, random, ratios);
        for (size_t i = 0; i < n; i++)
            variances[i] += pow(ratios[i] * set->sigma[i], 2) / (double)(replicates - 1);
    }
    for (size_t i = 0; i < n; i++)
        ratios[i] = redrawn ? set->sigma[i] / sqrt(pooled_variance(set, variances, i)) : 1;
}
