/* G(r) as the chance that two sites share a cluster. Pairs in different clusters would only add
 * noise, and are left out.
 *
 * With no field, above Tc, the clusters are those of Swendsen and Wang. Otherwise it takes two
 * independent lattices s and s', for which G = <(s0 - s0')(sr - sr')>/2. Where they differ,
 * (s - s')/2 is an Ising spin with twice the coupling and no field, since the field acts on s + s'
 * alone. So G is twice the chance of sharing a cluster of those spins.
 *
 * A survey labels the whole lattice, and counts the pairs in a few rows, which it picks at random.
 * The counts are weighted to have the mean that all pairs would give. */
#ifndef SIM_CLUSTER_ESTIMATOR_H
#define SIM_CLUSTER_ESTIMATOR_H

#include "sim/spins.h"

typedef struct cluster_estimator cluster_estimator;

double cluster_estimator_bytes(size_t side);
/* Free the estimator after a failure too. */
isg_status cluster_estimator_new(const isg_spins *spins, cluster_estimator **estimator);
void cluster_estimator_free(cluster_estimator *estimator);

/* `twin` is NULL with no field above Tc. Neither lattice's spins or random numbers change. */
isg_status cluster_estimator_survey(cluster_estimator *estimator, isg_spins *spins,
                                    const isg_spins *twin, thread_team *team);
/* Writes the mean G of the surveys since the last call, for r from 1 to r_max. */
void cluster_estimator_collect(cluster_estimator *estimator, size_t r_max,
                               const double *shell_sizes, double *axis, double *radial);

#endif
