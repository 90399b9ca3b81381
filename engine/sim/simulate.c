/* The runner: equilibrate, choose a spacing, sample, and estimate. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "core/memory.h"
#include "isg_theory.h"
#include "sim/cluster_estimator.h"
#include "sim/correlator.h"
#include "sim/run.h"
#include "sim/sweep.h"
#include "sim/time_correlator.h"

enum {
    /* Samples this many tau apart keep a correlation of about exp(-3), or 5%. */
    SPACING_TAUS = 3,
    MAX_PARTS = 16,
    AMPLE_RECORDS = 1 << 16,
    /* Surveys of clusters for each sample. Any closer than tau would repeat each other. */
    SURVEYS = 3,
    RUN_IN_LAGS = 20
};

static const uint64_t TWIN_STREAM = 0x7477696eU;

typedef struct {
    run_data data;
    markov_chain chain;
    spin_correlator *correlator;
    cluster_estimator *clusters;
    time_correlator *times;
    double *sample;
    uint64_t spacing;
    uint64_t clock; /* updates since sampling began */
} simulation;

static size_t most_parts(size_t samples) {
    size_t parts = AMPLE_RECORDS / samples;
    return parts < 1 ? 1 : parts < MAX_PARTS ? parts : MAX_PARTS;
}

/* Clusters may need a second lattice. Pins can trap a lattice near its start, and a second that
 * starts the other way up shows when that is forgotten. */
static bool needs_twin(const run_data *data) {
    if (data->pinned)
        return data->options.lattice.T >= ISG_TC && data->options.algorithm != ISG_KAWASAKI;
    return run_uses_clusters(data) && !run_symmetric(data);
}

static isg_status start_lattice(const run_data *data, bool up, isg_spins **spins) {
    TRY(isg_spins_new(data->context, &data->options.lattice, spins));
    spins_fill(*spins, up);
    return data->pinned ? isg_spins_pin(*spins, data->extras.pinned) : ISG_OK;
}

static isg_status start_chain(const run_data *data, markov_chain *chain) {
    chain->algorithm = data->options.algorithm;
    TRY(start_lattice(data, run_starts_up(data), &chain->spins));
    if (chain->algorithm == ISG_KAWASAKI) {
        TRY(isg_spins_scatter(chain->spins, data->extras.M));
        if (!(chain->modes = modes_new(data->context, chain->spins->side)))
            return ISG_ERROR_MEMORY;
    }
    if (needs_twin(data)) {
        TRY(start_lattice(data, run_starts_up(data) != data->pinned, &chain->twin));
        random_seed(&chain->twin->random, data->options.lattice.seed, TWIN_STREAM);
    }
    return ISG_OK;
}

static isg_status prepare(simulation *job) {
    run_data *data = &job->data;
    const isg_run_options *options = &data->options;
    size_t side = (size_t)options->lattice.L, samples = (size_t)options->samples;
    size_t threads = sweep_threads(side, team_threads(options->lattice.threads));
    data->r_count = (size_t)options->r_max;
    data->k_count = data->r_count > 0 ? side / 2 : 0;
    size_t columns = first_cluster_column(data) + (run_uses_clusters(data) ? 2 * data->r_count : 0);
    size_t records = samples * most_parts(samples);

    double bytes =
        spins_bytes(&options->lattice) + table_bytes(columns, samples) +
        (double)(records * sizeof(chain_record)) + estimates_bytes(data) +
        (data->r_count > 0 ? correlator_bytes(side, threads) : 0) +
        (run_uses_clusters(data) ? cluster_estimator_bytes(side) : 0) +
        (needs_twin(data) ? spins_bytes(&options->lattice) - sweep_bytes(side, threads) : 0);
    char what[64];
    snprintf(what, sizeof what, "a run on a lattice of side %zu", side);
    TRY(memory_require(data->context, bytes, what));

    TRY(table_allocate(data->context, columns, samples, &data->table));
    data->records = memory_alloc(data->context, records, sizeof *data->records);
    job->sample = memory_alloc(data->context, columns, sizeof *job->sample);
    if (!data->records || !job->sample)
        return ISG_ERROR_MEMORY;
    TRY(start_chain(data, &job->chain));
    if (data->r_count > 0) {
        TRY(correlator_new(data->context, side, data->r_count, threads, &job->correlator));
        data->radii = correlator_radii(job->correlator);
    }
    if (run_uses_clusters(data))
        TRY(cluster_estimator_new(job->chain.spins, &job->clusters));
    team_start(&job->chain.team, data->context, threads);
    return ISG_OK;
}

