/* Local dynamics beside textbook loops that make the same moves, at T = Tc and h = 1.68e-4. Each
 * time is the least of many: CPU time, but for the gain of two threads, which needs a quiet
 * machine. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "isg_theory.h"
#include "sim/kernels.h"
#include "textbook.h"

enum {
    ROUNDS = 15,
    SWEEPS = 20
};

static const double FIELD = 1.68e-4;

typedef struct {
    const char *name;
    isg_status (*ours)(isg_spins *spins, uint64_t sweeps);
    void (*plain)(textbook_lattice *lattice);
} dynamics;

static void require(isg_status status) {
    if (status != ISG_OK)
        exit(EXIT_FAILURE);
}

static isg_spins *equilibrated(int L, int threads) {
    isg_spins *spins;
    isg_spins_options options = {.L = L, .T = ISG_TC, .h = FIELD, .seed = 1, .threads = threads};
    require(isg_spins_new(NULL, &options, &spins));
    require(isg_spins_sweep(spins, 30));
    return spins;
}

static double cpu_seconds(void) {
    return (double)clock() / CLOCKS_PER_SEC;
}

/* In nanoseconds for each site and sweep. */
static double time_ours(const dynamics *kind, isg_spins *spins, uint64_t sweeps,
                        double (*seconds)(void)) {
    double start = seconds();
    require(kind->ours(spins, sweeps));
    return 1e9 * (seconds() - start) / ((double)sweeps * spins_sites(spins));
}

static void compare(const dynamics *kind) {
    static textbook_lattice lattice = {.T = ISG_TC};
    isg_spins *spins = equilibrated(SIDE, 1);
    lattice.h = FIELD;
    random_seed(&lattice.random, 1, 0);
    require(isg_spins_read(spins, 0, SIDE, lattice.spin));
    const kernel_set *sets[] = {portable_kernels(), avx2_kernels(), avx512_kernels()};
    double baseline = INFINITY, best[] = {INFINITY, INFINITY, INFINITY};
    /* Taking turns spreads any disturbance over all. */
    for (int round = 0; round < ROUNDS; round++) {
        double start = cpu_seconds();
        kind->plain(&lattice);
        baseline = fmin(baseline, 1e9 * (cpu_seconds() - start) / SITES);
        for (size_t i = 0; i < LENGTH(sets) && sets[i]; i++) {
            spins->kernels = sets[i];
            best[i] = fmin(best[i], time_ours(kind, spins, SWEEPS, cpu_seconds));
        }
    }
    printf("%s, L = %d, one core\n  %-10s %7.3f ns a site\n", kind->name, SIDE, "textbook",
           baseline);
    for (size_t i = 0; i < LENGTH(sets) && sets[i]; i++)
        printf("  %-10s %7.3f ns a site %6.1fx\n", sets[i]->name, best[i], baseline / best[i]);
    isg_spins_free(spins);
}

static void vary_size(const dynamics *kind, int L) {
    double cpu = INFINITY, alone = INFINITY, paired = INFINITY;
    uint64_t sweeps = (uint64_t)(1e8 / L / L);
    isg_spins *spins = equilibrated(L, 1);
    for (int round = 0; round < 5; round++) {
        spins->threads = 1;
        cpu = fmin(cpu, time_ours(kind, spins, sweeps, cpu_seconds));
        alone = fmin(alone, time_ours(kind, spins, sweeps, monotonic_seconds));
        spins->threads = 2;
        paired = fmin(paired, time_ours(kind, spins, sweeps, monotonic_seconds));
    }
    printf("  L = %-6d %7.3f ns a site; two threads are %.2f times as fast\n", L, cpu,
           alone / paired);
    isg_spins_free(spins);
}

int main(void) {
    const dynamics kinds[] = {{"Heat bath", isg_spins_heat_bath, textbook_heat_bath},
                              {"Kawasaki", isg_spins_kawasaki, textbook_kawasaki}};
    const int sides[] = {64, SIDE - 1, SIDE, 4 * SIDE};
    for (size_t i = 0; i < LENGTH(kinds); i++) {
        compare(&kinds[i]);
        for (size_t j = 0; j < LENGTH(sides); j++)
            vary_size(&kinds[i], sides[j]);
    }
    return 0;
}
