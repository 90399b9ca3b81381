/* The paper's interpolation between F+ and F-, with its printed constants. */
#include <math.h>

#include "theory/model.h"
#include "theory/painleve.h"
#include "theory/schofield.h"

/* c_t = c_h, the first nonlinear term of both scaling fields. */
static const double NONLINEARITY = M_SQRT1_2 / ISG_TC;

static double in_range(double theta) {
    return fabs(theta) <= ISG_THETA_C ? theta : NAN;
}

double isg_paper_h(double theta) {
    return in_range(theta) * schofield_h_over_theta(theta) + 0.0;
}

double isg_paper_Xi(double theta) {
    return 0.567296 + 0.0284915 * theta * theta + 0.19171 * pow(in_range(theta), 34);
}

/* The Jacobian of (t, h) with respect to (R, theta), less its factors of R and h0. */
static double jacobian(double theta) {
    return 3.75 * theta * isg_paper_h(theta) + (1 - theta * theta) * schofield_h_slope(theta);
}

double isg_paper_X(double theta) {
    return SCHOFIELD_M0 / SCHOFIELD_H0 * (1 - 0.75 * theta * theta) / jacobian(theta);
}

static double scaled_susceptibility(double theta) {
    return isg_paper_X(theta) * pow(isg_paper_Xi(theta), -1.75);
}

double isg_paper_f(double theta) {
    double above = scaled_susceptibility(0), below = scaled_susceptibility(ISG_THETA_C);
    return (above - scaled_susceptibility(theta)) / (above - below);
}

double isg_paper_g1(double theta) {
    double w = 1 - theta * theta;
    return NONLINEARITY * w * (w * schofield_h_slope(theta) + 2 * theta * isg_paper_h(theta)) /
           jacobian(theta);
}

double isg_paper_g2(double theta) {
    double w = 1 - theta * theta;
    return NONLINEARITY * (1 - 15.0 / 8) * w * w * schofield_h_over_theta(theta) / jacobian(theta);
}

typedef struct {
    isg_point base;
    double amplitude;
    painleve_weights weights;
} paper_point;

/* Sets the state, and returns the coordinates of its scaling fields. */
static polar place_state(const isg_coordinates *given, double c, isg_state *state) {
    double stretch = 1 + c * state->t, M_factor = sqrt(1 + 2 * c * state->t);
    polar place = {state->R, state->theta};
    if (given->magnetic_kind == ISG_MAGNETIZATION) {
        place = schofield_from_magnetization(state->t * stretch, state->M / M_factor);
        state_set_field(state, schofield_field(place) / stretch);
    } else if (c != 0) {
        place = schofield_from_field(state->t * stretch, state->h * stretch);
        place.theta = copysign(place.theta, state->theta);
    }
    state_finish(state, given, M_factor * schofield_magnetization(place));
    return place;
}

static isg_status paper_at(isg_model *model, const isg_coordinates *given, isg_point *point) {
    paper_point *paper = (paper_point *)point;
    isg_properties *properties = &point->properties;
    double c = model->options.corrections ? NONLINEARITY : 0;
    paper->amplitude = 1 + 2 * c * properties->state.t;
    if (paper->amplitude <= 0)
        return FAIL(model->context, ISG_ERROR_ARGUMENT,
                    "T = %g is too low for the first-order corrections: they make C negative",
                    properties->state.T);

    polar place = place_state(given, c, &properties->state);
    double f = isg_paper_f(place.theta);
    paper->weights = (painleve_weights){1 - f, f};
    properties->R_effective = place.R;
    properties->theta_effective = place.theta;
    properties->chi = paper->amplitude * isg_paper_X(place.theta) * pow(place.R, -1.75);
    properties->xi = isg_paper_Xi(place.theta) / place.R;
    properties->xi_second_moment = properties->xi * sqrt(-painleve_transform_slope(paper->weights) /
                                                         painleve_transform(paper->weights, 0));
    properties->outside_scaling_region = properties->state.R > SCALING_REGION_R;
    return ISG_OK;
}

/* Closer than this, the powers of xi leave a double's range. */
static bool is_critical(const isg_point *point) {
    return point->properties.xi > 1e150;
}

static isg_status paper_correlation(isg_point *point, double offset, const double *r, size_t count,
                                    double *values) {
    const paper_point *paper = (const paper_point *)point;
    if (is_critical(point)) {
        for (size_t i = 0; i < count; i++)
            values[i] = painleve_critical_amplitude() / sqrt(sqrt(r[i])) + offset;
        return ISG_OK;
    }
    double mass = 1 / point->properties.xi, factor = paper->amplitude * sqrt(sqrt(mass));
    painleve_weights weights = {factor * paper->weights.plus, factor * paper->weights.minus};
    painleve_profile(weights, mass, offset, r, count, values);
    return ISG_OK;
}

static isg_status paper_structure_factor(isg_point *point, const double *k, size_t count,
                                         double *values) {
    const paper_point *paper = (const paper_point *)point;
    double xi = point->properties.xi, factor = paper->amplitude * pow(xi, 1.75);
    for (size_t i = 0; i < count; i++)
        values[i] = is_critical(point) ? painleve_critical_transform(k[i])
                                       : factor * painleve_transform(paper->weights, k[i] * xi);
    return ISG_OK;
}

const model_kind PAPER_MODEL = {.name = "paper",
                                .point_size = sizeof(paper_point),
                                .at = paper_at,
                                .correlation = paper_correlation,
                                .structure_factor = paper_structure_factor};
