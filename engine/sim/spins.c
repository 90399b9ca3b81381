#include "sim/spins.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/memory.h"
#include "isg_theory.h"
#include "sim/local.h"
#include "sim/sweep.h"
#include "sim/wolff.h"

/* Updates go in batches of about this many sites between reports of progress. */
static const double BATCH_SITES = 4e6;

isg_spins_options isg_spins_defaults(void) {
    return (isg_spins_options){.L = 256, .T = ISG_TC, .seed = 1};
}

isg_status spins_check_options(isg_context *context, const isg_spins_options *options) {
    if (options->L < 2 || options->L > ISG_MAX_SIDE)
        return FAIL(context, ISG_ERROR_ARGUMENT, "L = %d must be from 2 to %d", options->L,
                    ISG_MAX_SIDE);
    if (!(options->T > 0) || !isfinite(options->T))
        return FAIL(context, ISG_ERROR_ARGUMENT, "T = %g must be positive and finite", options->T);
    if (!isfinite(options->h))
        return FAIL(context, ISG_ERROR_ARGUMENT, "h = %g must be finite", options->h);
    if (options->threads < 0 || options->threads > ISG_MAX_THREADS)
        return FAIL(context, ISG_ERROR_ARGUMENT, "threads = %d must be from 0 (all) to %d",
                    options->threads, ISG_MAX_THREADS);
    return ISG_OK;
}

double spins_bytes(const isg_spins_options *options) {
    size_t side = (size_t)options->L;
    return (double)(plane_words(side) * sizeof(uint64_t)) +
           sweep_bytes(side, team_threads(options->threads)) + wolff_bytes(side) +
           local_bytes(side);
}

uint64_t chance_threshold(double probability) {
    return probability < 1 ? (uint64_t)ldexp(probability, 64) : UINT64_MAX;
}

static const kernel_set *fastest_kernels(void) {
    const kernel_set *kernels = avx512_kernels();
    if (!kernels)
        kernels = avx2_kernels();
    return kernels ? kernels : portable_kernels();
}

void spins_fill(isg_spins *spins, bool up) {
    memset(spins->words, up ? 0xff : 0, spins->side * spins->row_words * sizeof *spins->words);
    for (size_t y = 1; y <= spins->side; y++)
        spins->words[y * spins->row_words - 1] &= spins->last_word;
    spins->tally_known = false;
}

isg_status isg_spins_new(isg_context *context, const isg_spins_options *options,
                         isg_spins **result) {
    if (!options || !result)
        return FAIL(context, ISG_ERROR_ARGUMENT, "isg_spins_new needs options and a result");
    *result = NULL;
    TRY(spins_check_options(context, options));
    char what[64];
    snprintf(what, sizeof what, "a lattice of side %d", options->L);
    TRY(memory_require(context, spins_bytes(options), what));

    size_t side = (size_t)options->L, row_words = words_in_row(side);
    isg_spins *spins = memory_alloc(context, 1, sizeof *spins);
    uint64_t *words = spins ? memory_alloc(context, plane_words(side), sizeof *words) : NULL;
    if (!words) {
        memory_free(spins);
        return ISG_ERROR_MEMORY;
    }
    words += plane_margin(side);
    unsigned last_bit = (side - 1) % 64;
    *spins = (isg_spins){.context = context,
                         .options = *options,
                         .kernels = options->portable ? portable_kernels() : fastest_kernels(),
                         .threads = team_threads(options->threads),
                         .side = side,
                         .row_words = row_words,
                         .last_bit = last_bit,
                         .last_word = UINT64_MAX >> (63 - last_bit),
                         .words = words,
                         .bond_refusal = chance_threshold(exp(-2 / options->T))};
    random_seed(&spins->random, options->seed, 0);
    spins_fill(spins, options->h >= 0);
    *result = spins;
    return ISG_OK;
}

