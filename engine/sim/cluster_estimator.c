#include "sim/cluster_estimator.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "sim/forest.h"
#include "sim/shells.h"
#include "sim/sweep.h"

/* These trade the cost of a survey against its noise. None of them affects its mean. */
enum {
    /* A survey takes one row in ROW_SHARE, and at least FEWEST_ROWS. Where few sites take part it
     * can afford more, up to SPARSE_ROWS. */
    ROW_SHARE = 16,
    FEWEST_ROWS = 32,
    SPARSE_ROWS = 128,
    STRETCHES_IN_ROW = 24, /* with more in one row of a cluster, their pairs are thinned */
    /* A stretch has a partner in another row for this many in its cluster, up to the most. */
    STRETCHES_FOR_PARTNER = 8,
    MOST_PARTNERS = 8,
    SHORT_STRETCH = 8 /* a longer one has more partners, in proportion */
};

static const ptrdiff_t STRETCHES_BETWEEN_POLLS = 1 << 16;
static const uint64_t SURVEY_STREAM = 0x737572766579U;
/* A relative orientation of the two lattices that is less likely than this is not surveyed. */
static const double NEGLIGIBLE = 1e-12;
static const uint32_t NUMBERED = 1U << 31, NO_LABEL = UINT32_MAX;

/* Neighbouring sites of one row and cluster, from `start` to before `end`. */
typedef struct {
    uint32_t cluster;
    uint16_t y, start, end;
} stretch;

struct cluster_estimator {
    isg_context *context;
    size_t side, surveys;
    random_stream random;
    uint64_t *members;
    uint32_t **kept_rows, *kept_labels;
    stretch *found, *sorted;
    uint32_t *cluster_ends; /* in `sorted` */
    /* The second differences of the number of pairs in a row, by distance from -side to side. */
    int64_t *bends;
    /* Pairs for each site, summed over the surveys: those in a row by their distance, and the
     * others by shell. */
    double *in_rows, *across_rows;
};

/* `share` is that of the sites that take part. */
static size_t rows_surveyed(size_t side, double share) {
    double rows = fmax((double)side / ROW_SHARE, fmin(FEWEST_ROWS / share, SPARSE_ROWS));
    return (size_t)fmin(rows, (double)side);
}

double cluster_estimator_bytes(size_t side) {
    size_t sites = rows_surveyed(side, 0) * 64 * words_in_row(side);
    return (double)(sites * 2 * (sizeof(stretch) + sizeof(uint32_t)) + 8 * plane_words(side) +
                    48 * side);
}

isg_status cluster_estimator_new(const isg_spins *spins, cluster_estimator **result) {
    isg_context *context = spins->context;
    cluster_estimator *made = *result = memory_alloc(context, 1, sizeof *made);
    if (!made)
        return ISG_ERROR_MEMORY;
    made->context = context;
    size_t side = made->side = spins->side;
    size_t sites = rows_surveyed(side, 0) * 64 * spins->row_words;
    random_seed(&made->random, spins->options.seed, SURVEY_STREAM);
    if (!(made->members = memory_alloc(context, plane_words(side), sizeof(uint64_t))) ||
        !(made->kept_rows = memory_alloc(context, side, sizeof(uint32_t *))) ||
        !(made->kept_labels = memory_alloc(context, 2 * sites + 1, sizeof(uint32_t))) ||
        !(made->found = memory_alloc(context, 2 * sites, sizeof(stretch))) ||
        !(made->bends = memory_alloc(context, 2 * side + 2, sizeof(int64_t))) ||
        !(made->in_rows = memory_alloc(context, 2 * side, sizeof(double))))
        return ISG_ERROR_MEMORY;
    made->cluster_ends = made->kept_labels + sites;
    made->sorted = made->found + sites;
    made->across_rows = made->in_rows + side;
    return ISG_OK;
}

void cluster_estimator_free(cluster_estimator *estimator) {
    if (!estimator)
        return;
    memory_free(estimator->members);
    memory_free(estimator->kept_rows);
    memory_free(estimator->kept_labels);
    memory_free(estimator->found);
    memory_free(estimator->bends);
    memory_free(estimator->in_rows);
    memory_free(estimator);
}

/* Every set of rows is equally likely (Floyd's method). */
static void pick_rows(cluster_estimator *estimator, size_t rows) {
    size_t side = estimator->side;
    uint32_t **kept = estimator->kept_rows, *labels = estimator->kept_labels;
    memset(kept, 0, side * sizeof *kept);
    for (size_t last = side - rows; last < side; last++) {
        size_t y = random_below(&estimator->random, last + 1);
        kept[kept[y] ? last : y] = labels;
        labels += 64 * words_in_row(side);
    }
}

