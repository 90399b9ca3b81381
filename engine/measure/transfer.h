/* A smooth factor exp(-phi(u)) on a spectrum, for what is not known of a microscope's optics.
 * With u = k times a length, and (x)+ = max(x, 0),
 *     phi = slope u + sum of bend_j (u - knot_j)+^2 + focus u^2 (1 - u/3.2)+^2.
 * The last term is what a small defocus does to a perfect objective, whose cut-off is at u = 3.2
 * if its power has fallen by e at u = 1. */
#ifndef MEASURE_TRANSFER_H
#define MEASURE_TRANSFER_H

#include "measure/kernel.h"

typedef struct {
    double length, slope, focus;
    size_t knots;
    const double *knot, *bend;
    bool falling; /* past u = 1, phi never decreases */
} transfer_shape;

/* Multiplies the values at the kernel's nodes by that factor, and maps them. */
void transfer_apply(const kernel *map, const transfer_shape *shape, double *values,
                    double *results);

#endif