isg_status isg_spins_copy(const isg_spins *spins, isg_spins **copy) {
    if (!spins)
        return ISG_ERROR_ARGUMENT;
    TRY(isg_spins_new(spins->context, &spins->options, copy));
    memcpy((*copy)->words, spins->words, spins->side * spins->row_words * sizeof *spins->words);
    (*copy)->random = spins->random;
    if (!spins->pinned)
        return ISG_OK;
    size_t words = plane_words(spins->side);
    if (!((*copy)->pinned = memory_alloc(spins->context, words, sizeof(uint64_t)))) {
        isg_spins_free(*copy);
        *copy = NULL;
        return ISG_ERROR_MEMORY;
    }
    memcpy((*copy)->pinned, spins->pinned, words * sizeof(uint64_t));
    return ISG_OK;
}

void isg_spins_free(isg_spins *spins) {
    if (!spins)
        return;
    sweep_space_free(spins->sweep);
    wolff_space_free(spins->wolff);
    local_space_free(spins->local);
    memory_free(spins->pinned);
    memory_free(spins->words - plane_margin(spins->side));
    memory_free(spins);
}

const isg_spins_options *isg_spins_parameters(const isg_spins *spins) {
    return spins ? &spins->options : NULL;
}

sweep_kind sweep_kind_of(isg_algorithm algorithm) {
    if (algorithm == ISG_HEAT_BATH)
        return (sweep_kind){heat_bath_once, local_threads, 1.0 / 16};
    if (algorithm == ISG_KAWASAKI)
        return (sweep_kind){kawasaki_once, local_threads, 1.0 / 4};
    return (sweep_kind){sweep_once, sweep_threads, 1};
}

static isg_status sweep_with_progress(isg_spins *spins, sweep_kind kind, thread_team *team,
                                      uint64_t sweeps) {
    uint64_t batch = (uint64_t)ceil(BATCH_SITES / (kind.effort * spins_sites(spins) + 1000));
    for (uint64_t done = 0; done < sweeps;) {
        TRY(kind.once(spins, team));
        if (++done < sweeps && done % batch == 0)
            TRY(context_progress(spins->context, "sweeping", (double)done / (double)sweeps));
    }
    return sweeps > batch ? context_progress(spins->context, "sweeping", 1) : ISG_OK;
}

static isg_status make_sweeps(isg_spins *spins, sweep_kind kind, uint64_t sweeps) {
    if (!spins)
        return ISG_ERROR_ARGUMENT;
    /* Starting a thread costs about as much as sweeping 50,000 sites. */
    bool worth_threads = (double)sweeps * kind.effort * spins_sites(spins) > 1e6;
    thread_team team;
    team_start(&team, spins->context,
               worth_threads ? kind.threads(spins->side, spins->threads) : 1);
    isg_status status = sweep_with_progress(spins, kind, &team, sweeps);
    team_stop(&team);
    return status;
}

isg_status isg_spins_sweep(isg_spins *spins, uint64_t sweeps) {
    return make_sweeps(spins, sweep_kind_of(ISG_SWENDSEN_WANG), sweeps);
}

isg_status isg_spins_heat_bath(isg_spins *spins, uint64_t sweeps) {
    return make_sweeps(spins, sweep_kind_of(ISG_HEAT_BATH), sweeps);
}

isg_status isg_spins_kawasaki(isg_spins *spins, uint64_t sweeps) {
    return make_sweeps(spins, sweep_kind_of(ISG_KAWASAKI), sweeps);
}

isg_status isg_spins_wolff(isg_spins *spins, uint64_t clusters, uint64_t *visited) {
    uint64_t uncounted, done = 0;
    visited = visited ? visited : &uncounted;
    *visited = 0;
    if (!spins)
        return ISG_ERROR_ARGUMENT;
    bool reported = false;
    for (double next_report = BATCH_SITES; done < clusters;) {
        TRY(wolff_once(spins, visited));
        double effort = (double)*visited + 32 * (double)++done;
        if (effort >= next_report && done < clusters) {
            TRY(context_progress(spins->context, "flipping clusters",
                                 (double)done / (double)clusters));
            next_report = effort + BATCH_SITES;
            reported = true;
        }
    }
    return reported ? context_progress(spins->context, "flipping clusters", 1) : ISG_OK;
}

