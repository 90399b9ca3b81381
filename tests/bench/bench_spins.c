/* The updates on one core, beside textbook versions, at T = Tc and h = 1.68e-4. Each time is the
 * least CPU time of many. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "isg_theory.h"
#include "sim/autocorrelation.h"
#include "sim/kernels.h"
#include "textbook.h"

enum {
    CLUSTERS = 1000,
    RECORDS = 2500
};

static const double FIELD = 1.68e-4;

static double cpu_nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return 1e9 * (double)now.tv_sec + (double)now.tv_nsec;
}

static void require(isg_status status) {
    if (status != ISG_OK)
        exit(EXIT_FAILURE);
}

static isg_spins *equilibrated(isg_context *context, int L) {
    isg_spins *spins;
    isg_spins_options options = {.L = L, .T = ISG_TC, .h = FIELD, .seed = 1, .threads = 1};
    require(isg_spins_new(context, &options, &spins));
    require(isg_spins_sweep(spins, 60));
    return spins;
}

/* Each of these makes some updates, and returns the number of sites that they visited. */
static double sweep(void *spins) {
    require(isg_spins_sweep(spins, 1));
    return spins_sites(spins);
}

static double wolff(void *spins) {
    uint64_t visited;
    require(isg_spins_wolff(spins, CLUSTERS, &visited));
    return (double)visited;
}

static double plain_sweep(void *lattice) {
    textbook_sweep(lattice);
    return SITES;
}

static double plain_wolff(void *lattice) {
    double visited = 0;
    for (int i = 0; i < CLUSTERS; i++)
        visited += textbook_wolff(lattice);
    return visited;
}

static double best_time(double (*update)(void *), void *lattice, int repeats) {
    double best = INFINITY;
    for (int i = 0; i < repeats; i++) {
        double start = cpu_nanoseconds(), sites = update(lattice);
        best = fmin(best, (cpu_nanoseconds() - start) / sites);
    }
    return best;
}

/* The sites that must be visited for each independent sample, which takes 2 tau. */
static double sites_per_sample(double (*update)(void *), isg_spins *spins) {
    static chain_record records[RECORDS];
    double visited = 0;
    for (size_t i = 0; i < RECORDS; i++) {
        visited += update(spins);
        records[i] =
            (chain_record){.M = isg_spins_magnetization(spins), .energy = isg_spins_energy(spins)};
    }
    chain_memory memory;
    require(measure_memory(NULL, records, RECORDS, &memory));
    return 2 * memory.tau * visited / RECORDS;
}

static double compare(const char *name, double (*ours)(void *), double (*plain)(void *)) {
    static textbook_lattice lattice = {.T = ISG_TC};
    isg_spins *spins = equilibrated(NULL, SIDE);
    lattice.h = FIELD;
    random_seed(&lattice.random, 1, 0);
    require(isg_spins_read(spins, 0, SIDE, lattice.spin));
    double sites = sites_per_sample(ours, spins), baseline = best_time(plain, &lattice, 20);
    printf("%s, L = %d: an independent sample takes %.0f visits to each site\n", name, SIDE,
           sites / SITES);
    printf("  %-10s %6.2f ns a site %18.1f ms a sample\n", "textbook", baseline,
           baseline * sites / 1e6);
    const kernel_set *sets[] = {portable_kernels(), avx2_kernels(), avx512_kernels()};
    double time = NAN;
    for (size_t i = 0; i < LENGTH(sets) && sets[i]; i++) {
        spins->kernels = sets[i];
        time = best_time(ours, spins, 200);
        printf("  %-10s %6.2f ns a site %6.1fx %10.1f ms a sample\n", sets[i]->name, time,
               baseline / time, time * sites / 1e6);
    }
    isg_spins_free(spins);
    return time;
}

static void scale_up(double sweep_time, double wolff_time) {
    isg_context *context = isg_context_new();
    isg_spins *spins = equilibrated(context, 4 * SIDE);
    double large = best_time(sweep, spins, 30);
    printf("L = %d\n  Swendsen-Wang %5.2f ns a site, %.2f of that at %d; %.1f bytes a site\n",
           4 * SIDE, large, large / sweep_time, SIDE,
           (double)context->memory_peak / spins_sites(spins));
    large = best_time(wolff, spins, 100);
    printf("  Wolff         %5.2f ns a site, %.2f of that at %d; %.1f bytes a site with both\n",
           large, large / wolff_time, SIDE, (double)context->memory_peak / spins_sites(spins));
    isg_spins_free(spins);
    isg_context_free(context);
}

int main(void) {
    double sweep_time = compare("Swendsen-Wang", sweep, plain_sweep);
    scale_up(sweep_time, compare("Wolff", wolff, plain_wolff));
    return 0;
}
