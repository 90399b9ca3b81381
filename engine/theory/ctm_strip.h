/* Connected correlations between two rows, from a converged boundary. */
#ifndef THEORY_CTM_STRIP_H
#define THEORY_CTM_STRIP_H

#include "theory/ctm_boundary.h"

/* Sets G[x - 1] = G(x, y) for x from 1 to `reach`, and y >= 1. Time and memory double with each
 * unit of y. */
isg_status ctm_strip_correlations(const ctm_boundary *boundary, int y, int reach, double *G);

#endif
