/* A run's options: their defaults, their limits, and which go together. */
#include <inttypes.h>
#include <math.h>

#include "isg_theory.h"
#include "sim/run.h"

enum {
    DEFAULT_COVARIANCE_R = 64,
    /* With no field, a state between the two phases has a weight of about exp(-L/xi). */
    ONE_PHASE_LENGTHS = 20
};

/* Clusters beat spins from about this many correlation lengths on. To choose by a run's own errors
 * would bias G, since a low G comes with a low error. */
static const double CLUSTER_LENGTHS = 2.5;

isg_run_options isg_run_defaults(void) {
    return (isg_run_options){.lattice = isg_spins_defaults(),
                             .samples = 100,
                             .equilibration = ISG_AUTOMATIC,
                             .spacing = ISG_AUTOMATIC,
                             .r_max = ISG_AUTOMATIC,
                             .covariance_r_max = ISG_AUTOMATIC};
}

isg_run_extras isg_run_extras_defaults(void) {
    return (isg_run_extras){.M = NAN, .t_max = ISG_AUTOMATIC};
}

static isg_status check_range(isg_context *context, const char *name, int64_t value, int64_t least,
                              int64_t most) {
    if (value >= least && value <= most)
        return ISG_OK;
    return FAIL(context, ISG_ERROR_ARGUMENT,
                "%s = %" PRId64 " must be from %" PRId64 " to %" PRId64, name, value, least, most);
}

static isg_status resolve_options(isg_context *context, isg_run_options *options) {
    TRY(spins_check_options(context, &options->lattice));
    TRY(check_range(context, "algorithm", options->algorithm, ISG_SWENDSEN_WANG, ISG_KAWASAKI));
    TRY(check_range(context, "samples", options->samples, 1, ISG_MAX_SAMPLES));
    if (options->equilibration != ISG_AUTOMATIC)
        TRY(check_range(context, "equilibration", options->equilibration, 0, ISG_MAX_UPDATES));
    if (options->spacing != ISG_AUTOMATIC)
        TRY(check_range(context, "spacing", options->spacing, 1, ISG_MAX_UPDATES));
    if (options->r_max == ISG_AUTOMATIC)
        options->r_max = options->lattice.L / 2;
    TRY(check_range(context, "r_max", options->r_max, 0, options->lattice.L / 2));
    if (options->covariance_r_max == ISG_AUTOMATIC)
        options->covariance_r_max = DEFAULT_COVARIANCE_R;
    TRY(check_range(context, "covariance_r_max", options->covariance_r_max, 0,
                    ISG_MAX_COVARIANCE_R));
    if (options->covariance_r_max > options->r_max)
        options->covariance_r_max = options->r_max;
    return ISG_OK;
}

static isg_status resolve_magnetization(run_data *data) {
    bool conserved = data->options.algorithm == ISG_KAWASAKI;
    if (!conserved && !isnan(data->extras.M))
        return FAIL(data->context, ISG_ERROR_ARGUMENT,
                    "only the algorithm kawasaki holds M fixed: the others take a field h");
    if (conserved && data->options.lattice.h != 0)
        return FAIL(data->context, ISG_ERROR_ARGUMENT,
                    "kawasaki conserves M, so the field h = %g would do nothing: give T and M",
                    data->options.lattice.h);
    if (!conserved)
        return ISG_OK;
    if (isnan(data->extras.M))
        data->extras.M = 0;
    return check_held_M(data->context, (size_t)data->options.lattice.L, data->pins, data->extras.M);
}

/* NULL if nothing stands in the way. */
static const char *obstacle_to_clusters(const run_data *data) {
    const isg_spins_options *lattice = &data->options.lattice;
    if (data->options.algorithm == ISG_KAWASAKI)
        return "at a fixed M, where they are not free to flip";
    if (data->pinned)
        return "with pinned sites, whose frozen pattern they would leave out";
    if (lattice->h == 0 && lattice->T < ISG_TC &&
        lattice->L < ONE_PHASE_LENGTHS * correlation_length(lattice->T, 0))
        return "at h = 0 below Tc unless L is 20 correlation lengths, which keeps the phases apart";
    return NULL;
}

static isg_status resolve_estimator(run_data *data) {
    isg_estimator estimator = data->extras.estimator;
    TRY(check_range(data->context, "estimator", estimator, 0, ISG_ESTIMATOR_CLUSTERS));
    const char *obstacle = obstacle_to_clusters(data);
    if (obstacle && estimator == ISG_ESTIMATOR_CLUSTERS)
        return FAIL(data->context, ISG_ERROR_ARGUMENT, "clusters cannot give G %s", obstacle);
    const isg_run_options *options = &data->options;
    double first = estimator == ISG_ESTIMATOR_CLUSTERS ? 0 : INFINITY;
    if (estimator == ISG_ESTIMATOR_AUTOMATIC && !obstacle && !is_local(options->algorithm))
        first = 1 + CLUSTER_LENGTHS * correlation_length(options->lattice.T, options->lattice.h);
    data->clusters_from = (size_t)fmin(first, options->r_max);
    return ISG_OK;
}

isg_status resolve_run(run_data *data) {
    TRY(resolve_options(data->context, &data->options));
    if (data->extras.t_max != ISG_AUTOMATIC)
        TRY(check_range(data->context, "t_max", data->extras.t_max, 0, ISG_MAX_UPDATES));
    size_t side = (size_t)data->options.lattice.L;
    for (size_t i = 0; data->extras.pinned && i < side * side; i++) {
        data->pins.up += data->extras.pinned[i] > 0;
        data->pins.down += data->extras.pinned[i] < 0;
    }
    data->pinned = data->pins.up + data->pins.down > 0;
    TRY(resolve_magnetization(data));
    return resolve_estimator(data);
}

bool run_starts_up(const run_data *data) {
    double h = data->options.lattice.h;
    return h != 0 ? h > 0 : data->pins.up >= data->pins.down;
}

bool run_symmetric(const run_data *data) {
    const isg_spins_options *lattice = &data->options.lattice;
    return lattice->h == 0 && lattice->T >= ISG_TC && !data->pinned &&
           data->options.algorithm != ISG_KAWASAKI;
}
