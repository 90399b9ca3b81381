#include "sim/chain.h"

#include <math.h>

#include "core/memory.h"
#include "isg_theory.h"
#include "sim/wolff.h"

enum {
    PILOT_RECORDS = 4096,
    FEWEST_RECORDS = 64,
    /* Any shorter, and a pilot would often stop on a tau that is low by chance. */
    SHORTEST_PILOT = 256,
    /* The pilot drops its first quarter, and measures tau from this many tau. */
    PILOT_TAUS = 50
};

/* Efforts are in sites visited. */
static const double EFFORT_BETWEEN_REPORTS = 4e6, EFFORT_OF_ANY_UPDATE = 100;
/* A small lattice can afford a long pilot, which finds tau more precisely. */
static const double CHEAP_PILOT = 4e6;
/* Below this hN, a reversed lattice has a weight that no run should miss. */
static const double REVERSIBLE_FIELD = 3;
/* The effort at which a pilot of local dynamics, or one with pins, gives up: some ten seconds. */
static const double LONGEST_PILOT = 1.2e10;

void chain_begin_task(markov_chain *chain, const char *task, double length) {
    chain->task = task;
    chain->task_start = chain->updates;
    chain->task_length = length;
    chain->reported = false;
}

isg_status chain_end_task(markov_chain *chain) {
    return chain->reported ? context_progress(chain->spins->context, chain->task, 1) : ISG_OK;
}

static isg_status report_progress(markov_chain *chain) {
    double done = (double)(chain->updates - chain->task_start);
    chain->effort = 0;
    chain->reported = true;
    return context_progress(chain->spins->context, chain->task,
                            chain->task_length > 0 ? done / chain->task_length : -1);
}

static isg_status update(markov_chain *chain, isg_spins *spins, uint64_t *visited) {
    if (chain->algorithm == ISG_WOLFF)
        return wolff_once(spins, visited);
    *visited = spins->side * spins->side;
    return sweep_kind_of(chain->algorithm).once(spins, &chain->team);
}

/* The twin borrows the working memory of the sweeps, which holds nothing between them. */
static isg_status update_twin(markov_chain *chain) {
    uint64_t visited = 0;
    chain->twin->sweep = chain->spins->sweep;
    isg_status status = update(chain, chain->twin, &visited);
    chain->twin->sweep = NULL;
    return status;
}

static double effort_of(const markov_chain *chain, uint64_t updates, uint64_t visited) {
    return sweep_kind_of(chain->algorithm).effort * (double)visited +
           EFFORT_OF_ANY_UPDATE * (double)updates;
}

isg_status chain_advance(markov_chain *chain, uint64_t updates) {
    for (; updates > 0; updates--) {
        if (chain->effort >= EFFORT_BETWEEN_REPORTS)
            TRY(report_progress(chain));
        uint64_t visited = 0;
        TRY(update(chain, chain->spins, &visited));
        if (chain->twin)
            TRY(update_twin(chain));
        chain->updates++;
        chain->visited += visited;
        chain->effort += effort_of(chain, 1, visited);
    }
    return ISG_OK;
}

static double longest_wave_power(const markov_chain *chain) {
    double parts[MODE_PARTS], power = 0;
    modes_read(chain->modes, chain->spins);
    modes_amplitudes(chain->modes, 1, parts);
    for (size_t i = 0; i < MODE_PARTS; i++)
        power += parts[i] * parts[i];
    return power;
}

/* With M conserved, the longest wave is slowest. With pins, or under the heat bath above Tc, it is
 * the sign of M: near Tc that outlasts |M| a hundredfold. */
chain_record chain_state(const markov_chain *chain) {
    const isg_spins *spins = chain->spins;
    chain_record state = {.M = isg_spins_magnetization(spins), .energy = isg_spins_energy(spins)};
    double field = spins->options.h * spins_sites(spins);
    if (chain->modes) {
        state.slow = longest_wave_power(chain);
    } else if (spins->pinned) {
        state.slow = state.M;
        state.odd = chain->twin ? state.M - isg_spins_magnetization(chain->twin) : 0;
    } else if (chain->algorithm == ISG_HEAT_BATH && spins->options.T >= ISG_TC) {
        state.slow = state.M;
        /* The mean of m is that of m tanh(hNm). */
        state.odd = fabs(field) < REVERSIBLE_FIELD ? state.M * (1 - tanh(field * state.M)) : 0;
    }
    return state;
}

typedef struct {
    chain_record *records;
    size_t count;
    uint64_t step; /* updates between records */
} pilot_series;

