#include "theory/singular_part.h"

#include "theory/scaling_fields.h"
#include "theory/universal_grid.h"

#include "theory/energy_table.inc"

/* The errors of phi and of its first and second derivatives, in units with R = 1. */
static const double ERRORS[] = {1e-7, 2e-7, 5e-6};

/* A function's derivatives with respect to u_t and u_h, each times the powers of R that make it
 * depend on theta and ln R alone. */
typedef struct {
    double value, t, h, tt, th, hh;
} scaled_derivatives;

static scaled_derivatives phi_at(polar place, double m, double m_slope) {
    const double A = SINGULAR_AMPLITUDE;
    double theta = place.theta, w = (1 - theta) * (1 + theta), log_R = log(place.R);
    double h = SCHOFIELD_H0 * theta * schofield_h_over_theta(theta);
    double h_slope = SCHOFIELD_H0 * schofield_h_slope(theta);
    double jacobian = 3.75 * theta * h + w * h_slope;
    double rise, e = moment_series(ENERGY, universal_depth(theta), &rise);
    double e_slope = -2 * theta * rise / (ISG_THETA_C * ISG_THETA_C);
    scaled_derivatives phi = {
        .t = e + 2 * A * w * log_R,
        .h = -m,
        .tt = ((e + 2 * A * w) * h_slope - 15.0 / 8 * h * e_slope) / jacobian + 2 * A * log_R,
        .th = (15.0 / 8 * h * m_slope - m * h_slope / 8) / jacobian,
        .hh = -(theta * m / 4 + w * m_slope) / jacobian};
    /* Euler's relation for a function that scales as R^2, but for its logarithm. */
    phi.value = (w * phi.t + 15.0 / 8 * h * phi.h - A * w * w) / 2;
    return phi;
}

/* The scaling fields' first and second derivatives with respect to K = 1/T, at fixed H = h/K. */
typedef struct {
    double t[2], h[2];
} field_slopes;

static field_slopes slopes_at(const isg_state *state, bool corrections) {
    double h = fabs(state->h), H = fabs(state->H);
    if (!corrections)
        return (field_slopes){{-ISG_TC, 0}, {H, 0}};
    scaling_fields first, second;
    scaling_fields_slopes(state->T, &first, &second);
    return (field_slopes){{ISG_TC / 4 * (first.mass - 2 * SCALING_H_SQUARED * h * H),
                           ISG_TC / 4 * (second.mass - 2 * SCALING_H_SQUARED * H * H)},
                          {scaling_fields_at(state->t).amplitude * H + first.amplitude * h,
                           2 * first.amplitude * H + second.amplitude * h}};
}

/* E = d phi/dK, the entropy is K E - phi, and the specific heat is -K^2 dE/dK. */
estimate singular_part(isg_thermodynamic_kind kind, const isg_state *state, bool corrections,
                       polar place, double m, double m_slope) {
    if (place.R == 0)
        return (estimate){kind == ISG_SPECIFIC_HEAT ? INFINITY : 0, 0};
    scaled_derivatives phi = phi_at(place, m, m_slope);
    field_slopes slopes = slopes_at(state, corrections);
    double R = place.R, K = 1 / state->T, per_field = pow(R, -7.0 / 8);
    double t1 = slopes.t[0], h1 = slopes.h[0] * per_field;
    double t2 = slopes.t[1], h2 = slopes.h[1] * per_field, speed = fabs(t1) + fabs(h1);

    estimate value = {R * R * phi.value, R * R * ERRORS[0]};
    estimate energy = {R * (phi.t * t1 + phi.h * h1), R * speed * ERRORS[1]};
    double bend =
        phi.tt * t1 * t1 + 2 * phi.th * t1 * h1 + phi.hh * h1 * h1 + R * (phi.t * t2 + phi.h * h2);
    const estimate all[] = {
        [ISG_FREE_ENERGY] = {value.value / K, value.error / K},
        [ISG_ENERGY] = energy,
        [ISG_ENTROPY] = {K * energy.value - value.value, K * energy.error + value.error},
        [ISG_SPECIFIC_HEAT] = {-K * K * bend, K * K * speed * speed * ERRORS[2]}};
    return all[kind];
}
