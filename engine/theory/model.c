#include "theory/model.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "core/suggest.h"
#include "theory/schofield.h"
#include "theory/vector_width.h"

static const model_kind *const KINDS[] = {&UNIVERSAL_MODEL, &LATTICE_MODEL, &PAPER_MODEL};

isg_model_options isg_model_defaults(void) {
    return (isg_model_options){.max_bond_dimension = 128};
}

static isg_status check_options(isg_context *context, const isg_model_options *options) {
    double tolerance = options->tolerance;
    if (tolerance != 0 && !(tolerance >= 1e-10 && tolerance <= 0.01))
        return FAIL(context, ISG_ERROR_ARGUMENT, "tolerance = %g must be from 1e-10 to 0.01",
                    tolerance);
    if (options->max_bond_dimension < 8 || options->max_bond_dimension > 256)
        return FAIL(context, ISG_ERROR_ARGUMENT, "max_bond_dimension = %d must be from 8 to 256",
                    options->max_bond_dimension);
    return ISG_OK;
}

isg_status isg_model_new(isg_context *context, const char *name, const isg_model_options *options,
                         isg_model **model) {
    if (!name || !model)
        return FAIL(context, ISG_ERROR_ARGUMENT, "a model needs a name, and a place to go");
    *model = NULL;
    const char *names[LENGTH(KINDS) + 1] = {NULL};
    for (size_t i = 0; i < LENGTH(KINDS); i++) {
        names[i] = KINDS[i]->name;
        if (strcmp(name, names[i]) != 0)
            continue;
        if (options && KINDS[i] == &LATTICE_MODEL)
            TRY(check_options(context, options));
        *model = memory_alloc(context, 1, sizeof **model);
        if (!*model)
            return ISG_ERROR_MEMORY;
        **model = (isg_model){KINDS[i], context, options ? *options : isg_model_defaults()};
        return ISG_OK;
    }
    suggest_name(context, "model", name, names);
    return ISG_ERROR_ARGUMENT;
}

void isg_model_free(isg_model *model) {
    memory_free(model);
}

isg_status isg_model_at(isg_model *model, const isg_coordinates *given, isg_point **point) {
    if (!model || !point)
        return ISG_ERROR_ARGUMENT;
    *point = NULL;
    isg_point *made = memory_alloc(model->context, 1, model->kind->point_size);
    if (!made)
        return ISG_ERROR_MEMORY;
    made->kind = model->kind;
    made->context = model->context;
    const isg_state *state = &made->properties.state;
    isg_status status = state_begin(model->context, given, &made->properties.state);
    if (status == ISG_OK)
        status = model->kind->at(model, given, made);
    if (status != ISG_OK) {
        isg_point_free(made);
        return status;
    }
    if (made->properties.outside_scaling_region && !model->options.quiet)
        context_warn(model->context,
                     "T = %.6g, h = %.4g is far outside the scaling region (R = %.3g, above %g): "
                     "the %s model is unreliable there",
                     state->T, state->h, state->R, SCALING_REGION_R, model->kind->name);
    *point = made;
    return ISG_OK;
}

void isg_point_free(isg_point *point) {
    if (point && point->kind->release)
        point->kind->release(point);
    if (point && point->particles)
        memory_free(point->particles);
    memory_free(point);
}

const isg_properties *isg_point_properties(const isg_point *point) {
    return point ? &point->properties : NULL;
}

FOR_EACH_VECTOR_WIDTH
static size_t count_positive(const double *arguments, size_t count) {
    size_t positive = 0;
#pragma omp simd reduction(+ : positive)
    for (size_t i = 0; i < count; i++)
        positive += arguments[i] > 0;
    return positive;
}

static isg_status check_arguments(const isg_point *point, const char *name, bool zero_allowed,
                                  const double *arguments, size_t count, const double *values) {
    if (!point || (count > 0 && (!arguments || !values)))
        return FAIL(point ? point->context : NULL, ISG_ERROR_ARGUMENT, "an array is missing");
    if (count_positive(arguments, count) == count)
        return ISG_OK;
    for (size_t i = 0; i < count; i++)
        if (!(arguments[i] > 0) && !(zero_allowed && arguments[i] == 0))
            return FAIL(point->context, ISG_ERROR_ARGUMENT, "%s = %g (value %zu) must be %s", name,
                        arguments[i], i + 1,
                        zero_allowed ? "zero or positive"
                                     : "positive: a scaling form diverges at r = 0");
    return ISG_OK;
}

