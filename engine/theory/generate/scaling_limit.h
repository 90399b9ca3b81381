/* The scaling limit at one theta, extrapolated from lattices of several correlation lengths. All
 * is in units with R = 1: x = rR, and the profile is G/R^(1/4). */
#ifndef GENERATE_SCALING_LIMIT_H
#define GENERATE_SCALING_LIMIT_H

#include "theory/krylov.h"

enum {
    LIMIT_LATTICES = 6
};

typedef struct {
    double R, amplitude, M;
    double weight; /* in the extrapolation of the correlations */
    spectrum line;
} limit_lattice;

typedef struct {
    double theta, m, mass;
    limit_lattice lattices[LIMIT_LATTICES];
} scaling_limit;

/* The finest lattice has a correlation length of about `longest`. */
isg_status scaling_limit_find(isg_context *context, double theta, double longest,
                              int bond_dimension, scaling_limit *limit);

/* The profile's logarithm. It holds where the coarsest lattice has a spacing below x. */
double scaling_limit_log_profile(const scaling_limit *limit, double x);
/* The rate at which that decays far out, which is less precise than `mass`. */
double scaling_limit_profile_mass(const scaling_limit *limit);

/* Minimizes |matrix solution - values|, and leaves the solution at the start of `values`. The
 * matrix is row-major, and is overwritten. */
void least_squares(int rows, int columns, double *matrix, double *values);

#endif
