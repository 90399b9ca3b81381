#include "sim/sweep.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "sim/forest.h"

enum {
    SLACK = 64, /* vector code reads and writes this many elements past the end */
    STRIPS_EACH = 3,
    PIECES_EACH = 32,
    /* Every piece reserves labels for a top row, which thinner ones could not afford. */
    PIECE_ROWS = 16
};

/* Below this, it is cheaper to jump from one ghost bond to the next than to draw each site's. */
static const double WEAK_FIELD = 1e-3;

typedef struct {
    isg_spins *spins;
    thread_team *team;
    uint64_t key;
} sweep_job;

static size_t rows_in_band(size_t side) {
    return BAND_WORDS / words_in_row(side);
}

static size_t band_count(size_t side) {
    return (side + rows_in_band(side) - 1) / rows_in_band(side);
}

size_t sweep_threads(size_t side, size_t threads) {
    size_t most = (band_count(side) + 1) / 2;
    return threads < most ? threads : most;
}

static size_t strip_count(size_t shares) {
    return shares > 1 ? STRIPS_EACH * shares : 1;
}

static size_t piece_count(size_t side, size_t shares) {
    if (shares == 1)
        return 1;
    size_t most = rows_in_band(side) < PIECE_ROWS ? side / PIECE_ROWS : band_count(side);
    return PIECES_EACH * shares < most ? PIECES_EACH * shares : most;
}

static size_t first_row_of(size_t side, size_t piece, size_t pieces) {
    return piece < pieces ? band_count(side) * piece / pieces * rows_in_band(side) : side;
}

/* Below the top row, a founder touches an edge of its word, or else has a bond down to a run that
 * is no founder. */
static size_t label_capacity(size_t side, size_t rows) {
    return (rows + 3) * side / 2 + 2 * rows * words_in_row(side) + 2 * (size_t)SLACK;
}

/* Leaves room for a strip to start on any earlier piece. */
static size_t first_label_of(size_t side, size_t piece, size_t pieces) {
    size_t top = label_capacity(side, 0) + 1;
    return label_capacity(side, first_row_of(side, piece, pieces)) + 1 - top + piece * top;
}

static size_t padded_row(size_t side) {
    return 64 * words_in_row(side) + SLACK;
}

/* Four rows of labels, and two lists of joins, of which there are under three a site. */
static size_t strip_labels(size_t side) {
    return 10 * padded_row(side);
}

double sweep_bytes(size_t side, size_t threads) {
    size_t shares = sweep_threads(side, threads), pieces = piece_count(side, shares);
    size_t strips = strip_count(shares), labels = first_label_of(side, pieces, pieces);
    size_t each_strip = sizeof(sweep_strip) + 4 * strip_labels(side);
    return (double)(band_count(side) * sizeof(run_band) + 5 * labels + strips * each_strip);
}

void sweep_space_free(sweep_space *space) {
    if (!space)
        return;
    for (size_t i = 0; i < space->strip_count; i++)
        memory_free(space->strips[i].top_labels);
    memory_free(space->claims.taken);
    memory_free(space->strip_at);
    memory_free(space->bands);
    memory_free(space->parent);
    memory_free(space->coin);
    memory_free(space);
}

static bool allocate_strip(isg_context *context, size_t side, sweep_strip *strip) {
    uint32_t *labels = strip->top_labels =
        memory_alloc(context, strip_labels(side), sizeof *labels);
    if (!labels)
        return false;
    size_t row = padded_row(side);
    strip->rows[0] = labels + row;
    strip->rows[1] = labels + 2 * row;
    strip->run_labels = labels + 3 * row;
    strip->join_from = labels + 4 * row;
    strip->join_to = labels + 7 * row;
    return true;
}

static isg_status allocate_space(isg_spins *spins) {
    isg_context *context = spins->context;
    size_t side = spins->side, shares = sweep_threads(side, spins->threads);
    size_t strips = strip_count(shares), pieces = piece_count(side, shares);
    size_t labels = first_label_of(side, pieces, pieces);
    sweep_space *space = memory_alloc(context, 1, sizeof *space + strips * sizeof(sweep_strip));
    if (!space)
        return ISG_ERROR_MEMORY;
    space->band_rows = rows_in_band(side);
    space->shares = shares;
    space->strip_count = strips;
    for (size_t i = 0; i < BAND_WORDS; i++)
        space->sites[i] = (i + 1) % spins->row_words ? UINT64_MAX : spins->last_word;
    bool complete = true;
    for (size_t i = 0; i < strips && complete; i++)
        complete = allocate_strip(context, side, &space->strips[i]);
    space->claims = (piece_claims){pieces, memory_alloc(context, pieces, sizeof(atomic_bool))};
    space->strip_at = memory_alloc(context, pieces, sizeof(sweep_strip *));
    space->bands = memory_alloc(context, band_count(side), sizeof *space->bands);
    space->parent = memory_alloc(context, labels, sizeof *space->parent);
    space->coin = memory_alloc(context, labels, sizeof *space->coin);
    if (!complete || !space->claims.taken || !space->strip_at || !space->bands || !space->parent ||
        !space->coin) {
        sweep_space_free(space);
        return ISG_ERROR_MEMORY;
    }
    spins->sweep = space;
    return ISG_OK;
}

