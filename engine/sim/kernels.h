/* The inner loops, compiled once for each instruction set. All sets give the same bits. */
#ifndef SIM_KERNELS_H
#define SIM_KERNELS_H

#include "sim/spins.h"

/* LANES xoshiro256++ generators side by side. */
typedef struct {
    uint64_t state[4][LANES];
} random_lanes;

INLINE void lanes_seed(random_lanes *lanes, random_stream *source) {
    for (size_t i = 0; i < 4; i++)
        for (size_t lane = 0; lane < LANES; lane++)
            lanes->state[i][lane] = random_bits(source);
}

typedef struct sweep_strip sweep_strip;
typedef struct local_step local_step;

struct kernel_set {
    const char *name;
    /* Sets each bit with the chance threshold/2^64. Rounds `count` up to a multiple of LANES. */
    void (*draw_bits)(random_lanes *lanes, uint64_t threshold, uint64_t *words, size_t count);
    /* Adds the rows' spins, and their pairs with the neighbours to the right and below. */
    void (*tally_rows)(const isg_spins *spins, size_t first, size_t end, spin_tally *tally);
    uint64_t (*count_unlike)(const uint64_t *a, const uint64_t *b, size_t words);
    void (*label_band)(const isg_spins *spins, sweep_strip *strip, size_t first, size_t end);
    void (*flip_strip)(isg_spins *spins, sweep_strip *strip);
    isg_status (*grow_cluster)(isg_spins *spins, size_t x, size_t y, uint64_t limit,
                               uint64_t *size);
    /* Both take `count` words from `first`, which must be whole groups of rows. */
    void (*decide_moves)(const local_step *step, const random_lanes *lanes, size_t first,
                         size_t count);
    void (*make_exchanges)(const local_step *step, size_t first, size_t count);
};

/* NULL where the processor lacks the instructions. */
const kernel_set *avx512_kernels(void);
const kernel_set *avx2_kernels(void);
const kernel_set *portable_kernels(void);

#endif