/* What C and G each add to the connected correlation within one phase. */
static double offset_of_C(const isg_point *point) {
    return point->properties.state.M_phase * point->properties.state.M_phase;
}

static double offset_of_G(const isg_point *point) {
    const isg_state *state = &point->properties.state;
    return (state->M_phase - state->M) * (state->M_phase + state->M);
}

isg_status isg_point_C(isg_point *point, const double *r, size_t count, double *values) {
    TRY(check_arguments(point, "r", point && point->kind->finite_at_origin, r, count, values));
    return point->kind->correlation(point, offset_of_C(point), r, count, values);
}

isg_status isg_point_G(isg_point *point, const double *r, size_t count, double *values) {
    TRY(check_arguments(point, "r", point && point->kind->finite_at_origin, r, count, values));
    return point->kind->correlation(point, offset_of_G(point), r, count, values);
}

isg_status isg_point_S(isg_point *point, const double *k, size_t count, double *values) {
    TRY(check_arguments(point, "k", true, k, count, values));
    return point->kind->structure_factor(point, k, count, values);
}

static isg_status displaced(isg_point *point, double (*offset_of)(const isg_point *),
                            const double *x, const double *y, size_t count, double *values) {
    if (!point || (count > 0 && (!x || !y || !values)))
        return FAIL(point ? point->context : NULL, ISG_ERROR_ARGUMENT, "an array is missing");
    for (size_t i = 0; i < count; i++)
        if (isnan(x[i]) || isnan(y[i]))
            return FAIL(point->context, ISG_ERROR_ARGUMENT,
                        "%s (value %zu) must be a number, not NaN", isnan(x[i]) ? "x" : "y", i + 1);
    if (point->kind->displaced)
        return point->kind->displaced(point, offset_of(point), x, y, count, values);
    for (size_t i = 0; i < count; i++)
        values[i] = hypot(x[i], y[i]);
    TRY(check_arguments(point, "r", false, values, count, values));
    return point->kind->correlation(point, offset_of(point), values, count, values);
}

isg_status isg_point_C_xy(isg_point *point, const double *x, const double *y, size_t count,
                          double *values) {
    return displaced(point, offset_of_C, x, y, count, values);
}

isg_status isg_point_G_xy(isg_point *point, const double *x, const double *y, size_t count,
                          double *values) {
    return displaced(point, offset_of_G, x, y, count, values);
}

static isg_status refuse_inexact(const isg_point *point, const char *what) {
    return FAIL(point->context, ISG_ERROR_ARGUMENT,
                "the %s model has no %s: use the universal or the lattice model", point->kind->name,
                what);
}

isg_status isg_point_thermodynamics(isg_point *point, isg_thermodynamic_kind kind, double *value,
                                    double *error) {
    if (!point || !value || (unsigned)kind > ISG_SPECIFIC_HEAT)
        return FAIL(
            point ? point->context : NULL, ISG_ERROR_ARGUMENT,
            "isg_point_thermodynamics needs a point, a known kind and a place for the value");
    if (!point->kind->thermodynamics)
        return refuse_inexact(point, "thermodynamics");
    estimate result;
    TRY(point->kind->thermodynamics(point, kind, &result));
    *value = result.value;
    if (error)
        *error = result.error;
    return ISG_OK;
}

static isg_status find_particles(isg_point *point) {
    particle_list *list = memory_alloc(point->context, 1, sizeof *list);
    if (!list)
        return ISG_ERROR_MEMORY;
    isg_status status = point->kind->particles(point, list);
    if (status == ISG_OK)
        point->particles = list;
    else
        memory_free(list);
    return status;
}

isg_status isg_point_particles(isg_point *point, const isg_particle **particles, size_t *count) {
    if (!point || !particles || !count)
        return FAIL(point ? point->context : NULL, ISG_ERROR_ARGUMENT,
                    "isg_point_particles needs a point, and places for the array and its length");
    if (!point->kind->particles)
        return refuse_inexact(point, "particles");
    if (!point->particles)
        TRY(find_particles(point));
    *particles = point->particles->each;
    *count = point->particles->count;
    return ISG_OK;
}
