/* The lattice solver, behind the models' interface. */
#include <math.h>

#include "core/memory.h"
#include "theory/ctm_strip.h"
#include "theory/lattice_solver.h"
#include "theory/model.h"
#include "theory/particle_grid.h"
#include "theory/schofield.h"

enum {
    VALUES_BETWEEN_POLLS = 4096,
    /* Off the axes: the limits of the smaller and the larger coordinate. */
    WIDEST_STRIP = 10,
    LONGEST_STRIP = 1000,
    SHORTEST_STRIP = 12
};

/* Beyond this xi, the scaling limit's particles are more precise than a boundary's poles. */
static const double LONGEST_RESOLVED_XI = 12;

typedef struct {
    int reach;
    double G[LONGEST_STRIP];
} strip_values;

typedef struct {
    isg_point base;
    isg_lattice_properties properties;
    lattice_solution solution;
    int max_bond_dimension;
    /* These wait for their first use. */
    strip_values *strips; /* for y from 1 to WIDEST_STRIP */
    bool has_heat, has_tail;
    spectrum tail; /* the row, from its sure distance on */
    estimate heat;
} lattice_point;

static isg_status solve_state(isg_model *model, const isg_coordinates *given, isg_state *state,
                              lattice_solution *solution) {
    double tolerance = model->options.tolerance;
    lattice_problem problem = {.T = state->T,
                               .t = state->t,
                               .h = fabs(state->h),
                               .tolerance = tolerance > 0 ? tolerance : 1e-6,
                               .goal = tolerance > 0 ? tolerance : 1e-8,
                               .max_bond_dimension = model->options.max_bond_dimension};
    if (given->magnetic_kind != ISG_MAGNETIZATION) {
        TRY(lattice_solve(model->context, &problem, solution));
        state_finish(state, given, state->h < 0 || state->theta < 0 ? -solution->M : solution->M);
        return ISG_OK;
    }
    if (fabs(state->M) == 1)
        return FAIL(model->context, ISG_ERROR_ARGUMENT,
                    "M = %g needs an infinite field: on the lattice, |M| must be below 1",
                    state->M);
    TRY(lattice_solve_for_field(model->context, &problem, fabs(state->M), solution));
    state_set_field(state, state->M < 0 && problem.h > 0 ? -problem.h : problem.h);
    state_finish(state, given, tanh(lattice_spontaneous_log_odds(state->t)));
    solution->row.contact = (1 - state->M_phase) * (1 + state->M_phase);
    return ISG_OK;
}

static isg_status lattice_at(isg_model *model, const isg_coordinates *given, isg_point *point) {
    lattice_point *lattice = (lattice_point *)point;
    lattice_solution *solution = &lattice->solution;
    isg_properties *properties = &point->properties;
    const isg_state *state = &properties->state;
    TRY(memory_require_blas(model->context));
    lattice->max_bond_dimension = model->options.max_bond_dimension;
    TRY(solve_state(model, given, &properties->state, solution));
    properties->chi = solution->chi.value;
    properties->xi = solution->xi.value;
    properties->xi_second_moment = solution->xi_second_moment.value;
    properties->R_effective = state->R;
    properties->theta_effective = state->theta;

    double neighbours = spectrum_at(&solution->row, 1) + state->M_phase * state->M_phase;
    lattice->properties = (isg_lattice_properties){
        .energy = -2 * neighbours - state->H * state->M,
        .free_energy = -2 - fabs(state->H) - state->T * solution->log_partition,
        .error = solution->error,
        .chi_error = solution->chi.error,
        .xi_error = solution->xi.error,
        .xi_second_moment_error = solution->xi_second_moment.error,
        .bond_dimension = solution->bond_dimension};
    if (model->options.tolerance > 0)
        solution->sure_distance = INFINITY;
    return ISG_OK;
}

/* The tail needs more states than the rest, and few callers go so far. It may take twice the
 * limit, since the first solution may have needed all of that. */
static isg_status find_tail(lattice_point *lattice) {
    const isg_state *state = &lattice->base.properties.state;
    int limit = (int)fmin(2 * lattice->max_bond_dimension, 256);
    double error;
    TRY(lattice_refine_row(&lattice->solution, limit, &lattice->tail, &error));
    lattice->has_tail = true;
    if (error > ROW_TOLERANCE)
        context_warn(lattice->base.context,
                     "at T = %.10g, h = %.4g, a bond dimension of %d is too small to hold the tail "
                     "of G to a relative %g: only its absolute error of %.1g is sure",
                     state->T, state->h, limit, ROW_TOLERANCE, lattice->solution.error);
    return ISG_OK;
}

