/* The kernels for any processor. */
#define KERNEL
#define VECTOR_LANES 2
#define ANY_BIT(vector) (((vector)[0] | (vector)[1]) != 0)

#include "sim/kernel_count.h"
#include "sim/kernel_draw.h"
#include "sim/kernel_local.h"
#include "sim/kernel_scalar.h"
#include "sim/kernel_wolff.h"

const kernel_set *portable_kernels(void) {
    static const kernel_set kernels = {"portable",   draw_bits,    tally_rows,
                                       count_unlike, label_band,   flip_strip,
                                       grow_cluster, decide_moves, make_exchanges};
    return &kernels;
}
