/* The corner and edge transfer matrices that stand for the infinite lattice around a site. */
#ifndef THEORY_CTM_BOUNDARY_H
#define THEORY_CTM_BOUNDARY_H

#include "core/context.h"
#include "theory/ctm_tensor.h"

enum {
    CTM_SCRATCH_PAIRS = 40
};

typedef struct {
    isg_context *context;
    ctm_site site;
    int size, capacity; /* the bond dimension, and its limit */
    double *corner;     /* its eigenvalues, falling; their fourth powers sum to 1 */
    double *edge;       /* a pair of symmetric matrices */
    /* From ctm_measure: the partition function of one site, and the chances of up and down. */
    double eigenvalue, probability[2];
    double *scratch; /* CTM_SCRATCH_PAIRS pairs */
} ctm_boundary;

/* Starts with one state, from a wall of spins that are all up (`ordered`) or free. */
isg_status ctm_start(isg_context *context, ctm_boundary *boundary, ctm_site site, bool ordered);
void ctm_release(ctm_boundary *boundary);

/* A copy to work on. `to` must be released even after a failure. */
isg_status ctm_copy(const ctm_boundary *from, ctm_boundary *to);
/* Gives back the scratch space, after which the boundary can only be read or copied. */
isg_status ctm_compact(ctm_boundary *boundary);

/* One step of Nishino and Okunishi's renormalization, with a full eigendecomposition. It keeps at
 * most `size` states, and fewer where the rest are lost in rounding. */
isg_status ctm_step(ctm_boundary *boundary, int size);

/* Steps until the size has stopped rising. */
isg_status ctm_grow(ctm_boundary *boundary, int size);

/* Solves for the fixed point of ctm_step at the present size, until the equations hold to
 * `tolerance` or `iterations` are spent. `residual` says how well they hold. */
isg_status ctm_converge(ctm_boundary *boundary, double tolerance, int iterations, double *residual);

/* ctm_converge ends with this. */
void ctm_measure(ctm_boundary *boundary);

/* The pair corner edge corner, of norm 1: half of the plane. */
void ctm_half_plane(const ctm_boundary *boundary, double *pair);

static inline size_t ctm_square(const ctm_boundary *boundary) {
    return (size_t)boundary->size * (size_t)boundary->size;
}

/* The index-th pair of the scratch space, at the present size. */
static inline double *ctm_scratch(const ctm_boundary *boundary, size_t index) {
    return boundary->scratch + 2 * ctm_square(boundary) * index;
}

#endif
