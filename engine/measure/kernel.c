#include "measure/kernel.h"

#include <math.h>

#include "core/memory.h"
#include "theory/vector_width.h"

enum {
    LANES = 8
};
static const double LOG_STEP = 0.05;

kernel *kernel_new(isg_context *context, size_t rows, size_t count) {
    kernel *map = memory_alloc(context, 1, sizeof *map + (rows + 1) * count * sizeof(double));
    if (map)
        *map = (kernel){rows, count, map->matrix + rows * count};
    return map;
}

kernel *kernel_new_logarithmic(isg_context *context, size_t rows, double least, double most) {
    kernel *map = kernel_new(context, rows, (size_t)(log(most / least) / LOG_STEP) + 4);
    for (size_t i = 0; map && i < map->count; i++)
        map->nodes[i] = least * exp(((double)i - 1) * LOG_STEP);
    return map;
}

stencil kernel_stencil(const kernel *map, double place) {
    double position = log(place / map->nodes[0]) / LOG_STEP;
    double first = fmin(fmax(floor(position) - 1, 0), (double)map->count - 4);
    double t = position - first - 1;
    return (stencil){(size_t)first,
                     {-t * (t - 1) * (t - 2) / 6, (t + 1) * (t - 1) * (t - 2) / 2,
                      -(t + 1) * t * (t - 2) / 2, (t + 1) * t * (t - 1) / 6}};
}

FOR_EACH_VECTOR_WIDTH
static void multiply(const kernel *map, size_t used, const double *values, double *results) {
    for (size_t row = 0; row < map->rows; row++) {
        const double *weights = map->matrix + row * map->count;
        double sums[LANES] = {0};
        size_t i = 0;
        for (; i + LANES <= used; i += LANES)
#pragma omp simd
            for (size_t lane = 0; lane < LANES; lane++)
                sums[lane] += weights[i + lane] * values[i + lane];
        for (results[row] = 0; i < used; i++)
            results[row] += weights[i] * values[i];
        for (size_t lane = 0; lane < LANES; lane++)
            results[row] += sums[lane];
    }
}

void kernel_apply(const kernel *map, double blur, double *values, double *results) {
    size_t used = 0;
    /* The nodes ascend, and nothing is left of those past this. */
    for (; used < map->count && fabs(map->nodes[used] * blur) < 7; used++)
        if (blur != 0)
            values[used] *= exp(-map->nodes[used] * blur * map->nodes[used] * blur);
    multiply(map, used, values, results);
}
