/* A run's raw measurements, and the steps that turn them into its results. */
#ifndef SIM_RUN_H
#define SIM_RUN_H

#include "isg_sim.h"
#include "sim/averages.h"
#include "sim/chain.h"

/* The columns of a sample. C along the axes, C in shells, and S follow these. */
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
};

/* Fills the scalar columns of a sample. */
void sample_scalars(const isg_spins_options *lattice, chain_record state, double *sample);

/* Sets tau, independent_samples and reliable, with warnings. `sample_tau` is in samples. */
isg_status judge_sampling(const run_data *data, isg_run_results *results, double *sample_tau);
/* True if no two samples differ in |M| or the energy. */
bool samples_frozen(const run_data *data);

double estimates_bytes(const run_data *data);
isg_status make_estimates(const run_data *data, double sample_tau, isg_run *run);

void warn_of_finite_size(isg_context *context, const isg_spins_options *lattice,
                         const isg_run_results *results);

#endif
