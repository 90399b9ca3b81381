/* Writes theory/particle_table.inc to standard output, and its checks to standard error. Each row
 * is extrapolated from two lattices, whose departures from scaling go as 1/xi^2. */
#include <cblas.h>

#include "theory/generate/table_output.h"
#include "theory/particle_grid.h"
#include "theory/particles.h"
#include "theory/scaling_fields.h"

static const double LENGTHS[] = {5, 8};
enum {
    COARSE,
    FINE,
    BOND_DIMENSION = 128
};

static particle_list found[PARTICLE_ROWS][2];
static double amplitudes[PARTICLE_ROWS][2];

typedef struct {
    double u_t, u_h;
} fields;

/* 1/xi to about 10%, for u_h = 1. It must be smooth, so that the table's errors are too. */
static double rough_mass(double u_t) {
    return 4.01 - 2.1 * u_t + 0.6 * (sqrt(1 + 4 * u_t * u_t) - 1);
}

static fields fields_at(int row, int lattice) {
    double u_t = -sinh(PARTICLE_FIRST + row * PARTICLE_SPACING) / 2;
    double scale = 1 / (LENGTHS[lattice] * rough_mass(u_t));
    return (fields){u_t * scale, pow(scale, 15.0 / 8)};
}

static isg_status solve(isg_context *context, int row, int lattice) {
    fields at = fields_at(row, lattice);
    lattice_place place = scaling_fields_invert(at.u_t, at.u_h);
    amplitudes[row][lattice] = place.amplitude;
    ctm_boundary boundary;
    isg_status status = ctm_start(context, &boundary, ctm_site_at(place.T, place.h), true);
    if (status == ISG_OK)
        status = particles_from_poles(&boundary, BOND_DIMENSION, &found[row][lattice]);
    ctm_release(&boundary);
    return status;
}

static void solve_lattices(void) {
    openblas_set_num_threads(1);
#pragma omp parallel for schedule(dynamic)
    for (int row = 0; row < PARTICLE_ROWS; row++) {
        isg_context *context = isg_context_new();
        if (solve(context, row, COARSE) != ISG_OK || solve(context, row, FINE) != ISG_OK) {
            fprintf(stderr, "row %d: %s\n", row + 1, isg_context_message(context));
            exit(1);
        }
        isg_context_free(context);
    }
}

static particle_entry entry_of(const particle_list *list, size_t n) {
    isg_particle lightest = list->each[0], particle = list->each[n];
    double kappa = sqrt(-pair_momentum_squared(particle.mass, lightest.mass));
    double lowest =
        sqrt(-pair_momentum_squared(particle.mass - particle.mass_error, lightest.mass));
    double unit = kappa * lightest.weight;
    return (particle_entry){{kappa, lowest - kappa},
                            {particle.weight / unit, particle.weight_error / unit}};
}

/* The next power of 1/xi is allowed a quarter of the step. */
static estimate extrapolate(int row, estimate coarse, estimate fine) {
    double ratio = found[row][COARSE].each[0].mass / found[row][FINE].each[0].mass;
    double step = (fine.value - coarse.value) / (ratio * ratio - 1);
    return (estimate){fine.value + step, fmax(coarse.error, fine.error) + fabs(step) / 4};
}

static particle_entry limit_of(int row, size_t n) {
    if (n >= found[row][COARSE].count || n >= found[row][FINE].count)
        return (particle_entry){{0, 0}, {0, 0}};
    particle_entry coarse = entry_of(&found[row][COARSE], n), fine = entry_of(&found[row][FINE], n);
    return (particle_entry){extrapolate(row, coarse.kappa, fine.kappa),
                            extrapolate(row, coarse.weight, fine.weight)};
}

/* The part of a difference that the lattice's own error does not explain, over what is allowed. */
static double excess(double value, double error, double expected, double allowed) {
    return (fabs(value - expected) - error) / allowed;
}

static void check_departures(void) {
    double mass = 0, weight = 0;
    for (int row = 0; row < PARTICLE_ROWS; row++)
        for (size_t n = 1; n <= TABULATED_PARTICLES; n++) {
            particle_entry limit = limit_of(row, n);
            isg_particle first = found[row][COARSE].each[0], level = found[row][COARSE].each[n];
            double kappa = limit.kappa.value, square = level.mass * level.mass;
            if (!(kappa > 0))
                continue;
            mass =
                fmax(mass, excess(level.mass, level.mass_error,
                                  2 * first.mass * sqrt(1 - kappa * kappa), level.mass * square));
            weight = fmax(weight,
                          excess(level.weight, level.weight_error,
                                 first.weight * kappa * limit.weight.value, level.weight * square));
        }
    check("a lattice's masses against scaling, over mass^2", mass, MASS_DEPARTURE);
    check("its weights likewise", weight, WEIGHT_DEPARTURE);
}

static void check_ladder(void) {
    static particle_list ladder;
    double mass = 0, weight = 0;
    for (int row = 0; row < PARTICLE_ROWS; row++) {
        fields at = fields_at(row, FINE);
        const particle_list *poles = &found[row][FINE];
        double wall = -4 / ISG_TC * at.u_t, amplitude = amplitudes[row][FINE];
        if (!(wall > 0))
            continue;
        ladder.count = 1;
        ladder.each[0] = poles->each[0];
        particles_from_ladder((domain_walls){wall, amplitude * pow(2, 3.0 / 16) * pow(wall, 0.125),
                                             at.u_h / amplitude, true},
                              &ladder);
        for (size_t n = 1; n < ladder.count && n < poles->count; n++) {
            isg_particle pole = poles->each[n], level = ladder.each[n];
            mass = fmax(mass, excess(pole.mass, pole.mass_error, level.mass, level.mass_error));
            weight = fmax(weight,
                          excess(pole.weight, pole.weight_error, level.weight, level.weight_error));
        }
    }
    check("the ladder's masses against lattices, over their errors", mass, 1);
    check("its weights likewise", weight, 1);
}

int main(void) {
    solve_lattices();
    printf("/* Made by generate/particle_table.c: `make tables`. */\n");
    printf("static const particle_entry PARTICLES[PARTICLE_ROWS][TABULATED_PARTICLES] = {\n");
    for (int row = 0; row < PARTICLE_ROWS; row++)
        for (size_t n = 1; n <= TABULATED_PARTICLES; n++) {
            particle_entry entry = limit_of(row, n);
            printf("%s{{%.8f,%.1e},{%.7f,%.1e}}%s", n == 1 ? "{" : "", entry.kappa.value,
                   entry.kappa.error, entry.weight.value, entry.weight.error,
                   n == TABULATED_PARTICLES ? "},\n" : ",");
        }
    printf("};\n");
    check_departures();
    check_ladder();
    return ferror(stdout);
}
