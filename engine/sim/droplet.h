/* A droplet of one phase in the other, below Tc. */
#ifndef SIM_DROPLET_H
#define SIM_DROPLET_H

#include "isg_sim.h"

/* Heat-bath sweeps, each in the field stiffness x (M - the magnetization). The field holds the
 * droplet's area, and its shape relaxes in about radius^2 sweeps, where exchanges take radius^3. */
isg_status droplet_relax(isg_spins *spins, double M, double stiffness, uint64_t sweeps);

/* The centre of the up spins' longest waves, in sites. */
void droplet_centre(const isg_spins *spins, double *x, double *y);

#endif
