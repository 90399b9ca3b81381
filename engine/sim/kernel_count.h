/* Counts of bits, which gain from the processor's own instruction. The including file defines
 * KERNEL. */
#ifndef SIM_KERNEL_COUNT_H
#define SIM_KERNEL_COUNT_H

#include "sim/kernels.h"

KERNEL static void tally_rows(const isg_spins *spins, size_t first, size_t end, spin_tally *tally) {
    uint64_t up = 0, unlike = 0;
    for (size_t y = first; y < end; y++) {
        const uint64_t *row = spins->words + y * spins->row_words, *below = row_below(spins, y);
        uint64_t right = (row[0] & 1) << spins->last_bit;
        for (size_t w = spins->row_words; w-- > 0;) {
            up += count_bits(row[w]);
            unlike += count_bits(row[w] ^ below[w]) + count_bits(row[w] ^ (row[w] >> 1 | right));
            right = row[w] << 63;
        }
    }
    tally->up += up;
    tally->unlike_pairs += unlike;
}

KERNEL static uint64_t count_unlike(const uint64_t *a, const uint64_t *b, size_t words) {
    uint64_t unlike = 0;
    for (size_t i = 0; i < words; i++)
        unlike += count_bits(a[i] ^ b[i]);
    return unlike;
}

#endif
