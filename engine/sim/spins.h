/* The lattice: one bit a spin, 1 for up, in rows padded with zeros to whole words. */
#ifndef SIM_SPINS_H
#define SIM_SPINS_H

#include "core/random.h"
#include "sim/bits.h"
#include "sim/team.h"

enum {
    LANES = 8, /* the words of the widest vector */
    /* Each half of this many rows is whole vectors, whatever the side. */
    ROW_GROUP = 2 * LANES
};

typedef struct kernel_set kernel_set;
typedef struct local_space local_space;
typedef struct sweep_space sweep_space;
typedef struct wolff_space wolff_space;

typedef struct {
    uint64_t up, unlike_pairs;
} spin_tally;

struct isg_spins {
    isg_context *context;
    isg_spins_options options;
    const kernel_set *kernels;
    size_t threads;

    size_t side, row_words;
    unsigned last_bit;  /* where a row's last site lies in its last word */
    uint64_t last_word; /* the sites of that word */
    uint64_t *words;    /* within a plane: see plane_words */
    uint64_t *pinned;   /* the sites that never change, or NULL */
    spin_tally tally;
    bool tally_known;

    random_stream random;
    uint64_t bond_refusal; /* the chance that like neighbours get no bond, out of 2^64 */
    /* Each algorithm's working memory, made at its first use. */
    sweep_space *sweep;
    wolff_space *wolff;
    local_space *local;
};

isg_status spins_check_options(isg_context *context, const isg_spins_options *options);

typedef struct {
    uint64_t up, down;
} pin_count;

/* Whether a lattice with these pins can hold the magnetization M. */
isg_status check_held_M(isg_context *context, size_t side, pin_count pins, double M);

/* An upper bound on the memory of a lattice and its updates. */
double spins_bytes(const isg_spins_options *options);

/* Sets every spin, pinned or not. */
void spins_fill(isg_spins *spins, bool up);

/* An update of the whole lattice. */
typedef struct {
    isg_status (*once)(isg_spins *spins, thread_team *team);
    size_t (*threads)(size_t side, size_t threads);
    double effort; /* for each site, beside that of Swendsen-Wang */
} sweep_kind;

/* For any algorithm but Wolff's. */
sweep_kind sweep_kind_of(isg_algorithm algorithm);

INLINE bool is_local(isg_algorithm algorithm) {
    return algorithm == ISG_HEAT_BATH || algorithm == ISG_KAWASAKI;
}

/* A probability as a fraction of 2^64. */
uint64_t chance_threshold(double probability);

INLINE size_t words_in_row(size_t side) {
    return (side + 63) / 64;
}

INLINE size_t whole_row_groups(size_t rows) {
    return (rows + ROW_GROUP - 1) / ROW_GROUP * ROW_GROUP;
}

/* A plane has a bit for each site, with a margin on either side. Updates repeat rows there, to
 * wrap the lattice around, and vectors may read past its ends. */
INLINE size_t plane_margin(size_t side) {
    return (3 * words_in_row(side) / LANES + 2) * LANES;
}

INLINE size_t plane_words(size_t side) {
    return whole_row_groups(side) * words_in_row(side) + 2 * plane_margin(side);
}

/* Word w of a row, in which each site has the bit of the site to its right. */
INLINE uint64_t word_from_right(const isg_spins *spins, const uint64_t *row, size_t w) {
    return row[w] >> 1 |
           (w + 1 < spins->row_words ? row[w + 1] << 63 : (row[0] & 1) << spins->last_bit);
}

INLINE double spins_sites(const isg_spins *spins) {
    return (double)(spins->side * spins->side);
}

INLINE const uint64_t *row_below(const isg_spins *spins, size_t y) {
    return spins->words + (y + 1 < spins->side ? y + 1 : 0) * spins->row_words;
}

#endif
