/* The Swendsen-Wang update.
 *
 * Bonds join the sites of a word into runs. A run with a bond to the row above takes its label
 * from the first such bond, and further bonds join labels. A run with none founds a label, unless
 * no bond leaves it at all. Each label then gets the coin of its root. A second pass retraces the
 * first with one bit for each site in place of a label, so no site's label is ever stored.
 *
 * The field is a ghost spin that never flips, with bonds to the spins that point its way.
 *
 * Threads take a strip of rows each. Random numbers belong to fixed bands of rows, and a cluster's
 * coin to its first run, so the outcome does not depend on the strips. */
#ifndef SIM_SWEEP_H
#define SIM_SWEEP_H

#include "sim/kernels.h"

/* One word of a row. */
typedef struct {
    uint64_t ends;     /* of its runs */
    uint64_t down;     /* bonds to the row below */
    uint64_t founders; /* the ends of the runs that found a label */
    uint64_t coins;    /* at the end of a run with no bond above: whether to flip it */
} run_word;

struct sweep_strip {
    _Alignas(64) size_t first_row;
    size_t end_row;
    uint32_t ghost, next_label; /* the strip's labels follow that of its ghost */
    uint64_t coin_key;
    spin_tally tally;

    /* For the band at hand: the bonds that chance refuses, and those it offers to the ghost. */
    uint64_t *refused_right, *refused_down, *offered_ghost;
    /* Labels by site, valid at least at the ends of runs. Later rows take turns in `rows`. */
    uint32_t *top_labels, *rows[2];
    uint32_t *run_labels, *join_from, *join_to;
    uint64_t *flips;
};

struct sweep_space {
    run_word *runs;
    uint32_t *parent;
    uint8_t *coin; /* by label */
    uint32_t *seam_roots;
    size_t band_rows, strip_count;
    sweep_strip strips[];
};

INLINE uint32_t *labels_of_row(const sweep_strip *strip, size_t y) {
    return y == strip->first_row ? strip->top_labels : strip->rows[y % 2];
}

/* The number of threads that a sweep can use. */
size_t sweep_strips(size_t side, size_t threads);
double sweep_bytes(size_t side, size_t threads);
void sweep_space_free(sweep_space *space);

isg_status sweep_once(isg_spins *spins, thread_team *team);

#endif
