/* The stable particles, and the three ways to find them. Each adds weight K0(mass r) to G. */
#ifndef THEORY_PARTICLES_H
#define THEORY_PARTICLES_H

#include "isg_model.h"
#include "theory/ctm_boundary.h"

typedef struct {
    size_t count;
    isg_particle each[ISG_MOST_PARTICLES];
} particle_list;

/* The poles of the lattice's transfer matrix: particle_poles.c. The boundary is first enlarged as
 * far as rounding and the limit allow. */
isg_status particles_from_poles(const ctm_boundary *solved, int max_bond_dimension,
                                particle_list *list);

/* The second and third in the scaling limit, from a table: particle_table.c. The list holds the
 * first. The scaling fields need h > 0. */
void particles_from_table(double u_t, double u_h, particle_list *list);

/* Two domain walls, which a field below Tc pulls together: particle_ladder.c. */
typedef struct {
    double mass, M; /* of one wall, and the magnetization, both at h = 0 */
    double h;
    bool on_lattice; /* or else in the scaling limit */
} domain_walls;

/* Adds the semiclassical levels where they hold. They replace only what is less precise, and never
 * the first mass, which the list must have. */
void particles_from_ladder(domain_walls walls, particle_list *list);

/* The momentum of each of two lightest particles that make up `mass`, over the lightest mass, and
 * squared. It is negative for a bound state. */
static inline double pair_momentum_squared(double mass, double lightest) {
    return (mass / (2 * lightest) - 1) * (mass / (2 * lightest) + 1);
}

#endif
