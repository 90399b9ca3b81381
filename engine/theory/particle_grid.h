/* The layout of the table of particles in the scaling limit, which its generator shares.
 *
 * The rows are evenly spaced in asinh(-2 t/h^(8/15)). A particle is born at twice the lightest mass
 * m1, where kappa = sqrt(1 - (m/2 m1)^2) rises linearly from 0, and its weight in proportion. So
 * the table holds kappa, and the weight over kappa times that of the lightest. */
#ifndef THEORY_PARTICLE_GRID_H
#define THEORY_PARTICLE_GRID_H

#include <math.h>

#include "theory/estimate.h"

enum {
    PARTICLE_ROWS = 53,
    TABULATED_PARTICLES = 2 /* the second and the third */
};

static const double PARTICLE_FIRST = -1.6, PARTICLE_SPACING = 0.08;

/* A lattice's masses and weights depart from scaling by less than these times the mass squared. */
static const double MASS_DEPARTURE = 0.01, WEIGHT_DEPARTURE = 0.5;

/* All 0 where the particle is not stable. */
typedef struct {
    estimate kappa, weight;
} particle_entry;

#endif
