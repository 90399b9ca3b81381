#include "measure/transfer.h"

#include <math.h>

/* A fit cannot converge on a kink, so the least slope of phi is approached over this range. */
static const double SOFTNESS = 0.2;

void transfer_apply(const kernel *map, const transfer_shape *shape, double *values,
                    double *results) {
    double last_u = 0, last_phi = 0, added = 0;
    for (size_t i = 0; i < map->count; i++) {
        double u = map->nodes[i] * shape->length, inside = u < 3.2 ? u * (1 - u / 3.2) : 0;
        double phi = shape->slope * u + shape->focus * inside * inside;
        for (size_t j = 0; j < shape->knots && shape->knot[j] < u; j++)
            phi += shape->bend[j] * (u - shape->knot[j]) * (u - shape->knot[j]);
        double slope =
            shape->falling && u > 1 ? (phi - last_phi) / (u - last_u) / SOFTNESS : INFINITY;
        if (slope < 30)
            added +=
                SOFTNESS * (u - fmax(last_u, 1)) * (fmax(-slope, 0) + log1p(exp(-fabs(slope))));
        last_u = u, last_phi = phi;
        phi += added;
        values[i] = values[i] == 0 || phi > 50 ? 0 : values[i] * exp(-phi);
    }
    kernel_apply(map, 0, values, results);
}
