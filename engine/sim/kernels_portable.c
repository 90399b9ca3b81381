/* The kernels for any processor. */
#define KERNEL
#define VECTOR_LANES 2
#define ANY_BIT(vector) (((vector)[0] | (vector)[1]) != 0)

#include "sim/kernel_draw.h"
#include "sim/kernel_scalar.h"
#include "sim/kernel_wolff.h"

const kernel_set *portable_kernels(void) {
    static const kernel_set kernels = {"portable", draw_bits,  tally_rows,
                                       label_band, flip_strip, grow_cluster};
    return &kernels;
}