/* Each site is offered a bond with the chance 1 - exp(-rate), so the gaps are geometric. */
static void draw_sparse_bits(random_stream *random, double rate, uint64_t *words, size_t count) {
    memset(words, 0, count * sizeof *words);
    for (size_t site = 0;; site++) {
        double gap = -log(1 - random_uniform(random)) / rate;
        if (!(gap < (double)(64 * count - site)))
            return;
        site += (size_t)gap;
        words[site / 64] |= (uint64_t)1 << site % 64;
    }
}

static void refuse_outsiders(const isg_spins *spins, const uint64_t *members, size_t rows,
                             band_scratch *scratch) {
    size_t words = spins->row_words;
    for (size_t y = 0, i = 0; y < rows; y++)
        for (size_t w = 0; w < words; w++, i++) {
            scratch->refused_right[i] |=
                ~(members[i] & word_from_right(spins, members + y * words, w));
            scratch->refused_down[i] |= ~(members[i] & members[i + words]);
        }
}

static void draw_band(const sweep_job *job, sweep_strip *strip, size_t first_row, size_t rows) {
    const isg_spins *spins = job->spins;
    size_t count = rows * spins->row_words;
    random_stream random;
    random_lanes *lanes = &strip->lanes;
    band_scratch *scratch = &strip->scratch;
    random_seed(&random, job->key, first_row);
    lanes_seed(lanes, &random);
    const cluster_survey *survey = spins->sweep->survey;
    uint64_t refusal = survey ? survey->bond_refusal : spins->bond_refusal;
    spins->kernels->draw_bits(lanes, refusal, scratch->refused_right, count);
    spins->kernels->draw_bits(lanes, refusal, scratch->refused_down, count);
    if (survey && survey->members)
        refuse_outsiders(spins, survey->members + first_row * spins->row_words, rows, scratch);
    double field = fabs(spins->options.h);
    if (survey)
        memset(scratch->offered_ghost, 0, count * sizeof(uint64_t));
    else if (field >= WEAK_FIELD)
        spins->kernels->draw_bits(lanes, chance_threshold(-expm1(-2 * field)),
                                  scratch->offered_ghost, count);
    else if (field > 0)
        draw_sparse_bits(&random, 2 * field, scratch->offered_ghost, count);
}

/* Labels a claimed piece, and those after it until it meets another strip. */
static void label_strip(const sweep_job *job, sweep_strip *strip, size_t piece, size_t member) {
    sweep_space *space = job->spins->sweep;
    size_t side = job->spins->side, pieces = space->claims.count;
    space->strip_at[piece] = strip;
    size_t y = strip->first_row = first_row_of(side, piece, pieces);
    strip->ghost = (uint32_t)first_label_of(side, piece, pieces);
    space->parent[strip->ghost] = strip->ghost;
    space->coin[strip->ghost] = 0;
    strip->next_label = strip->ghost + 1;
    memset(strip->scratch.down, 0, job->spins->row_words * sizeof(uint64_t));
    do {
        strip->end_row = first_row_of(side, ++piece, pieces);
        for (size_t end; y < strip->end_row; y = end) {
            if (team_cancelled(job->team, member))
                return;
            end = y + space->band_rows < side ? y + space->band_rows : side;
            draw_band(job, strip, y, end - y);
            job->spins->kernels->label_band(job->spins, strip, y, end);
        }
    } while (claim_piece(&space->claims, piece));
    strip->end_piece = piece;
}

typedef struct {
    sweep_strip *first, *end;
} strip_range;

static strip_range strips_of_share(sweep_space *space, size_t share) {
    size_t each = space->strip_count / space->shares;
    return (strip_range){space->strips + share * each, space->strips + (share + 1) * each};
}

static void label_share(void *argument, size_t share, size_t member) {
    const sweep_job *job = argument;
    sweep_space *space = job->spins->sweep;
    strip_range own = strips_of_share(space, share);
    for (sweep_strip *strip = own.first; strip < own.end; strip++)
        strip->end_piece = strip->seam_joins = 0;
    size_t piece = space->claims.count * share / space->shares;
    if (claim_piece(&space->claims, piece))
        label_strip(job, own.first++, piece, member);
    while (own.first < own.end && claim_from_laggard(&space->claims, &piece))
        label_strip(job, own.first++, piece, member);
}

/* Unlike forest_root it changes nothing, as two seams read each strip at once. */
static uint32_t root_in_strip(const uint32_t *parent, uint32_t label) {
    label = parent[parent[parent[label]]];
    while (parent[label] != label)
        label = parent[label];
    return label;
}

