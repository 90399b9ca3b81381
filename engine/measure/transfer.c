#include "measure/transfer.h"

#include <math.h>

void transfer_apply(const kernel *map, const transfer_shape *shape, double *values,
                    double *results) {
    double highest = -INFINITY;
    for (size_t i = 0; i < map->count; i++) {
        double u = map->nodes[i] * shape->length, inside = u < 3.2 ? u * (1 - u / 3.2) : 0;
        double phi = shape->slope * u + shape->focus * inside * inside;
        for (size_t j = 0; j < shape->knots && shape->knot[j] < u; j++)
            phi += shape->bend[j] * (u - shape->knot[j]) * (u - shape->knot[j]);
        if (shape->falling && u > 1)
            phi = highest = phi > highest ? phi : highest;
        values[i] = values[i] == 0 || phi > 50 ? 0 : values[i] * exp(-phi);
    }
    kernel_apply(map, 0, values, results);
}