/* Lists the runs of row y, each with its root label, and joins those that touch in one cluster. */
static stretch *list_row(const isg_spins *spins, const cluster_survey *survey, size_t y,
                         stretch *next) {
    const sweep_space *space = spins->sweep;
    const run_band *band = band_of_row(space, y);
    uint32_t last_root = NO_LABEL;
    size_t last_end = 0;
    for (size_t w = 0, i = y % space->band_rows * spins->row_words; w < spins->row_words;
         w++, i++) {
        uint64_t members = survey->members ? survey->members[y * spins->row_words + w] : UINT64_MAX;
        uint64_t alone = band->sources[i] & ~band->up[i] & ~band->founders[i];
        uint64_t ends = band->ends[i] & members, starts = (band->ends[i] << 1 | 1) & members;
        for (; ends; ends &= ends - 1, starts &= starts - 1) {
            size_t start = 64 * w + lowest_bit(starts), end = 64 * w + lowest_bit(ends) + 1;
            uint32_t root = alone >> lowest_bit(ends) & 1
                                ? NO_LABEL
                                : forest_root(space->parent, survey->kept_rows[y][end - 1]);
            *next = (stretch){root, (uint16_t)y, (uint16_t)start, 0};
            next += (root != last_root) | (root == NO_LABEL) | (start != last_end);
            next[-1].end = (uint16_t)end;
            last_root = root;
            last_end = end;
        }
    }
    return next;
}

/* Numbers the clusters in the order of reading, which unlike their labels does not depend on the
 * threads, and sorts the stretches by it. This spoils the forest. Returns the number of clusters.
 */
static size_t sort_by_cluster(cluster_estimator *estimator, uint32_t *parent, const stretch *end) {
    uint32_t count = 0, *places = estimator->cluster_ends;
    for (stretch *each = estimator->found; each < end; each++) {
        uint32_t fresh = 0, *mark = each->cluster == NO_LABEL ? &fresh : &parent[each->cluster];
        bool known = *mark & NUMBERED;
        places[count] = 0;
        each->cluster = known ? *mark & ~NUMBERED : count;
        *mark = each->cluster | NUMBERED;
        count += !known;
        places[each->cluster]++;
    }
    for (uint32_t i = 0, before = 0; i < count; i++) {
        uint32_t size = places[i];
        places[i] = before;
        before += size;
    }
    for (const stretch *each = estimator->found; each < end; each++)
        estimator->sorted[places[each->cluster]++] = *each;
    return count;
}

/* Against distance, the number of pairs from two stretches is a trapezium. */
static void add_trapezium(int64_t *bends, stretch a, stretch b, int64_t weight) {
    bends[b.start - a.end] += weight;
    bends[b.start - a.start] -= weight;
    bends[b.end - a.end] -= weight;
    bends[b.end - a.start] += weight;
}

static void pair_within_row(cluster_estimator *estimator, const stretch *row, size_t count) {
    int64_t *bends = estimator->bends + estimator->side;
    size_t stride = 1 + (count - 1) / STRETCHES_IN_ROW;
    for (size_t a = 0; a < count; a++) {
        add_trapezium(bends, row[a], row[a], 1);
        size_t skipped = stride > 1 ? random_below(&estimator->random, stride) : 0;
        for (size_t b = a + 1 + skipped; b < count; b += stride)
            add_trapezium(bends, row[a], row[b], (int64_t)stride);
    }
}

static int32_t around(int32_t offset, int32_t side) {
    offset = offset < 0 ? -offset : offset;
    return offset < side - offset ? offset : side - offset;
}

/* One pair of sites, picked at random, stands for all the pairs of two stretches. */
static isg_status pair_across_rows(cluster_estimator *estimator, const stretch *cluster,
                                   size_t count, double weight) {
    size_t partners = 1 + count / STRETCHES_FOR_PARTNER;
    partners = partners < MOST_PARTNERS ? partners : MOST_PARTNERS;
    weight *= (double)count;
    int32_t side = (int32_t)estimator->side;
    random_stream random = estimator->random;
    for (const stretch *a = cluster; a < cluster + count; a++) {
        if ((a - estimator->sorted) % STRETCHES_BETWEEN_POLLS == 0)
            TRY(context_poll(estimator->context));
        size_t draws = partners * (size_t)(1 + (a->end - a->start - 1) / SHORT_STRETCH);
        double each = weight / (double)draws;
        for (size_t i = 0; i < draws; i++) {
            uint64_t bits = random_bits(&random);
            const stretch *b = cluster + ((bits >> 32) * count >> 32);
            int32_t a_sites = a->end - a->start, b_sites = b->end - b->start;
            int32_t dx = around(a->start + ((uint16_t)bits * a_sites >> 16) - b->start -
                                    ((uint16_t)(bits >> 16) * b_sites >> 16),
                                side);
            int32_t dy = around(a->y - b->y, side);
            int32_t shell = (int32_t)lrint(sqrt(dx * dx + dy * dy));
            estimator->across_rows[shell] += each * ((dy > 0) * a_sites * b_sites);
        }
    }
    estimator->random = random;
    return ISG_OK;
}