/* Lists the pairs of roots that the bonds below a strip join. */
static void list_seam(isg_spins *spins, sweep_strip *upper) {
    const sweep_space *space = spins->sweep;
    const sweep_strip *lower = space->strip_at[upper->end_piece % space->claims.count];
    const uint64_t *above = upper->scratch.ends,
                   *below = band_of_row(space, lower->first_row)->ends;
    const uint32_t *labels_above = labels_of_row(upper, upper->end_row - 1);
    uint32_t *from = upper->join_from, *to = upper->join_to;
    size_t count = 0;
    for (size_t w = 0; w < spins->row_words; w++) {
        uint64_t bonds = upper->scratch.down[w];
        for (bonds &= ~((bonds & ~above[w] & ~below[w]) << 1); bonds; bonds &= bonds - 1) {
            size_t site = lowest_bit(bonds);
            from[++count] =
                root_in_strip(space->parent, labels_above[64 * w + end_of_run(above[w], site)]);
            to[count] = root_in_strip(space->parent,
                                      lower->top_labels[64 * w + end_of_run(below[w], site)]);
        }
    }
    from[0] = upper->ghost;
    to[0] = lower->ghost;
    size_t last = 0;
    for (size_t i = 1; i <= count; i++) {
        uint32_t a = from[i], b = to[i], differs = (a ^ from[last]) | (b ^ to[last]);
        last += differs != 0;
        from[last] = a;
        to[last] = b;
    }
    upper->seam_joins = last + 1;
}

static void join_strips(const sweep_space *space) {
    const sweep_strip *end = space->strips + space->strip_count;
    for (const sweep_strip *strip = space->strips; strip < end; strip++)
        for (size_t i = 0; i < strip->seam_joins; i++)
            forest_join(space->parent, strip->join_from[i], strip->join_to[i]);
}

/* Gives one coin to all the roots that the seams joined. They become roots again, so that no strip
 * needs to look into another. */
static void share_coins(const sweep_space *space) {
    const sweep_strip *end = space->strips + space->strip_count;
    uint32_t *parent = space->parent;
    for (const sweep_strip *strip = space->strips; strip < end; strip++)
        for (size_t i = 0; i < strip->seam_joins; i++)
            space->coin[strip->join_from[i]] = space->coin[strip->join_to[i]] =
                space->coin[forest_root(parent, strip->join_to[i])];
    for (const sweep_strip *strip = space->strips; strip < end; strip++)
        for (size_t i = 0; i < strip->seam_joins; i++) {
            parent[strip->join_from[i]] = strip->join_from[i];
            parent[strip->join_to[i]] = strip->join_to[i];
        }
}

static void flip_and_tally(isg_spins *spins, sweep_strip *strip) {
    spins->kernels->flip_strip(spins, strip);
    strip->tally = (spin_tally){0};
    spins->kernels->tally_rows(spins, strip->first_row, strip->end_row - 1, &strip->tally);
}

typedef struct {
    isg_spins *spins;
    void (*run)(isg_spins *spins, sweep_strip *strip);
} strip_step;

/* A thread returns to the strips that it labelled, which are in its cache and suit its pace. */
static void revisit_share(void *argument, size_t share, size_t member) {
    (void)member;
    const strip_step *step = argument;
    strip_range own = strips_of_share(step->spins->sweep, share);
    for (sweep_strip *strip = own.first; strip < own.end && strip->end_piece > 0; strip++)
        step->run(step->spins, strip);
}

isg_status sweep_label(isg_spins *spins, thread_team *team, uint64_t key,
                       const cluster_survey *survey) {
    if (!spins->sweep)
        TRY(allocate_space(spins));
    sweep_space *space = spins->sweep;
    space->survey = survey;
    sweep_job job = {spins, team, key};
    memcpy(spins->words + spins->side * spins->row_words, spins->words,
           spins->row_words * sizeof *spins->words);
    release_pieces(&space->claims);
    TRY(team_run(team, space->shares, label_share, &job));
    TRY(team_run(team, space->shares, revisit_share, &(strip_step){spins, list_seam}));
    join_strips(space);
    return ISG_OK;
}

isg_status sweep_once(isg_spins *spins, thread_team *team) {
    TRY(sweep_label(spins, team, random_bits(&spins->random), NULL));
    sweep_space *space = spins->sweep;
    share_coins(space);
    isg_status status =
        team_run(team, space->shares, revisit_share, &(strip_step){spins, flip_and_tally});

    spins->tally = (spin_tally){0};
    for (size_t i = 0; i < space->strip_count; i++) {
        const sweep_strip *strip = &space->strips[i];
        if (strip->end_piece == 0)
            continue;
        spins->tally.up += strip->tally.up;
        spins->tally.unlike_pairs += strip->tally.unlike_pairs;
        spins->kernels->tally_rows(spins, strip->end_row - 1, strip->end_row, &spins->tally);
    }
    spins->tally_known = true;
    return status;
}
