/* The lattice: one bit a spin, 1 for up, in rows padded with zeros to whole words. */
#ifndef SIM_SPINS_H
#define SIM_SPINS_H

#include "core/random.h"
#include "sim/bits.h"
#include "sim/team.h"

typedef struct kernel_set kernel_set;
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
    uint64_t *words;    /* with room after the last row, where a sweep repeats the first */
    spin_tally tally;
    bool tally_known;

    random_stream random;
    uint64_t bond_refusal; /* the chance that like neighbours get no bond, out of 2^64 */
    /* Each algorithm's working memory, made at its first use. */
    sweep_space *sweep;
    wolff_space *wolff;
};

isg_status spins_check_options(isg_context *context, const isg_spins_options *options);
/* An upper bound on the memory of a lattice and its updates. */
double spins_bytes(const isg_spins_options *options);

/* A probability as a fraction of 2^64. */
uint64_t chance_threshold(double probability);

INLINE double spins_sites(const isg_spins *spins) {
    return (double)(spins->side * spins->side);
}

INLINE const uint64_t *row_below(const isg_spins *spins, size_t y) {
    return spins->words + (y + 1 < spins->side ? y + 1 : 0) * spins->row_words;
}

#endif