static isg_status extend(markov_chain *chain, pilot_series *series, size_t count) {
    while (series->count < count) {
        TRY(chain_advance(chain, series->step));
        TRY(context_poll(chain->spins->context));
        series->records[series->count++] = chain_state(chain);
    }
    return ISG_OK;
}

static isg_status assess(const markov_chain *chain, const pilot_series *series,
                         pilot_estimate *pilot) {
    size_t dropped = series->count / 4, kept = series->count - dropped;
    chain_memory memory;
    TRY(measure_memory(chain->spins->context, series->records + dropped, kept, &memory));
    *pilot = (pilot_estimate){memory.varies ? memory.tau * (double)series->step : 0,
                              (double)kept * (double)series->step, false};
    return ISG_OK;
}

bool pilot_suffices(const pilot_estimate *pilot) {
    return pilot->tau > 0 && pilot->length >= PILOT_TAUS * pilot->tau;
}

double pilot_spacing_tau(const pilot_estimate *pilot) {
    return pilot->abandoned ? pilot->length / PILOT_TAUS : pilot->tau;
}

isg_status chain_equilibrate(markov_chain *chain, uint64_t updates, pilot_estimate *pilot) {
    pilot_series series = {.step = updates / PILOT_RECORDS + 1};
    /* A record reads the whole lattice, which must not cost more than the clusters between. */
    if (chain->algorithm == ISG_WOLFF)
        series.step += chain->spins->side * chain->spins->side / 65536;
    series.records = memory_alloc(chain->spins->context, PILOT_RECORDS, sizeof(chain_record));
    if (!series.records)
        return ISG_ERROR_MEMORY;
    chain_begin_task(chain, "equilibrating", (double)updates);
    isg_status status = chain_advance(chain, updates % series.step);
    if (status == ISG_OK)
        status = extend(chain, &series, updates / series.step);
    if (status == ISG_OK && series.count >= FEWEST_RECORDS)
        status = assess(chain, &series, pilot);
    memory_free(series.records);
    return status == ISG_OK ? chain_end_task(chain) : status;
}

/* The number of updates that visit about a quarter of the lattice, or 1. */
static isg_status find_step(markov_chain *chain, uint64_t *step) {
    for (*step = 1;; *step *= 2) {
        uint64_t before = chain->visited;
        TRY(chain_advance(chain, *step));
        if (4 * (double)(chain->visited - before) >= spins_sites(chain->spins))
            return ISG_OK;
    }
}

/* A cold lattice may never change. A sweep gives every site its chance, but a rejected cluster
 * gives only its first. */
static bool frozen_for_good(const markov_chain *chain) {
    double sites = spins_sites(chain->spins);
    return chain->algorithm != ISG_WOLFF || (double)chain->updates > 32 * sites ||
           (double)chain->visited > 4096 * sites;
}

static isg_status calibrate(markov_chain *chain, pilot_series *series, pilot_estimate *pilot) {
    TRY(find_step(chain, &series->step));
    double cheap = CHEAP_PILOT / (spins_sites(chain->spins) + 2000);
    size_t count = (size_t)fmax(SHORTEST_PILOT, cheap);
    chain->task_length = (double)(chain->updates - chain->task_start + count * series->step);
    TRY(extend(chain, series, count));
    TRY(chain_end_task(chain));

    chain_begin_task(chain, "measuring the autocorrelation time", 0);
    for (;; count += count / 4) {
        if (count > PILOT_RECORDS) {
            series->count /= 2;
            for (size_t i = 0; i < series->count; i++)
                series->records[i] = series->records[2 * i + 1];
            series->step *= 2;
            count /= 2;
        }
        TRY(extend(chain, series, count));
        TRY(assess(chain, series, pilot));
        if (pilot_suffices(pilot) || (pilot->tau == 0 && frozen_for_good(chain)))
            return ISG_OK;
        pilot->abandoned = (is_local(chain->algorithm) || chain->spins->pinned) &&
                           effort_of(chain, chain->updates, chain->visited) > LONGEST_PILOT;
        if (pilot->abandoned)
            return ISG_OK;
    }
}

isg_status chain_calibrate(markov_chain *chain, pilot_estimate *pilot) {
    pilot_series series = {0};
    series.records = memory_alloc(chain->spins->context, PILOT_RECORDS, sizeof(chain_record));
    if (!series.records)
        return ISG_ERROR_MEMORY;
    chain_begin_task(chain, "equilibrating", 0);
    isg_status status = calibrate(chain, &series, pilot);
    memory_free(series.records);
    return status == ISG_OK ? chain_end_task(chain) : status;
}
