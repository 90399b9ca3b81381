/* The mode-coupling rate of a viscous sheet between two fluids (Inaura and Fujitani):
 *   rate(k) = (kT / S(k)) int d^2q/(2 pi)^2 k^2 sin^2(k, q) S(|k - q|) / (m q^2 + 2 w q).
 * S and 1 / (m q + 2 w) are interpolated between nodes that are evenly spaced in ln k, so that one
 * table of weights serves every k. Wavenumbers are in 1/nm. */
#ifndef MEASURE_RELAXATION_H
#define MEASURE_RELAXATION_H

#include "core/context.h"

typedef struct coupling_weights coupling_weights;

typedef struct {
    double T;               /* in kelvin */
    double viscosity;       /* m, in Pa s m */
    double water_viscosity; /* w, in Pa s */
} sheet;

/* The nodes at which S is needed. They depend on the wavenumbers alone. */
typedef struct {
    int first;
    size_t count;
    size_t rates; /* how many of them span the wavenumbers */
} coupling_nodes;

/* Release it with memory_free. */
isg_status coupling_weights_new(isg_context *context, coupling_weights **made);

isg_status coupling_nodes_for(isg_context *context, const double *k, size_t count,
                              coupling_nodes *nodes);
double coupling_node(const coupling_nodes *nodes, size_t i);

/* S has its values at the nodes, and then those at k. The rates are in 1/s. */
isg_status coupling_rates(isg_context *context, const coupling_weights *weights, const sheet *fluid,
                          const coupling_nodes *nodes, const double *S, const double *k,
                          size_t count, double *rates);

#endif
