/* Measures how the power in the modes of an Ising field scatters beyond a Gaussian field's.
 *
 * In a periodic box of area A, the mean relative powers of two rings of q = k xi have the
 * covariance (2/modes if they are one ring) + (xi^2/A) E(q, q', theta). The part of E that follows
 * the box's composition is known exactly, and is regressed out. The rest falls as 1/(q q'), so the
 * table holds E sqrt((1 + q^2)(1 + q'^2)). */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "isg_model.h"
#include "isg_sim.h"
#include "measure/fourier.h"
#include "theory/scaling_fields.h"

enum {
    SIDE = 256,
    SITES = SIDE * SIDE,
    MODES = (SIDE / 2 + 1) * SIDE,
    RINGS = 5,
    SAMPLES = 20000,
    SWEEPS = 3 /* between samples */
};

static const double XI = 22, THETAS[] = {0, 0.4, 0.65, 0.85, 1};
static const double EDGES[RINGS + 1] = {0.5, 1.2, 2.4, 4.8, 9.6, 19.2};

typedef struct {
    fourier grid;
    int8_t spins[SITES];
    double field[SITES];
    mode transform[MODES];
    int ring[MODES];      /* RINGS for none */
    double weight[MODES]; /* from a mode's power to its share of the ring's relative power */
    double count[RINGS + 1], log_q[RINGS + 1];
    double sums[RINGS + 1], products[RINGS + 1][RINGS + 1]; /* the last is the composition */
} survey;

static isg_status assign_rings(isg_point *point, survey *all) {
    for (size_t i = 0; i < MODES; i++) {
        size_t x = i / SIDE, y = i % SIDE > SIDE / 2 ? SIDE - i % SIDE : i % SIDE;
        double k = 2 * M_PI * hypot((double)x, (double)y) / SIDE, S = 0;
        int ring = k * XI < EDGES[0] ? RINGS : 0;
        while (ring < RINGS && k * XI >= EDGES[ring + 1])
            ring++;
        TRY(isg_point_S(point, &k, 1, &S));
        double copies = fourier_multiplicity(&all->grid, x);
        all->ring[i] = ring, all->weight[i] = copies / (S * SITES);
        all->count[ring] += copies, all->log_q[ring] += ring < RINGS ? copies * log(k * XI) : 0;
    }
    return ISG_OK;
}

static isg_status add_sample(isg_spins *spins, survey *all) {
    TRY(isg_spins_sweep(spins, SWEEPS));
    TRY(isg_spins_read(spins, 0, SIDE, all->spins));
    for (size_t i = 0; i < SITES; i++)
        all->field[i] = all->spins[i];
    fourier_forward(&all->grid, all->field, SIDE, SIDE, all->transform);
    double values[RINGS + 1] = {0};
    for (size_t i = 0; i < MODES; i++)
        if (all->ring[i] < RINGS)
            values[all->ring[i]] +=
                all->weight[i] * mode_product(all->transform[i], all->transform[i]);
    values[RINGS] = isg_spins_magnetization(spins);
    for (size_t a = 0; a <= RINGS; a++) {
        all->sums[a] += values[a] / SAMPLES;
        for (size_t b = 0; b <= RINGS; b++)
            all->products[a][b] += values[a] * values[b] / SAMPLES;
    }
    return ISG_OK;
}

static double covariance(const survey *all, size_t a, size_t b) {
    return all->products[a][b] - all->sums[a] * all->sums[b];
}

static void print_row(double theta, const survey *all) {
    double q[RINGS];
    printf("    {\n        theta = %g,\n        q = {", theta);
    for (size_t a = 0; a < RINGS; a++)
        printf(" %.3f%s", q[a] = exp(all->log_q[a] / all->count[a]), a + 1 < RINGS ? "," : " },\n");
    for (size_t a = 0; a < RINGS; a++) {
        printf("        {");
        for (size_t b = 0; b < RINGS; b++) {
            double rest = covariance(all, a, b) - covariance(all, a, RINGS) *
                                                      covariance(all, b, RINGS) /
                                                      covariance(all, RINGS, RINGS);
            rest = rest / (all->sums[a] * all->sums[b]) - (a == b ? 2 / all->count[a] : 0);
            printf(" %.2f%s", rest * SITES / (XI * XI) * hypot(1, q[a]) * hypot(1, q[b]),
                   b + 1 < RINGS ? "," : " },\n");
        }
    }
    printf("    },\n");
}

static isg_status place(isg_model *model, double theta, double R, isg_point **point) {
    isg_point_free(*point);
    return isg_model_at(model, &(isg_coordinates){ISG_SCHOFIELD_R, R, ISG_SCHOFIELD_THETA, theta},
                        point);
}

static isg_status measure(isg_context *context, isg_model *model, size_t row, survey *all) {
    isg_point *point = NULL;
    TRY(place(model, THETAS[row], 0.01, &point));
    TRY(place(model, THETAS[row], 0.01 * isg_point_properties(point)->xi / XI, &point));
    const isg_state *state = &isg_point_properties(point)->state;
    lattice_place lattice = scaling_fields_invert(state->t, state->h);
    isg_spins_options options = isg_spins_defaults();
    options.L = SIDE, options.T = lattice.T, options.h = lattice.h;
    options.seed = row + 1, options.threads = 1;
    isg_spins *spins = NULL;
    TRY(fourier_start(context, SIDE, SIDE, &all->grid));
    TRY(assign_rings(point, all));
    TRY(isg_spins_new(context, &options, &spins));
    TRY(isg_spins_sweep(spins, 200));
    for (int sample = 0; sample < SAMPLES; sample++)
        TRY(add_sample(spins, all));
    print_row(THETAS[row], all);
    isg_spins_free(spins);
    isg_point_free(point);
    fourier_release(&all->grid);
    return ISG_OK;
}

int main(void) {
    isg_context *context = isg_context_new();
    isg_model *model = NULL;
    isg_status status = isg_model_new(context, "universal", NULL, &model);
    printf("-- Made by `make excess-table`: engine/measure/generate/excess_table.c says what it "
           "holds.\nreturn {\n");
    for (size_t row = 0; row < LENGTH(THETAS) && status == ISG_OK; row++) {
        survey *all = calloc(1, sizeof *all);
        status = all ? measure(context, model, row, all) : ISG_ERROR_MEMORY;
        free(all);
    }
    printf("}\n");
    if (status != ISG_OK)
        fprintf(stderr, "%s\n", isg_context_message(context));
    return status != ISG_OK;
}
