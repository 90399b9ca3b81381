/* The Swendsen-Wang update.
 *
 * Bonds join the sites of a word into runs. A run with a bond to the row above takes its label
 * from the first such bond, and further bonds join labels. A run with none founds a label, unless
 * no bond can leave it. Each label then gets the coin of its root. A second pass retraces the
 * first with one bit for each site in place of a label, so no site's label is ever stored.
 *
 * The field is a ghost spin that never flips, with bonds to the spins that point its way. A pinned
 * site always has such a bond.
 *
 * Threads work on strips of rows (see strips.h). Random numbers belong to fixed bands of rows, and
 * a cluster's coin to its first run, so the outcome does not depend on the strips. */
#ifndef SIM_SWEEP_H
#define SIM_SWEEP_H

#include "sim/kernels.h"
#include "sim/strips.h"

enum {
    BAND_WORDS = 256 /* part of what a seed means: changing it changes every result */
};

/* As many whole rows as fit, one after another. */
typedef struct {
    uint64_t ends[BAND_WORDS];     /* of the runs */
    uint64_t sources[BAND_WORDS];  /* each run's first bond to the row above, or else its end */
    uint64_t up[BAND_WORDS];       /* bonds to the row above, within the strip */
    uint64_t founders[BAND_WORDS]; /* the ends of the runs that found a label */
    uint64_t coins[BAND_WORDS];    /* at the end of a run with no bond above: whether to flip it */
} run_band;

/* What the first pass needs only for the band at hand. */
typedef struct {
    uint64_t refused_right[BAND_WORDS], refused_down[BAND_WORDS], offered_ghost[BAND_WORDS];
    uint64_t pinned[BAND_WORDS];  /* the ends of the labelled runs with a bond to the ghost */
    uint64_t joining[BAND_WORDS]; /* the bonds from above that may join two labels */
    /* These start with the row above the band, or once it is done, with its own last row. */
    uint64_t down[2 * BAND_WORDS], ends[2 * BAND_WORDS];
} band_scratch;

struct sweep_strip {
    _Alignas(64) size_t first_row;
    size_t end_row, end_piece;  /* 0 in a strip that is not in use */
    uint32_t ghost, next_label; /* the strip's labels follow that of its ghost */
    spin_tally tally;
    random_lanes lanes;
    _Alignas(64) band_scratch scratch;
    uint64_t flips[BAND_WORDS];

    /* Labels by site, valid at least at the ends of runs. Later rows take turns in `rows`. */
    uint32_t *top_labels, *rows[2];
    uint32_t *run_labels, *join_from, *join_to;
    size_t seam_joins; /* those left in the lists, with the strip below */
};

/* Clusters to measure, and not to flip. They know nothing of the field. */
typedef struct {
    uint64_t bond_refusal;
    /* The only sites that may bond, with the first row repeated after the last. NULL for all. */
    const uint64_t *members;
    uint32_t *const *kept_rows; /* for each row, NULL or where its labels are to go */
} cluster_survey;

struct sweep_space {
    const cluster_survey *survey; /* NULL in an update */
    run_band *bands;
    uint32_t *parent;
    uint8_t *coin; /* by label */
    size_t band_rows, shares, strip_count;
    piece_claims claims;
    sweep_strip **strip_at;                  /* by the piece that it starts on */
    _Alignas(64) uint64_t sites[BAND_WORDS]; /* the bits of a band that are not padding */
    sweep_strip strips[];
};

INLINE run_band *band_of_row(const sweep_space *space, size_t y) {
    return &space->bands[y / space->band_rows];
}

INLINE uint32_t *labels_of_row(const sweep_strip *strip, size_t y) {
    return y == strip->first_row ? strip->top_labels : strip->rows[y % 2];
}

/* The number of threads that a sweep can use. */
size_t sweep_threads(size_t side, size_t threads);
double sweep_bytes(size_t side, size_t threads);
void sweep_space_free(sweep_space *space);

isg_status sweep_once(isg_spins *spins, thread_team *team);
/* The first pass alone. It leaves the bands, and a forest with one root for each cluster. */
isg_status sweep_label(isg_spins *spins, thread_team *team, uint64_t key,
                       const cluster_survey *survey);

#endif
