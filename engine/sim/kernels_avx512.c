/* The kernels for x86-64 processors with AVX-512, which label 16 sites at a time. */
#include "sim/kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

#define KERNEL __attribute__((target("avx512f,avx512bw,avx512dq,avx512vl,bmi,bmi2,popcnt")))
#define VECTOR_LANES 8
#define ANY_BIT(vector) (_mm512_test_epi64_mask((__m512i)(vector), (__m512i)(vector)) != 0)

#include "sim/kernel_count.h"
#include "sim/kernel_draw.h"
#include "sim/kernel_local.h"
#include "sim/kernel_sweep.h"

KERNEL INLINE __m512i count_from(uint32_t first) {
    return _mm512_add_epi32(
        _mm512_set1_epi32((int)first),
        _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15));
}

KERNEL INLINE __mmask16 block_mask(const uint64_t *word, size_t block) {
    __mmask16 mask;
    memcpy(&mask, (const char *)word + 2 * block, sizeof mask);
    return mask;
}

/* Lists the label of every run, taken from its source. */
KERNEL INLINE void list_run_labels(const sweep_space *space, sweep_strip *strip,
                                   const sweep_row *row) {
    const run_band *band = row->band;
    const uint32_t *above = row->labels_above;
    uint32_t *listed = strip->run_labels, *parent = space->parent, next = strip->next_label;
    uint8_t *coin = space->coin;
    for (size_t i = row->first; i < row->end; i++) {
        _mm512_storeu_si512(
            coin + next, _mm512_maskz_set1_epi8(_pext_u64(band->coins[i], band->founders[i]), 1));
#pragma GCC unroll 4
        for (size_t block = 0; block < 4; block++, above += 16) {
            __mmask16 founders = block_mask(band->founders + i, block);
            __mmask16 sources = block_mask(band->sources + i, block);
            __m512i labels =
                _mm512_mask_expand_epi32(_mm512_load_si512(above), founders, count_from(next));
            _mm512_storeu_si512(listed, _mm512_maskz_compress_epi32(sources, labels));
            next += count_bits(founders);
            listed += count_bits(sources);
        }
    }
    for (uint32_t label = strip->next_label; label < next; label += 16)
        _mm512_storeu_si512(parent + label, count_from(label));
    strip->next_label = next;
}

/* For each site, the number of runs that end before it within its block of 16. */
KERNEL INLINE __m512i rank_in_blocks(uint64_t ends) {
    __m512i rank = _mm512_maskz_set1_epi8(ends << 1 & 0xfffefffefffefffeU, 1);
    rank = _mm512_add_epi8(rank, _mm512_slli_epi64(rank, 8));
    rank = _mm512_add_epi8(rank, _mm512_slli_epi64(rank, 16));
    rank = _mm512_add_epi8(rank, _mm512_slli_epi64(rank, 32));
    const __m512i lower_half = _mm512_set4_epi32(0x07070707, 0x07070707, -1, -1);
    return _mm512_add_epi8(rank, _mm512_shuffle_epi8(rank, lower_half));
}

KERNEL INLINE size_t label_runs(const sweep_space *space, sweep_strip *strip,
                                const sweep_row *row) {
    list_run_labels(space, strip, row);
    const uint32_t *listed = strip->run_labels;
    uint32_t *from = strip->join_from, *to = strip->join_to;
    size_t joins = 0;
    const uint32_t *labels_above = row->labels_above;
    uint32_t *labels_here = row->labels;
    for (size_t i = row->first; i < row->end; i++) {
        _Alignas(64) __m128i ranks[4];
        _mm512_store_si512(ranks, rank_in_blocks(row->band->ends[i]));
#pragma GCC unroll 4
        for (size_t block = 0; block < 4; block++, labels_above += 16, labels_here += 16) {
            __m512i labels = _mm512_permutexvar_epi32(_mm512_cvtepu8_epi32(ranks[block]),
                                                      _mm512_loadu_si512(listed));
            __m512i above = _mm512_load_si512(labels_above);
            _mm512_store_si512(labels_here, labels);
            __mmask16 differ = _mm512_mask_cmpneq_epi32_mask(
                block_mask(strip->scratch.joining + i, block), labels, above);
            _mm512_storeu_si512(from + joins, _mm512_maskz_compress_epi32(differ, labels));
            _mm512_storeu_si512(to + joins, _mm512_maskz_compress_epi32(differ, above));
            joins += count_bits(differ);
            listed += count_bits(block_mask(row->band->ends + i, block));
        }
    }
    return joins;
}

KERNEL INLINE uint64_t deal_coins(const uint8_t *coin, uint64_t founders) {
    __m512i coins = _mm512_loadu_si512(coin);
    return _pdep_u64(_mm512_test_epi8_mask(coins, coins), founders);
}

/* The bit past a run's end, less the bit at its start, is the whole run. */
KERNEL INLINE uint64_t spread(uint64_t bits, uint64_t sources, uint64_t ends) {
    uint64_t by_run = _pext_u64(bits, sources);
    return (_pdep_u64(by_run, ends) << 1) - _pdep_u64(by_run, ends << 1 | 1);
}

/* Growth is scalar work, which runs at a higher clock rate with no AVX-512 around it. */
static isg_status grow_cluster(isg_spins *spins, size_t x, size_t y, uint64_t limit,
                               uint64_t *size) {
    return avx2_kernels()->grow_cluster(spins, x, y, limit, size);
}
#endif

const kernel_set *avx512_kernels(void) {
#ifdef __x86_64__
    static const kernel_set kernels = {"AVX-512",    draw_bits,    tally_rows,
                                       count_unlike, label_band,   flip_strip,
                                       grow_cluster, decide_moves, make_exchanges};
    if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && avx2_kernels())
        return &kernels;
#endif
    return NULL;
}
