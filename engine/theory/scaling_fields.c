#include "theory/scaling_fields.h"

#include <math.h>

scaling_fields scaling_fields_at(double t) {
    /* tau = (1/s - s)/2 with s = sinh(2/T), in forms that keep their digits as t goes to 0. */
    double rise = expm1(-2 * t / ISG_TC); /* exp(2/T) = (1 + sqrt 2)(1 + rise) */
    double excess = rise * ((1 + M_SQRT2) + (M_SQRT2 - 1) / (1 + rise)) / 2, s = 1 + excess;
    double tau = -excess * (1 + 1 / s) / 2;
    return (scaling_fields){.mass = -2 * asinh(excess / sqrt(2 * s)),
                            .amplitude = 1 + tau * (0.25 + tau * (15 - 9 * tau) / 128)};
}
