/* A run's raw measurements, and the steps that turn them into its results. */
#ifndef SIM_RUN_H
#define SIM_RUN_H

#include "isg_sim.h"
#include "sim/averages.h"
#include "sim/chain.h"

/* The columns of a sample. C along the axes, C in shells, and S follow these, and then from
 * clusters G along the axes and in shells. */
typedef enum {
    COLUMN_M,
    COLUMN_ABS_M,
    COLUMN_M2,
    COLUMN_M4,
    COLUMN_ENERGY,
    SCALAR_COLUMNS
} scalar_column;

typedef struct {
    isg_context *context;
    isg_run_options options; /* with r_max and covariance_r_max resolved */
    isg_run_extras extras;
    size_t clusters_from; /* as in the results */
    pin_count pins;
    bool pinned;
    size_t r_count, k_count;
    const double *radii;
    sample_table table;
    pilot_estimate pilot;
    /* Several records for each sample show how the correlation decays between samples. The last of
     * each `parts` is the sample's own. */
    chain_record *records;
    size_t parts;
} run_data;

struct isg_run {
    isg_run_results results;
    double *numbers; /* all the arrays of the results */
    void *times;
};

/* Checks the options and the extras, and resolves what is automatic but for the times. */
isg_status resolve_run(run_data *data);

/* Whether a run starts with its free spins up: along the field, or else along most of the pins. */
bool run_starts_up(const run_data *data);
/* Whether the mean spin is zero by symmetry. */
bool run_symmetric(const run_data *data);

INLINE bool run_uses_clusters(const run_data *data) {
    return data->clusters_from < (size_t)data->options.r_max;
}

INLINE size_t first_cluster_column(const run_data *data) {
    return SCALAR_COLUMNS + 2 * data->r_count + data->k_count;
}

/* Fills the scalar columns of a sample. */
void sample_scalars(const run_data *data, chain_record state, double *sample);

/* Sets tau, independent_samples and reliable, with warnings. `sample_tau` is in samples. */
isg_status judge_sampling(const run_data *data, isg_run_results *results, double *sample_tau);
/* True if no two samples differ in |M| or the energy. */
bool samples_frozen(const run_data *data);

double estimates_bytes(const run_data *data);
isg_status make_estimates(const run_data *data, double sample_tau, isg_run *run);

/* A bound on the length over which G decays. */
double correlation_length(double T, double h);
void warn_of_state(const run_data *data, const isg_run_results *results);

#endif
