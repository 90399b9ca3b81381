#include "sim/local.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"

enum {
    /* About this many words share a generator. It is part of what a seed means. */
    LOCAL_BAND_WORDS = 1024,
    /* With fewer for each thread, a step is over before a helper has joined it. */
    BANDS_EACH = 4,
    BOND_PATTERNS = 8
};

typedef struct {
    local_step step;
    uint64_t key;
    size_t tasks;
    bool deciding;
} local_job;

static size_t rows_in_band(size_t side) {
    return whole_row_groups((LOCAL_BAND_WORDS + words_in_row(side) - 1) / words_in_row(side));
}

static size_t band_count(size_t side) {
    return (side + rows_in_band(side) - 1) / rows_in_band(side);
}

size_t local_threads(size_t side, size_t threads) {
    size_t most = band_count(side) / BANDS_EACH;
    return most < 1 ? 1 : threads < most ? threads : most;
}

static size_t space_words(size_t side) {
    return (1 + MOVE_KINDS) * plane_words(side) + 2 * (LANES * words_in_row(side)) + LANES;
}

double local_bytes(size_t side) {
    return (double)(sizeof(local_space) + space_words(side) * sizeof(uint64_t));
}

void local_space_free(local_space *space) {
    if (space)
        memory_free(space->block);
    memory_free(space);
}

/* Each neighbour that is counted adds 2 to the field on a site, and 4 to the energy that an
 * exchange gains. Either way the chance is 1/(1 + exp(-gain/T)). */
static void fill_chances(chance_table *chances, int neighbours, double T, double h) {
    uint64_t before = 0;
    for (int count = 0; count <= neighbours; count++) {
        double gain = 2 * (2 * count - neighbours) / T + 2 * h;
        uint64_t unlikely = chance_threshold(1 / (1 + exp(fabs(gain))));
        uint64_t threshold = chances->threshold[count] = gain > 0 ? ~unlikely : unlikely;
        for (size_t place = 0; place < 64; place++)
            chances->change[place][count] = 0 - ((threshold ^ before) >> (63 - place) & 1);
        before = threshold;
    }
}

/* The rows and columns from this one on are the border. */
static size_t border_start(size_t side, move_kind kind) {
    size_t reach = kind == MOVE_SITE ? 1 : 2;
    return side % (2 * reach) == 0 ? side : side - reach;
}

static void mark_open(const isg_spins *spins, move_kind kind, uint64_t *open) {
    size_t words = spins->row_words, inner = border_start(spins->side, kind);
    for (size_t y = 0; y < inner; y++)
        for (size_t w = 0; 64 * w < inner; w++) {
            uint64_t sites = inner - 64 * w < 64 ? ((uint64_t)1 << inner % 64) - 1 : UINT64_MAX;
            if (spins->pinned) {
                const uint64_t *row = spins->pinned + y * words;
                sites &= ~row[w];
                if (kind == MOVE_RIGHT)
                    sites &= ~word_from_right(spins, row, w);
                if (kind == MOVE_DOWN)
                    sites &= ~spins->pinned[(y + 1) % spins->side * words + w];
            }
            open[y * words + w] = sites;
        }
}

static isg_status allocate_space(isg_spins *spins) {
    size_t side = spins->side, period = LANES * spins->row_words;
    local_space *space = memory_alloc(spins->context, 1, sizeof *space);
    if (!space || !(space->block = memory_alloc(spins->context, space_words(side), 8))) {
        local_space_free(space);
        return ISG_ERROR_MEMORY;
    }
    uint64_t *next = space->block;
    space->spare = next + plane_margin(side);
    for (size_t kind = 0; kind < MOVE_KINDS; kind++)
        mark_open(spins, (move_kind)kind, space->open[kind] = next += plane_words(side));
    space->pattern = next + plane_words(side);
    space->row_ends = space->pattern + period + LANES;
    for (size_t y = 0; y <= LANES; y++)
        (space->row_ends - 1)[y * spins->row_words] = UINT64_MAX;
    space->band_rows = rows_in_band(side);
    fill_chances(&space->site_chances, SITE_NEIGHBOURS, spins->options.T, spins->options.h);
    fill_chances(&space->bond_chances, BOND_NEIGHBOURS, spins->options.T, 0);
    spins->local = space;
    return ISG_OK;
}

/* The sites of any word of row y at which the step's moves start. */
static uint64_t pattern_of_row(const local_step *step, size_t y) {
    const uint64_t every_second = 0x5555555555555555U, every_fourth = 0x1111111111111111U;
    size_t shifted = y + step->phase;
    if (step->kind == MOVE_SITE)
        return every_second << shifted % 2;
    if (step->kind == MOVE_RIGHT)
        return every_fourth << (shifted + y) % 4;
    return shifted % 2 ? 0 : every_second << shifted / 2 % 2;
}

typedef struct {
    size_t x, y;
} site;

static site step_from(site start, int dx, int dy, size_t side) {
    size_t x = start.x + (size_t)dx, y = start.y + (size_t)dy;
    return (site){x < side ? x : dx < 0 ? side - 1 : 0, y < side ? y : dy < 0 ? side - 1 : 0};
}

static unsigned bit_at(const isg_spins *spins, const uint64_t *words, site at) {
    return words[at.y * spins->row_words + at.x / 64] >> at.x % 64 & 1;
}

static unsigned neighbours_up(const isg_spins *spins, const uint64_t *words, site at) {
    size_t side = spins->side;
    return bit_at(spins, words, step_from(at, 1, 0, side)) +
           bit_at(spins, words, step_from(at, -1, 0, side)) +
           bit_at(spins, words, step_from(at, 0, 1, side)) +
           bit_at(spins, words, step_from(at, 0, -1, side));
}

