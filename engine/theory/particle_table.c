#include "theory/particle_grid.h"
#include "theory/particles.h"

#include "theory/particle_table.inc"

/* Lagrange's cubic through four evenly spaced values, at `place` from the first. Its last term
 * stands for the error of interpolation. */
static estimate interpolate(const estimate at[4], double place) {
    double first = at[1].value - at[0].value, second = at[2].value - at[1].value - first;
    double third = at[3].value - 3 * at[2].value + 3 * at[1].value - at[0].value;
    double last = third * place * (place - 1) * (place - 2) / 6;
    double known = 0;
    for (int i = 0; i < 4; i++) {
        double weight = 1;
        for (int j = 0; j < 4; j++)
            weight *= j == i ? 1 : (place - j) / (i - j);
        known += fabs(weight) * at[i].error;
    }
    return (estimate){at[0].value + place * (first + (place - 1) * second / 2) + last,
                      known + fabs(last)};
}

/* Before its first row, a particle is extrapolated to its birth. */
static particle_entry entry_at(size_t column, double row) {
    int born = 0;
    while (!(PARTICLES[born][column].kappa.value > 0))
        born++;
    if (!(row > born - 1.5 && row <= PARTICLE_ROWS - 1))
        return (particle_entry){{0, 0}, {0, 0}};
    int first = (int)fmin(fmax(floor(row) - 1, born), PARTICLE_ROWS - 4);
    estimate kappa[4], weight[4];
    for (int i = 0; i < 4; i++) {
        kappa[i] = PARTICLES[first + i][column].kappa;
        weight[i] = PARTICLES[first + i][column].weight;
    }
    return (particle_entry){interpolate(kappa, row - first), interpolate(weight, row - first)};
}

void particles_from_table(double u_t, double u_h, particle_list *list) {
    double row = (asinh(-2 * u_t / pow(u_h, 8.0 / 15)) - PARTICLE_FIRST) / PARTICLE_SPACING;
    isg_particle lightest = list->each[0];
    for (size_t column = 0; column < TABULATED_PARTICLES; column++) {
        particle_entry entry = entry_at(column, row);
        double kappa = entry.kappa.value, ratio = 2 * sqrt(1 - kappa * kappa);
        if (!(kappa > 0))
            return;
        double shift = 4 * (kappa + entry.kappa.error / 2) * entry.kappa.error / ratio;
        double share = kappa * entry.weight.value;
        double share_error = kappa * entry.weight.error + entry.kappa.error * entry.weight.value;
        list->each[list->count++] = (isg_particle){
            .mass = ratio * lightest.mass,
            .mass_error = shift * lightest.mass + ratio * lightest.mass_error,
            .weight = share * lightest.weight,
            .weight_error = share_error * lightest.weight + share * lightest.weight_error};
    }
}
