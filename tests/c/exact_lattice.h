/* Exact averages on a small periodic lattice, by summing over every state. */
#ifndef TESTS_EXACT_LATTICE_H
#define TESTS_EXACT_LATTICE_H

#include <math.h>
#include <stdint.h>

enum {
    EXACT_MAX_SIDE = 5
};

typedef struct {
    double M, abs_M, M2, M4, energy;
    double C[EXACT_MAX_SIDE][EXACT_MAX_SIDE]; /* by dy and dx, up to L/2 */
} exact_averages;

/* The mean product of the spins that lie (dx, dy) apart. Bit L y + x of `state` is a spin. */
static inline double exact_product(uint32_t state, int L, int dx, int dy) {
    uint32_t row_sites = (1U << L) - 1, moved = 0;
    for (int y = 0; y < L; y++) {
        uint32_t row = state >> L * ((y + dy) % L) & row_sites;
        moved |= ((row >> dx | row << (L - dx)) & row_sites) << L * y;
    }
    return 1 - 2.0 * __builtin_popcount(state ^ moved) / (L * L);
}

static inline exact_averages exact_lattice(int L, double T, double h) {
    exact_averages sum = {0};
    double sites = L * L, Z = 0;
    for (uint32_t state = 0; state < 1U << L * L; state++) {
        double m = 2 * __builtin_popcount(state) / sites - 1;
        double energy = -exact_product(state, L, 1, 0) - exact_product(state, L, 0, 1);
        double weight = exp(sites * (h * m - fabs(h) - (energy + 2) / T));
        Z += weight;
        sum.M += weight * m;
        sum.abs_M += weight * fabs(m);
        sum.M2 += weight * m * m;
        sum.M4 += weight * m * m * m * m;
        sum.energy += weight * energy;
        for (int dy = 0; dy <= L / 2; dy++)
            for (int dx = 0; dx <= L / 2; dx++)
                sum.C[dy][dx] += weight * exact_product(state, L, dx, dy);
    }
    exact_averages mean = {sum.M / Z, sum.abs_M / Z, sum.M2 / Z, sum.M4 / Z, sum.energy / Z, {{0}}};
    for (int dy = 0; dy <= L / 2; dy++)
        for (int dx = 0; dx <= L / 2; dx++)
            mean.C[dy][dx] = sum.C[dy][dx] / Z;
    return mean;
}

#endif