static void flip_if(const isg_spins *spins, uint64_t *words, site at, bool flip) {
    words[at.y * spins->row_words + at.x / 64] ^= (uint64_t)flip << at.x % 64;
}

static void make_one_move(const local_step *step, uint64_t *words, site at, random_stream *random) {
    const isg_spins *spins = step->spins;
    site other = step_from(at, step->kind == MOVE_RIGHT, step->kind == MOVE_DOWN, spins->side);
    if (spins->pinned && (bit_at(spins, spins->pinned, at) || bit_at(spins, spins->pinned, other)))
        return;
    unsigned up = bit_at(spins, words, at);
    if (step->kind == MOVE_SITE) {
        uint64_t chance = spins->local->site_chances.threshold[neighbours_up(spins, words, at)];
        flip_if(spins, words, at, (random_bits(random) < chance) != up);
    } else if (up != bit_at(spins, words, other)) {
        /* The two sites are not counted as each other's neighbours. At side 2 they are so twice. */
        unsigned mutual = spins->side == 2 ? 2 : 1;
        unsigned count = 3 + neighbours_up(spins, words, at) + mutual * up -
                         neighbours_up(spins, words, other) - mutual * !up;
        bool flip = (random_bits(random) < spins->local->bond_chances.threshold[count]) != up;
        flip_if(spins, words, at, flip);
        flip_if(spins, words, other, flip);
    }
}

static void move_border(const local_job *job, uint64_t *words) {
    size_t side = job->step.spins->side, inner = border_start(side, job->step.kind);
    if (inner == side)
        return;
    random_stream random;
    random_seed(&random, job->key, side);
    for (size_t y = 0; y < side; y++) {
        uint64_t pattern = pattern_of_row(&job->step, y);
        for (size_t x = y < inner ? inner : 0; x < side; x++)
            if (pattern >> x % 64 & 1)
                make_one_move(&job->step, words, (site){x, y}, &random);
    }
}

static void visit_bands(void *argument, size_t task, size_t member) {
    (void)member;
    const local_job *job = argument;
    const isg_spins *spins = job->step.spins;
    size_t band_rows = spins->local->band_rows, rows = whole_row_groups(spins->side);
    size_t bands = (rows + band_rows - 1) / band_rows;
    for (size_t band = bands * task / job->tasks; band < bands * (task + 1) / job->tasks; band++) {
        size_t y = band * band_rows, first = y * spins->row_words;
        size_t count = (band_rows < rows - y ? band_rows : rows - y) * spins->row_words;
        if (job->deciding) {
            random_stream random;
            random_lanes lanes;
            random_seed(&random, job->key, y);
            lanes_seed(&lanes, &random);
            spins->kernels->decide_moves(&job->step, &lanes, first, count);
        } else {
            spins->kernels->make_exchanges(&job->step, first, count);
        }
    }
}

/* Repeats the last row before the first, and the first two after the last. */
static void wrap_rows(const isg_spins *spins, uint64_t *words) {
    size_t row = spins->row_words, all = spins->side * row;
    memcpy(words - row, words + all - row, row * sizeof *words);
    memcpy(words + all, words, 2 * row * sizeof *words);
}

static void make_step(isg_spins *spins, thread_team *team, move_kind kind, unsigned phase,
                      uint64_t *from, uint64_t *to) {
    local_job job = {{spins, kind, phase, from, to},
                     random_bits(&spins->random),
                     team->size > 1 ? local_threads(spins->side, team->size) : 1,
                     true};
    for (size_t y = 0, i = 0; y < LANES; y++)
        for (size_t w = 0, pattern = pattern_of_row(&job.step, y); w < spins->row_words; w++)
            spins->local->pattern[i++] = pattern;
    wrap_rows(spins, from);
    team_run(team, job.tasks, visit_bands, &job);
    if (kind != MOVE_SITE) {
        wrap_rows(spins, to);
        job.deciding = false;
        team_run(team, job.tasks, visit_bands, &job);
    }
    move_border(&job, kind == MOVE_SITE ? to : from);
    spins->tally_known = false;
}

isg_status heat_bath_set_field(isg_spins *spins, double h) {
    if (!spins->local)
        TRY(allocate_space(spins));
    fill_chances(&spins->local->site_chances, SITE_NEIGHBOURS, spins->options.T, h);
    return ISG_OK;
}

isg_status heat_bath_once(isg_spins *spins, thread_team *team) {
    if (!spins->local)
        TRY(allocate_space(spins));
    make_step(spins, team, MOVE_SITE, 0, spins->words, spins->local->spare);
    make_step(spins, team, MOVE_SITE, 1, spins->local->spare, spins->words);
    return team->status;
}

/* The patterns come in a random order. A fixed one would carry spins along with it, and would
 * favour one axis. */
isg_status kawasaki_once(isg_spins *spins, thread_team *team) {
    if (!spins->local)
        TRY(allocate_space(spins));
    unsigned left[BOND_PATTERNS] = {0, 1, 2, 3, 4, 5, 6, 7};
    for (size_t count = BOND_PATTERNS; count > 0; count--) {
        unsigned *chosen = &left[random_below(&spins->random, count)];
        make_step(spins, team, *chosen < 4 ? MOVE_RIGHT : MOVE_DOWN, *chosen % 4, spins->words,
                  spins->local->spare);
        *chosen = left[count - 1];
    }
    return team->status;
}