static int64_t choose_spacing(const simulation *job) {
    int64_t spacing = (int64_t)fmax(1, ceil(SPACING_TAUS * pilot_spacing_tau(&job->data.pilot)));
    /* On a hot lattice each cluster is one spin, and an even number of them would keep the parity
     * of M for ever. */
    return job->chain.algorithm == ISG_WOLFF ? spacing | 1 : spacing;
}

static isg_status settle(simulation *job, isg_run_results *results) {
    const isg_run_options *options = &job->data.options;
    markov_chain *chain = &job->chain;
    pilot_estimate *pilot = &job->data.pilot;
    isg_status status = options->equilibration == ISG_AUTOMATIC
                            ? chain_calibrate(chain, pilot)
                            : chain_equilibrate(chain, (uint64_t)options->equilibration, pilot);
    results->equilibration = (int64_t)chain->updates;
    TRY(status);
    if (options->spacing == ISG_AUTOMATIC && options->equilibration != ISG_AUTOMATIC &&
        !pilot_suffices(pilot)) {
        status = chain_calibrate(chain, pilot);
        results->calibration = (int64_t)chain->updates - results->equilibration;
        TRY(status);
    }
    if (job->data.pinned && pilot_suffices(pilot)) {
        isg_spins_free(chain->twin);
        chain->twin = NULL;
    }
    results->spacing = options->spacing == ISG_AUTOMATIC ? choose_spacing(job) : options->spacing;
    return ISG_OK;
}

