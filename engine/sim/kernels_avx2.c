/* The kernels for x86-64 processors with AVX2. */
#include "sim/kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

#define KERNEL __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define VECTOR_LANES 4
#define ANY_BIT(vector) (!_mm256_testz_si256((__m256i)(vector), (__m256i)(vector)))

#include "sim/kernel_count.h"
#include "sim/kernel_draw.h"
#include "sim/kernel_local.h"
#include "sim/kernel_scalar.h"
#include "sim/kernel_wolff.h"
#endif

const kernel_set *avx2_kernels(void) {
#ifdef __x86_64__
    static const kernel_set kernels = {"AVX2",       draw_bits,    tally_rows,
                                       count_unlike, label_band,   flip_strip,
                                       grow_cluster, decide_moves, make_exchanges};
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"))
        return &kernels;
#endif
    return NULL;
}