static isg_status along_row(lattice_point *lattice, double r, double *G) {
    bool in_tail = r >= lattice->solution.sure_distance && isfinite(r);
    if (in_tail && !lattice->has_tail)
        TRY(find_tail(lattice));
    *G = spectrum_at(in_tail ? &lattice->tail : &lattice->solution.row, r);
    return ISG_OK;
}

static isg_status lattice_correlation(isg_point *point, double offset, const double *r,
                                      size_t count, double *values) {
    for (size_t i = 0; i < count; i++)
        if (r[i] != floor(r[i]))
            return FAIL(point->context, ISG_ERROR_ARGUMENT,
                        "r = %.15g (value %zu) must be a whole number: the lattice model gives "
                        "correlations between sites along a row",
                        r[i], i + 1);
    for (size_t i = 0; i < count; i++) {
        if (i % VALUES_BETWEEN_POLLS == 0)
            TRY(context_poll(point->context));
        TRY(along_row((lattice_point *)point, r[i], &values[i]));
        values[i] += offset;
    }
    return ISG_OK;
}

static isg_status lattice_structure_factor(isg_point *point, const double *k, size_t count,
                                           double *values) {
    for (size_t i = 0; i < count; i++)
        if (isinf(k[i]))
            return FAIL(point->context, ISG_ERROR_ARGUMENT,
                        "k (value %zu) must be finite: the lattice's S(k) is periodic", i + 1);
    for (size_t i = 0; i < count; i++) {
        if (i % VALUES_BETWEEN_POLLS == 0)
            TRY(context_poll(point->context));
        values[i] = spectrum_transform(&((lattice_point *)point)->solution.line, k[i]);
    }
    return ISG_OK;
}

static isg_status check_displacement(isg_context *context, double x, double y, size_t position) {
    double near = fmin(fabs(x), fabs(y)), far = fmax(fabs(x), fabs(y));
    if (x != floor(x) || y != floor(y))
        return FAIL(context, ISG_ERROR_ARGUMENT,
                    "(x, y) = (%.15g, %.15g) (value %zu) must be whole numbers: the lattice model "
                    "gives correlations between sites",
                    x, y, position);
    if (near > WIDEST_STRIP || (near > 0 && far > LONGEST_STRIP))
        return FAIL(
            context, ISG_ERROR_ARGUMENT,
            "(x, y) = (%.15g, %.15g) (value %zu) is beyond the lattice model's exact range: "
            "off the axes, the smaller of |x| and |y| is at most %d and the larger %d. Use "
            "the universal model with corrections there",
            x, y, position, WIDEST_STRIP, LONGEST_STRIP);
    return ISG_OK;
}

/* A strip that is too short starts again at twice the length, so that a loop over x stays linear.
 */
static isg_status off_axis(lattice_point *lattice, int x, int y, double *G) {
    if (!lattice->strips)
        lattice->strips = memory_alloc(lattice->base.context, WIDEST_STRIP, sizeof(strip_values));
    if (!lattice->strips)
        return ISG_ERROR_MEMORY;
    strip_values *strip = &lattice->strips[y - 1];
    if (x > strip->reach) {
        int reach = (int)fmin(fmax(fmax(x, 2 * strip->reach), SHORTEST_STRIP), LONGEST_STRIP);
        TRY(ctm_strip_correlations(&lattice->solution.boundary, y, reach, strip->G));
        strip->reach = reach;
    }
    /* Far out only rounding is left, but G is positive, and falls away from the axis. */
    *G = fmin(fmax(strip->G[x - 1], 0), spectrum_at(&lattice->solution.row, x));
    return ISG_OK;
}

static isg_status lattice_displaced(isg_point *point, double offset, const double *x,
                                    const double *y, size_t count, double *values) {
    lattice_point *lattice = (lattice_point *)point;
    for (size_t i = 0; i < count; i++)
        TRY(check_displacement(point->context, x[i], y[i], i + 1));
    for (size_t i = 0; i < count; i++) {
        if (i % VALUES_BETWEEN_POLLS == 0)
            TRY(context_poll(point->context));
        double near = fmin(fabs(x[i]), fabs(y[i])), far = fmax(fabs(x[i]), fabs(y[i])), G;
        if (near > 0)
            TRY(off_axis(lattice, (int)far, (int)near, &G));
        else
            TRY(along_row(lattice, far, &G));
        values[i] = G + offset;
    }
    return ISG_OK;
}