static isg_status survey_once(cluster_estimator *estimator, isg_spins *spins, thread_team *team,
                              const cluster_survey *survey, size_t rows, double weight) {
    size_t side = estimator->side;
    pick_rows(estimator, rows);
    weight /= (double)(rows * side);
    double other_row_chance = (double)(rows - 1) / (double)(side - 1);
    TRY(sweep_label(spins, team, random_bits(&estimator->random), survey));
    stretch *end = estimator->found;
    for (size_t y = 0; y < side; y++)
        if (survey->kept_rows[y])
            end = list_row(spins, survey, y, end);
    TRY(context_poll(spins->context));
    size_t clusters = sort_by_cluster(estimator, spins->sweep->parent, end);
    const stretch *first = estimator->sorted;
    for (size_t i = 0; i < clusters; i++) {
        end = estimator->sorted + estimator->cluster_ends[i];
        if (first->y != end[-1].y)
            TRY(pair_across_rows(estimator, first, (size_t)(end - first),
                                 weight / other_row_chance));
        for (const stretch *next = first; first < end; first = next) {
            while (next < end && next->y == first->y)
                next++;
            pair_within_row(estimator, first, (size_t)(next - first));
        }
    }
    int64_t slope = 0, pairs = 0;
    for (size_t i = 0; i < 2 * side; i++) {
        if (i > side)
            estimator->in_rows[i - side] += weight * (double)pairs;
        pairs += slope += estimator->bends[i];
    }
    memset(estimator->bends, 0, (2 * side + 2) * sizeof(int64_t));
    return ISG_OK;
}

/* The mean of a lattice's orientation, +1 as it is and -1 reversed, given all else about it. With
 * no field, it is turned to the phase with M > 0. */
static double orientation(const isg_spins *spins) {
    double total = spins_sites(spins) * isg_spins_magnetization(spins), h = spins->options.h;
    return h != 0 ? tanh(h * total) : (total > 0) - (total < 0);
}

isg_status cluster_estimator_survey(cluster_estimator *estimator, isg_spins *spins,
                                    const isg_spins *twin, thread_team *team) {
    estimator->surveys++;
    cluster_survey survey = {spins->bond_refusal, NULL, estimator->kept_rows};
    if (!twin)
        return survey_once(estimator, spins, team, &survey, rows_surveyed(spins->side, 1), 1);
    survey.bond_refusal = chance_threshold(exp(-4 / spins->options.T));
    survey.members = estimator->members;
    size_t words = spins->row_words, all = spins->side * words;
    /* Reversals that are too rare to be sampled count too, as they do in M. */
    double as_they_are = (1 + orientation(spins) * orientation(twin)) / 2;
    double overlap = isg_spins_overlap(spins, twin);
    for (uint64_t reversed = 0; reversed < 2; reversed++) {
        double chance = reversed ? 1 - as_they_are : as_they_are;
        if (chance < NEGLIGIBLE)
            continue;
        for (size_t i = 0; i < all; i++)
            estimator->members[i] = spins->words[i] ^ twin->words[i] ^ (0 - reversed);
        for (size_t i = words - 1; i < all; i += words)
            estimator->members[i] &= spins->last_word;
        memcpy(estimator->members + all, estimator->members, words * sizeof(uint64_t));
        double share = (1 + (reversed ? overlap : -overlap)) / 2;
        TRY(survey_once(estimator, spins, team, &survey, rows_surveyed(spins->side, share),
                        2 * chance));
    }
    return ISG_OK;
}

void cluster_estimator_collect(cluster_estimator *estimator, size_t r_max,
                               const double *shell_sizes, double *axis, double *radial) {
    size_t side = estimator->side;
    double surveys = (double)estimator->surveys;
    for (size_t r = 1; r <= r_max; r++) {
        axis[r - 1] = (estimator->in_rows[r] + estimator->in_rows[side - r]) / surveys;
        double pairs = (double)images(side, r) * axis[r - 1] + estimator->across_rows[r] / surveys;
        radial[r - 1] = pairs / shell_sizes[r - 1];
    }
    memset(estimator->in_rows, 0, 2 * side * sizeof(double));
    estimator->surveys = 0;
}
