/* How often a run's one-sigma errors cover the exact values of a small lattice. */
#include <stdio.h>

#include "../c/exact_lattice.h"
#include "core/context.h"
#include "isg_sim.h"
#include "isg_theory.h"

enum {
    SEEDS = 1000,
    QUANTITIES = 7,
    AUTO = ISG_AUTOMATIC
};

typedef struct {
    double T, h;
    int L, samples, equilibration, spacing;
} scenario;

static const scenario SCENARIOS[] = {
    {3.0, 0.1, 2, 100, AUTO, AUTO},     {2.5, -0.15, 3, 100, AUTO, AUTO},
    {6.0, 0.8, 3, 100, AUTO, AUTO},     {2.2, 0, 4, 100, AUTO, AUTO},
    {3.0, 0, 4, 100, AUTO, AUTO},       {1.8, 0.1, 4, 400, AUTO, AUTO},
    {ISG_TC, 0.02, 5, 100, AUTO, AUTO}, {2.6, 0.05, 4, 300, 200, 1},
    {2.6, 0.05, 4, 3000, 200, 1},
};

static bool check(const scenario *given, const exact_averages *exact, isg_algorithm algorithm) {
    isg_run_options options = isg_run_defaults();
    options.lattice = (isg_spins_options){.L = given->L, .T = given->T, .h = given->h};
    options.algorithm = algorithm;
    options.samples = given->samples;
    options.equilibration = given->equilibration;
    options.spacing = given->spacing;
    int r = given->L / 2, covered[QUANTITIES] = {0};
    double M = given->h == 0 && given->T < ISG_TC ? exact->abs_M : exact->M, C = exact->C[0][r];
    const double wanted[QUANTITIES] = {M,
                                       exact->abs_M,
                                       exact->energy,
                                       given->L * given->L * (exact->M2 - M * M),
                                       1 - exact->M4 / (3 * exact->M2 * exact->M2),
                                       C,
                                       C - M * M};
    for (options.lattice.seed = 0; options.lattice.seed < SEEDS; options.lattice.seed++) {
        isg_run *run;
        if (isg_simulate(NULL, &options, &run) != ISG_OK)
            return false;
        const isg_run_results *all = isg_run_read(run);
        const isg_estimate found[QUANTITIES] = {all->M,
                                                all->abs_M,
                                                all->energy,
                                                all->chi,
                                                all->binder,
                                                {all->axis.C[r - 1], all->axis.C_error[r - 1]},
                                                {all->axis.G[r - 1], all->axis.G_error[r - 1]}};
        for (int i = 0; i < QUANTITIES; i++)
            covered[i] += fabs(found[i].value - wanted[i]) <= found[i].error;
        isg_run_free(run);
    }
    printf("%-6s %2d %5.3g %6.3g %8d %8s", algorithm == ISG_WOLFF ? "Wolff" : "SW", given->L,
           given->T, given->h, given->samples, given->spacing == AUTO ? "auto" : "1");
    bool passed = true;
    for (int i = 0; i < QUANTITIES; i++) {
        double percent = 100.0 * covered[i] / SEEDS;
        passed &= percent >= 60 && percent <= 76;
        printf(" %6.1f", percent);
    }
    puts(passed ? "" : "  FAILED");
    return passed;
}

int main(void) {
    printf("Coverage in percent over %d seeds. It must be from 60 to 76.\n", SEEDS);
    puts("        L     T      h  samples  spacing      M    |M| energy    chi Binder      C      "
         "G");
    bool passed = true;
    for (size_t i = 0; i < LENGTH(SCENARIOS); i++) {
        exact_averages exact = exact_lattice(SCENARIOS[i].L, SCENARIOS[i].T, SCENARIOS[i].h);
        passed &= check(&SCENARIOS[i], &exact, ISG_SWENDSEN_WANG);
        passed &= check(&SCENARIOS[i], &exact, ISG_WOLFF);
    }
    return !passed;
}
