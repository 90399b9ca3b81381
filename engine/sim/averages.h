/* Means, errors and covariances of many quantities over correlated samples. */
#ifndef SIM_AVERAGES_H
#define SIM_AVERAGES_H

#include "core/context.h"

/* Sums over blocks of consecutive samples. Blocks start as single samples and double as the table
 * fills, so that its size does not grow with the run. The last block may be incomplete. */
typedef struct {
    size_t columns, samples, block_size;
    double *sums;
} sample_table;

double table_bytes(size_t columns, size_t samples);
isg_status table_allocate(isg_context *context, size_t columns, size_t samples,
                          sample_table *table);
void table_add(sample_table *table, const double *sample);

enum {
    MAX_BLOCKS = 1024
};

size_t table_blocks(const sample_table *table);
double table_mean(const sample_table *table, size_t column);
/* Writes the column's mean in each complete block. */
void table_series(const sample_table *table, size_t column, double *series);

/* Errors come from overlapping batch means, with one batch length for every quantity, which makes
 * covariances positive semidefinite. Batches of any practical length miss some of the correlation,
 * so the result is scaled up by what they would miss of the slowest decay. */
typedef struct {
    size_t blocks, batch; /* the batch is in blocks */
    size_t count;         /* of batches */
    double scale;
} batch_rule;

/* `tau` is the longest integrated autocorrelation time, in samples. */
batch_rule choose_batches(const sample_table *table, double tau);

/* Replaces a series of blocks by rule->count deviations. Their product with those of another
 * series is the covariance of the two means. */
void batch_deviations(const batch_rule *rule, double *series);
double batch_product(const batch_rule *rule, const double *a, const double *b);

#endif
