/* The kernels for x86-64 processors with AVX-512, which label 16 sites at a time. */
#include "sim/kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

#define KERNEL __attribute__((target("avx512f,avx512bw,avx512dq,avx512vl,bmi,bmi2,popcnt")))
#define VECTOR_LANES 8
#define ANY_BIT(vector) (_mm512_test_epi64_mask((__m512i)(vector), (__m512i)(vector)) != 0)

#include "sim/kernel_draw.h"
#include "sim/kernel_sweep.h"
#include "sim/kernel_wolff.h"

KERNEL INLINE __m512i count_from(uint32_t first) {
    return _mm512_add_epi32(
        _mm512_set1_epi32((int)first),
        _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15));
}

/* Lists the label of every run, taken from its source. */
KERNEL INLINE void list_run_labels(const sweep_space *space, sweep_strip *strip,
                                   const sweep_row *row) {
    uint32_t *listed = strip->run_labels, *parent = space->parent, next = strip->next_label;
    uint8_t *coin = space->coin;
    for (size_t w = 0; w < row->words; w++) {
        const run_word runs = row->runs[w];
        _mm512_storeu_si512(coin + next,
                            _mm512_maskz_set1_epi8(_pext_u64(runs.coins, runs.founders), 1));
        uint64_t sources = first_or_end(row->up[w], runs.ends);
#pragma GCC unroll 4
        for (size_t block = 0; block < 64; block += 16) {
            __mmask16 founders = (__mmask16)(runs.founders >> block);
            __mmask16 chosen = (__mmask16)(sources >> block);
            __m512i fresh = count_from(next);
            _mm512_storeu_si512(parent + next, fresh);
            __m512i labels = _mm512_load_si512(row->labels_above + 64 * w + block);
            labels = _mm512_mask_expand_epi32(labels, founders, fresh);
            _mm512_storeu_si512(listed, _mm512_maskz_compress_epi32(chosen, labels));
            next += count_bits(founders);
            listed += count_bits(chosen);
        }
    }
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
    for (size_t w = 0; w < row->words; w++) {
        uint64_t ends = row->runs[w].ends, up = row->up[w];
        uint64_t bonds = first_or_end(up, ends | row->runs_above[w].ends) & up;
        _Alignas(64) __m128i ranks[4];
        _mm512_store_si512(ranks, rank_in_blocks(ends));
#pragma GCC unroll 4
        for (size_t block = 0; block < 64; block += 16) {
            __m512i labels = _mm512_permutexvar_epi32(_mm512_cvtepu8_epi32(ranks[block / 16]),
                                                      _mm512_loadu_si512(listed));
            __m512i above = _mm512_load_si512(row->labels_above + 64 * w + block);
            _mm512_store_si512(row->labels + 64 * w + block, labels);
            __mmask16 differ =
                _mm512_mask_cmpneq_epi32_mask((__mmask16)(bonds >> block), labels, above);
            _mm512_storeu_si512(from + joins, _mm512_maskz_compress_epi32(differ, labels));
            _mm512_storeu_si512(to + joins, _mm512_maskz_compress_epi32(differ, above));
            joins += count_bits(differ);
            listed += count_bits(ends >> block & 0xffff);
        }
    }
    return joins;
}

KERNEL INLINE void join_labels(uint32_t *parent, uint32_t *from, uint32_t *to, size_t count) {
    for (size_t i = 0; i < count; i++)
        forest_join(parent, from[i], to[i]);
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
#endif

const kernel_set *avx512_kernels(void) {
#ifdef __x86_64__
    static const kernel_set kernels = {"AVX-512",  draw_bits,  tally_rows,
                                       label_rows, flip_strip, grow_cluster};
    if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && avx2_kernels())
        return &kernels;
#endif
    return NULL;
}
