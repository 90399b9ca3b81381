#include "sim/averages.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "sim/autocorrelation.h"

static size_t table_rows(size_t samples) {
    return samples < MAX_BLOCKS ? samples : MAX_BLOCKS;
}

double table_bytes(size_t columns, size_t samples) {
    return (double)(columns * table_rows(samples) * sizeof(double));
}

isg_status table_allocate(isg_context *context, size_t columns, size_t samples,
                          sample_table *table) {
    *table = (sample_table){.columns = columns, .block_size = 1};
    table->sums = memory_alloc(context, columns * table_rows(samples), sizeof *table->sums);
    return table->sums ? ISG_OK : ISG_ERROR_MEMORY;
}

static void merge_blocks(sample_table *table) {
    size_t columns = table->columns, kept = MAX_BLOCKS / 2;
    for (size_t block = 0; block < kept; block++) {
        const double *pair = table->sums + 2 * block * columns;
        for (size_t i = 0; i < columns; i++)
            table->sums[block * columns + i] = pair[i] + pair[columns + i];
    }
    memset(table->sums + kept * columns, 0, kept * columns * sizeof *table->sums);
    table->block_size *= 2;
}

void table_add(sample_table *table, const double *sample) {
    if (table_blocks(table) == MAX_BLOCKS)
        merge_blocks(table);
    double *sums = table->sums + table_blocks(table) * table->columns;
    for (size_t i = 0; i < table->columns; i++)
        sums[i] += sample[i];
    table->samples++;
}

size_t table_blocks(const sample_table *table) {
    return table->samples / table->block_size;
}

double table_mean(const sample_table *table, size_t column) {
    double sum = 0;
    for (size_t block = 0; block * table->block_size < table->samples; block++)
        sum += table->sums[block * table->columns + column];
    return table->samples > 0 ? sum / (double)table->samples : NAN;
}

void table_series(const sample_table *table, size_t column, double *series) {
    for (size_t block = 0, blocks = table_blocks(table); block < blocks; block++)
        series[block] = table->sums[block * table->columns + column] / (double)table->block_size;
}

/* Of the mean of n values of unit variance, whose correlation falls by rho at each step. */
static double variance_of_mean(double rho, double n) {
    return ((1 + rho) / (1 - rho) - 2 * rho * (1 - pow(rho, n)) / (n * (1 - rho) * (1 - rho))) / n;
}

/* Student's t at the probability of one standard deviation, to 1%. */
static double student_factor(double freedom) {
    return 1 + 1 / (2 * freedom) + 1 / (3 * freedom * freedom);
}

batch_rule choose_batches(const sample_table *table, double tau) {
    size_t blocks = table_blocks(table);
    if (blocks < 2)
        return (batch_rule){.blocks = blocks, .batch = 1, .count = blocks, .scale = NAN};
    double n = (double)table->samples, block_size = (double)table->block_size;
    /* A run says nothing of times much longer than itself. */
    double rho = step_correlation(fmin(tau, 2 * n));
    /* The length that best trades the estimate's bias against its noise. */
    double reach = 2 * rho / (1 - rho * rho), best = cbrt(1.5 * n * reach * reach);
    size_t batch = (size_t)fmax(1, fmin(best, n / 8) / block_size);
    size_t count = blocks - batch + 1;

    double length = (double)batch * block_size, of_run = variance_of_mean(rho, n);
    double freedom = fmin(1.5 * n / length, n * (1 - rho * rho) / (1 + rho * rho)) - 1;
    double scale = sqrt(of_run / (variance_of_mean(rho, length) - of_run) / (double)count);
    return (batch_rule){blocks, batch, count, scale * student_factor(fmax(freedom, 1))};
}

void batch_deviations(const batch_rule *rule, double *series) {
    if (rule->blocks == 0)
        return;
    /* Measured from the first value, a constant series has deviations of exactly zero. */
    double origin = series[0], mean = 0, window = 0;
    for (size_t i = 0; i < rule->blocks; i++) {
        series[i] -= origin;
        mean += series[i];
    }
    mean /= (double)rule->blocks;
    for (size_t i = 0; i + 1 < rule->batch; i++)
        window += series[i];
    for (size_t i = 0; i < rule->count; i++) {
        window += series[i + rule->batch - 1];
        double deviation = rule->scale * (window / (double)rule->batch - mean);
        window -= series[i];
        series[i] = deviation;
    }
}

double batch_product(const batch_rule *rule, const double *a, const double *b) {
    double sum = 0;
    for (size_t i = 0; i < rule->count; i++)
        sum += a[i] * b[i];
    return rule->count > 0 ? sum : NAN;
}
