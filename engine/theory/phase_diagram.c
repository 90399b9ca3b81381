/* What follows from a model at several states: the phase boundary and the amplitude ratios. */
#include <math.h>

#include "theory/model.h"
#include "theory/scaling_fields.h"
#include "theory/schofield.h"

static isg_status properties_at(isg_model *model, double t, double h, isg_properties *properties) {
    isg_coordinates given = {ISG_REDUCED_TEMPERATURE, t, ISG_REDUCED_FIELD, h};
    isg_point *point;
    TRY(isg_model_at(model, &given, &point));
    *properties = point->properties;
    isg_point_free(point);
    return ISG_OK;
}

static isg_status spontaneous(isg_model *model, double t, double *M) {
    isg_properties properties = {0};
    if (t < 0 && model->kind->spontaneous_magnetization)
        properties.state.M = model->kind->spontaneous_magnetization(t);
    else if (t < 0)
        TRY(properties_at(model, t, 0, &properties));
    *M = properties.state.M;
    return ISG_OK;
}

/* M rises as |t|^(1/8) at first and more slowly later, so that -t = (M/2)^8 is short of the root.
 */
static isg_status demixing_point(const isg_model *model, double M, double *t) {
    isg_model quiet = *model;
    quiet.options.quiet = true;
    double near = 0, far = -pow(M / 2, 8), reached = 0;
    while (far < 0) {
        double last = reached;
        TRY(spontaneous(&quiet, far, &reached));
        if (reached >= M)
            break;
        if (reached < last || isinf(2 * far))
            return FAIL(model->context, ISG_ERROR_ARGUMENT,
                        "the %s model's phase boundary does not reach M = %.15g", model->kind->name,
                        M);
        near = far, far *= 2;
    }
    for (int i = 0; i < 54; i++) {
        double middle = (near + far) / 2;
        TRY(spontaneous(&quiet, middle, &reached));
        *(reached >= M ? &far : &near) = middle;
    }
    *t = far + 0.0;
    return ISG_OK;
}

isg_status isg_model_phase_boundary(isg_model *model, isg_boundary_kind kind, double given,
                                    isg_phase_boundary *boundary) {
    if (!model || !boundary || (unsigned)kind > ISG_BOUNDARY_AT_MAGNETIZATION)
        return FAIL(
            model ? model->context : NULL, ISG_ERROR_ARGUMENT,
            "isg_model_phase_boundary needs a model, a known kind and a place for the result");
    isg_coordinates place = {kind == ISG_BOUNDARY_AT_TEMPERATURE ? ISG_TEMPERATURE
                                                                 : ISG_REDUCED_TEMPERATURE,
                             given, ISG_REDUCED_FIELD, 0};
    if (kind == ISG_BOUNDARY_AT_MAGNETIZATION) {
        if (!(fabs(given) < 1))
            return FAIL(model->context, ISG_ERROR_ARGUMENT,
                        "M = %.15g is out of range: on the phase boundary, |M| is below 1", given);
        TRY(demixing_point(model, fabs(given), &place.thermal));
    }
    isg_state state;
    TRY(state_begin(model->context, &place, &state));
    *boundary = (isg_phase_boundary){state.T, state.t, 0};
    /* Given M too, for the warning outside the scaling region. */
    TRY(spontaneous(model, state.t, &boundary->M));
    if (kind == ISG_BOUNDARY_AT_MAGNETIZATION)
        boundary->M = fabs(given);
    return ISG_OK;
}

/* The universal model is a pure power law, so that any |t| and h give the same ratios. */
isg_status isg_universal_ratios(isg_context *context, isg_amplitude_ratios *ratios) {
    if (!ratios)
        return FAIL(context, ISG_ERROR_ARGUMENT, "isg_universal_ratios needs a place for them");
    const double t = 0.01, h = 1e-4, A = 2 * SINGULAR_AMPLITUDE; /* c = -A ln|t| on both sides */
    isg_model model = {&UNIVERSAL_MODEL, context, isg_model_defaults()};
    isg_properties above, below, isotherm;
    TRY(properties_at(&model, t, 0, &above));
    TRY(properties_at(&model, -t, 0, &below));
    TRY(properties_at(&model, 0, h, &isotherm));
    double M = below.state.M;
    *ratios =
        (isg_amplitude_ratios){.specific_heat = 1,
                               .chi = above.chi / below.chi,
                               .xi = above.xi / below.xi,
                               .xi_second_moment = above.xi_second_moment / below.xi_second_moment,
                               .R_C = A * t * t * above.chi / (M * M),
                               .R_chi = above.chi * h / M * pow(M / isotherm.state.M, 15),
                               .R_xi = sqrt(A) * t * above.xi,
                               .Q_2 = above.chi / isotherm.chi * pow(isotherm.xi / above.xi, 1.75)};
    return ISG_OK;
}