static spin_tally current_tally(const isg_spins *spins) {
    if (spins->tally_known)
        return spins->tally;
    spin_tally tally = {0};
    spins->kernels->tally_rows(spins, 0, spins->side, &tally);
    return tally;
}

double isg_spins_magnetization(const isg_spins *spins) {
    if (!spins)
        return NAN;
    return (2 * (double)current_tally(spins).up - spins_sites(spins)) / spins_sites(spins);
}

double isg_spins_energy(const isg_spins *spins) {
    if (!spins)
        return NAN;
    return 2 * ((double)current_tally(spins).unlike_pairs - spins_sites(spins)) /
           spins_sites(spins);
}

double isg_spins_overlap(const isg_spins *spins, const isg_spins *other) {
    if (!spins || !other || spins->side != other->side)
        return NAN;
    uint64_t unlike =
        spins->kernels->count_unlike(spins->words, other->words, spins->side * spins->row_words);
    return 1 - 2 * (double)unlike / spins_sites(spins);
}

static int8_t spin_in_row(const uint64_t *row, size_t x) {
    return (int8_t)(2 * (int)(row[x / 64] >> x % 64 & 1) - 1);
}

int isg_spins_get(const isg_spins *spins, int64_t x, int64_t y) {
    if (!spins)
        return 0;
    int64_t side = spins->options.L;
    size_t row = (size_t)((y % side + side) % side), column = (size_t)((x % side + side) % side);
    return spin_in_row(spins->words + row * spins->row_words, column);
}

static isg_status check_rows(const isg_spins *spins, int first_row, int rows, const void *values) {
    if (!spins || !values)
        return FAIL(spins ? spins->context : NULL, ISG_ERROR_ARGUMENT, "no array of spins given");
    if (first_row < 0 || rows < 0 || first_row > spins->options.L - rows)
        return FAIL(spins->context, ISG_ERROR_ARGUMENT,
                    "%d rows from row %d do not fit a lattice of side %d", rows, first_row,
                    spins->options.L);
    return ISG_OK;
}

isg_status isg_spins_read(const isg_spins *spins, int first_row, int rows, int8_t *values) {
    TRY(check_rows(spins, first_row, rows, values));
    size_t side = spins->side;
    for (size_t y = 0; y < (size_t)rows; y++) {
        const uint64_t *row = spins->words + ((size_t)first_row + y) * spins->row_words;
        for (size_t x = 0; x < side; x++)
            values[y * side + x] = spin_in_row(row, x);
    }
    return ISG_OK;
}

static isg_status check_values(const isg_spins *spins, size_t y, const int8_t *values) {
    size_t start = y * spins->row_words;
    for (size_t x = 0; x < spins->side; x++) {
        if (values[x] != 1 && values[x] != -1)
            return FAIL(spins->context, ISG_ERROR_ARGUMENT, "a spin must be 1 or -1, not %d",
                        values[x]);
        if (spins->pinned && spin_in_row(spins->pinned + start, x) > 0 &&
            spin_in_row(spins->words + start, x) != values[x])
            return FAIL(spins->context, ISG_ERROR_ARGUMENT,
                        "the spin in row %zu, column %zu (counting from 1) is pinned at %d", y + 1,
                        x + 1, -values[x]);
    }
    return ISG_OK;
}

isg_status isg_spins_write(isg_spins *spins, int first_row, int rows, const int8_t *values) {
    TRY(check_rows(spins, first_row, rows, values));
    size_t side = spins->side;
    for (size_t y = 0; y < (size_t)rows; y++)
        TRY(check_values(spins, (size_t)first_row + y, values + y * side));
    for (size_t y = 0; y < (size_t)rows; y++) {
        uint64_t *row = spins->words + ((size_t)first_row + y) * spins->row_words;
        memset(row, 0, spins->row_words * sizeof *row);
        for (size_t x = 0; x < side; x++)
            row[x / 64] |= (uint64_t)(values[y * side + x] > 0) << x % 64;
    }
    spins->tally_known = false;
    return ISG_OK;
}
