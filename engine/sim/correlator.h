/* C(r) and S(k) of one configuration, by Fourier transforms.
 *
 * FFTW's rounding depends on the processor. The sums of spin products are whole numbers, so they
 * are rounded to those and are exact. S is added up in fixed point, in any order, and then rounded
 * to single precision. */
#ifndef SIM_CORRELATOR_H
#define SIM_CORRELATOR_H

#include "sim/spins.h"

typedef struct spin_correlator spin_correlator;

double correlator_bytes(size_t side, size_t members);
/* `members` is the size of the team that will measure. */
isg_status correlator_new(isg_context *context, size_t side, size_t r_max, size_t members,
                          spin_correlator **correlator);
void correlator_free(spin_correlator *correlator);

/* The mean length of the lattice vectors in each of the shells 1 to side/2. */
const double *correlator_radii(const spin_correlator *correlator);
/* The number of lattice vectors in each. */
const double *correlator_shell_sizes(const spin_correlator *correlator);

/* Writes C along the axes and in shells, for r from 1 to r_max, and S in shells 1 to side/2. */
isg_status correlator_measure(spin_correlator *correlator, const isg_spins *spins,
                              thread_team *team, double *axis, double *radial, double *structure);

#endif
