/* The boundary of a patch, traced between the pixels, and its waves. Lengths are in pixels. */
#ifndef MEASURE_BOUNDARY_H
#define MEASURE_BOUNDARY_H

#include <complex.h>

#include "measure/phases.h"

enum {
    BOUNDARY_MODES = 16
};

typedef struct {
    double x, y;   /* its centre in the box */
    double radius; /* of a round domain with its area */
    double slope;  /* the mean gradient of `level` across it */
    /* Entry n - 1 is the integral of exp(-i n phi) over the domain, over 2 pi radius. To first
     * order that is the boundary's displacement in mode n; unlike r(phi), it allows overhangs. */
    double complex waves[BOUNDARY_MODES];
} boundary;

/* The patch, counted from 0, must not be at the edge. False if it is too faint to trace.
 * `sphere` is 0 for a flat membrane, or else the radius of a vesicle whose top is in the middle of
 * the box. The domain's radius is then that of its rim, and its waves are those on the sphere. */
bool boundary_trace(const phase_map *map, size_t number, double sphere, boundary *found);

#endif
