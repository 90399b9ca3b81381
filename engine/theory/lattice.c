/* The lattice solver, behind the models' interface. */
#include <math.h>

#include "core/memory.h"
#include "theory/lattice_solver.h"
#include "theory/model.h"
#include "theory/schofield.h"

enum {
    VALUES_BETWEEN_POLLS = 4096
};

typedef struct {
    isg_point base;
    isg_lattice_properties properties;
    lattice_solution solution;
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
        values[i] = spectrum_at(&((lattice_point *)point)->solution.row, r[i]) + offset;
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

const model_kind LATTICE_MODEL = {.name = "lattice",
                                  .point_size = sizeof(lattice_point),
                                  .at = lattice_at,
                                  .correlation = lattice_correlation,
                                  .structure_factor = lattice_structure_factor,
                                  .finite_at_origin = true};

const isg_lattice_properties *isg_point_lattice_properties(const isg_point *point) {
    return point && point->kind == &LATTICE_MODEL ? &((const lattice_point *)point)->properties
                                                  : NULL;
}