/* (E - F)/T, with the ground state's energy taken out of both. */
static double entropy(const lattice_solution *solution, const isg_state *state) {
    double contact = solution->row.contact;
    double bonds = 2 * (contact - spectrum_at(&solution->row, 1)) / state->T;
    return fmax(solution->log_partition + bonds + fabs(state->h) * contact / (1 + state->M_phase),
                0);
}

static isg_status lattice_thermodynamics(isg_point *point, isg_thermodynamic_kind kind,
                                         estimate *result) {
    lattice_point *lattice = (lattice_point *)point;
    const isg_state *state = &point->properties.state;
    double error = lattice->solution.error, energy_error = (2 + fabs(state->H)) * error;
    if (kind == ISG_SPECIFIC_HEAT && !lattice->has_heat) {
        TRY(lattice_specific_heat(&lattice->solution, state->T, fabs(state->H), &lattice->heat));
        lattice->has_heat = true;
    }
    const estimate all[] = {
        [ISG_FREE_ENERGY] = {lattice->properties.free_energy, state->T * error},
        [ISG_ENERGY] = {lattice->properties.energy, energy_error},
        [ISG_ENTROPY] = {entropy(&lattice->solution, state), energy_error / state->T + error},
        [ISG_SPECIFIC_HEAT] = lattice->heat};
    *result = all[kind];
    return ISG_OK;
}

static double yang_magnetization(double t) {
    return tanh(lattice_spontaneous_log_odds(t));
}

/* Those of the universal model with corrections, in units of the lattice's own xi. */
static isg_status particles_near_critical(const isg_point *point, particle_list *list) {
    const isg_properties *properties = &point->properties;
    isg_model model = {&UNIVERSAL_MODEL, point->context, {.corrections = true, .quiet = true}};
    isg_coordinates given = {ISG_REDUCED_TEMPERATURE, properties->state.t, ISG_REDUCED_FIELD,
                             properties->state.h};
    isg_point *scaled;
    TRY(isg_model_at(&model, &given, &scaled));
    isg_status status = scaled->kind->particles(scaled, list);
    double factor = scaled->properties.xi / properties->xi;
    double xi_error = ((const lattice_point *)point)->properties.xi_error / properties->xi;
    isg_point_free(scaled);
    for (isg_particle *each = list->each; each < list->each + list->count; each++) {
        double square = each->mass * each->mass;
        each->mass *= factor;
        each->mass_error += each->mass * (MASS_DEPARTURE * square + xi_error);
        each->weight_error += each->weight * WEIGHT_DEPARTURE * square;
    }
    return status;
}

static isg_status lattice_particles(isg_point *point, particle_list *list) {
    const lattice_point *lattice = (const lattice_point *)point;
    const isg_state *state = &point->properties.state;
    estimate xi = lattice->solution.xi, chi = lattice->solution.chi;
    if (state->t < 0 && state->h == 0)
        return ISG_OK;
    if (xi.value > LONGEST_RESOLVED_XI)
        TRY(particles_near_critical(point, list));
    else
        TRY(particles_from_poles(&lattice->solution.boundary, lattice->max_bond_dimension, list));
    if (list->count == 0) {
        /* The pole is lost in rounding. One flipped spin then makes up all of chi, or less. */
        double weight = exp(log(chi.value) + 1 / xi.value) / (2 * M_PI);
        list->each[list->count++] = (isg_particle){.weight = weight, .weight_error = weight};
    }
    list->each[0].mass = 1 / xi.value;
    list->each[0].mass_error = xi.error / xi.value / xi.value;
    list->each[0].semiclassical = lattice->solution.gap_from_walls;
    if (state->t < 0)
        particles_from_ladder((domain_walls){lattice_wall_mass(state->T, state->t),
                                             yang_magnetization(state->t), fabs(state->h), true},
                              list);
    return ISG_OK;
}

static void lattice_release(isg_point *point) {
    ctm_release(&((lattice_point *)point)->solution.boundary);
    memory_free(((lattice_point *)point)->strips);
}

const model_kind LATTICE_MODEL = {.name = "lattice",
                                  .point_size = sizeof(lattice_point),
                                  .at = lattice_at,
                                  .correlation = lattice_correlation,
                                  .structure_factor = lattice_structure_factor,
                                  .finite_at_origin = true,
                                  .displaced = lattice_displaced,
                                  .thermodynamics = lattice_thermodynamics,
                                  .particles = lattice_particles,
                                  .spontaneous_magnetization = yang_magnetization,
                                  .release = lattice_release};

const isg_lattice_properties *isg_point_lattice_properties(const isg_point *point) {
    return point && point->kind == &LATTICE_MODEL ? &((const lattice_point *)point)->properties
                                                  : NULL;
}