static uint64_t earlier(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

/* The surveys divide each spacing evenly, and the last falls on its sample. */
static uint64_t next_survey(const simulation *job) {
    uint64_t spacing = job->spacing, since = job->clock % spacing;
    uint64_t number = ((since + 1) * SURVEYS + spacing - 1) / spacing;
    return job->clock - since + spacing * number / SURVEYS;
}

/* Stops on the way for the measurements that fall between samples. */
static isg_status advance_to(simulation *job, uint64_t time) {
    markov_chain *chain = &job->chain;
    while (job->clock < time) {
        uint64_t survey = job->clusters ? next_survey(job) : UINT64_MAX;
        uint64_t look = job->times ? time_correlator_due(job->times) : UINT64_MAX;
        uint64_t stop = earlier(time, earlier(survey, look));
        TRY(chain_advance(chain, stop - job->clock));
        job->clock = stop;
        if (stop == survey)
            TRY(cluster_estimator_survey(job->clusters, chain->spins, chain->twin, &chain->team));
        if (stop == look) {
            time_correlator_look(job->times, chain->spins);
            TRY(context_poll(job->data.context));
        }
    }
    return ISG_OK;
}

static isg_status take_sample(simulation *job) {
    run_data *data = &job->data;
    size_t parts = data->parts, index = data->table.samples;
    chain_record *records = data->records + index * parts;
    for (size_t i = 0; i < parts; i++) {
        TRY(advance_to(job, index * job->spacing + job->spacing * (i + 1) / parts));
        records[i] = chain_state(&job->chain);
    }
    TRY(context_poll(data->context));
    sample_scalars(data, records[parts - 1], job->sample);
    double *axis = job->sample + SCALAR_COLUMNS, *radial = axis + data->r_count;
    if (job->correlator) {
        TRY(correlator_measure(job->correlator, job->chain.spins, &job->chain.team, axis, radial,
                               radial + data->r_count));
        job->chain.effort += spins_sites(job->chain.spins);
    }
    if (job->clusters) {
        axis = job->sample + first_cluster_column(data);
        cluster_estimator_collect(job->clusters, data->r_count,
                                  correlator_shell_sizes(job->correlator), axis,
                                  axis + data->r_count);
    }
    if (job->times)
        time_correlator_end_sample(job->times);
    table_add(&data->table, job->sample);
    const isg_run_options *options = &data->options;
    return options->on_sample ? options->on_sample(options->user, job->chain.spins, index) : ISG_OK;
}

static isg_status start_times(simulation *job) {
    const run_data *data = &job->data;
    size_t samples = (size_t)data->options.samples;
    uint64_t length = samples * job->spacing, t_max = (uint64_t)data->extras.t_max;
    if (data->extras.t_max == ISG_AUTOMATIC)
        t_max = is_local(data->options.algorithm) ? length / RUN_IN_LAGS : 0;
    else if (t_max > length / RUN_IN_LAGS)
        context_warn(data->context,
                     "a run of %" PRIu64 " updates is short beside t_max = %" PRIu64
                     ": the longest lags have rough errors, or are left out",
                     length, t_max);
    time_plan plan = {.t_max = earlier(t_max, length),
                      .spacing = job->spacing,
                      .samples = samples,
                      .absolute_M = data->options.lattice.T < ISG_TC && !data->pinned,
                      .zero_mean = run_symmetric(data)};
    return t_max > 0 ? time_correlator_new(job->chain.spins, &plan, &job->times) : ISG_OK;
}

static isg_status sample_all(simulation *job, uint64_t spacing) {
    job->spacing = spacing;
    TRY(start_times(job));
    size_t samples = (size_t)job->data.options.samples;
    job->data.parts = spacing < most_parts(samples) ? spacing : most_parts(samples);
    chain_begin_task(&job->chain, "sampling", (double)samples * (double)spacing);
    while (job->data.table.samples < samples)
        TRY(take_sample(job));
    return chain_end_task(&job->chain);
}

static isg_status conclude(const simulation *job, isg_run *run) {
    const run_data *data = &job->data;
    isg_run_results *results = &run->results;
    results->samples = data->table.samples;
    results->partial = results->samples < (size_t)data->options.samples;
    double sample_tau;
    TRY(judge_sampling(data, results, &sample_tau));
    TRY(make_estimates(data, sample_tau, run));
    if (job->times)
        TRY(time_correlator_estimate(job->times, averaged_tau(sample_tau), &results->time,
                                     &run->times));
    warn_of_state(data, results);
    return ISG_OK;
}

static isg_status execute(simulation *job, isg_run *run) {
    isg_status status = prepare(job);
    if (status == ISG_OK) {
        status = settle(job, &run->results);
        if (status == ISG_OK)
            status = sample_all(job, (uint64_t)run->results.spacing);
        team_stop(&job->chain.team);
    }
    if (status == ISG_OK || status == ISG_CANCELLED)
        TRY(conclude(job, run));
    return status;
}

isg_status isg_simulate(isg_context *context, const isg_run_options *options, isg_run **result) {
    isg_run_extras extras = isg_run_extras_defaults();
    extras.estimator = ISG_ESTIMATOR_SPINS;
    return isg_simulate_with(context, options, &extras, result);
}

isg_status isg_simulate_with(isg_context *context, const isg_run_options *options,
                             const isg_run_extras *extras, isg_run **result) {
    if (result)
        *result = NULL;
    if (!options || !extras || !result)
        return FAIL(context, ISG_ERROR_ARGUMENT, "isg_simulate needs options and a result");
    simulation job = {
        .data = {.context = context, .options = *options, .extras = *extras, .parts = 1}};
    TRY(resolve_run(&job.data));
    isg_run *run = memory_alloc(context, 1, sizeof *run);
    if (!run)
        return ISG_ERROR_MEMORY;
    isg_status status = execute(&job, run);
    correlator_free(job.correlator);
    cluster_estimator_free(job.clusters);
    time_correlator_free(job.times);
    isg_spins_free(job.chain.spins);
    isg_spins_free(job.chain.twin);
    memory_free(job.chain.modes);
    memory_free(job.sample);
    memory_free(job.data.records);
    memory_free(job.data.table.sums);
    if (status == ISG_OK || status == ISG_CANCELLED)
        *result = run;
    else
        isg_run_free(run);
    return status;
}

const isg_run_results *isg_run_read(const isg_run *run) {
    return run ? &run->results : NULL;
}

void isg_run_free(isg_run *run) {
    if (!run)
        return;
    memory_free(run->numbers);
    memory_free(run->times);
    memory_free(run);
}
