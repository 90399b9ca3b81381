#include "theory/schofield.h"

#include <float.h>
#include <math.h>

/* h(theta) = theta (1 - theta^2/theta_c^2) P(theta^2), from Caselle and others (2001). */
static const double P[] = {1, -0.222389, -0.043547, -0.014809, -0.007168};
static const double THETA_C_SQUARED = 1.16951;
/* Rounding must not turn a state on the boundary into one beyond it. */
static const double ROUNDING = 16 * DBL_EPSILON;

static double one_minus_square(double theta) {
    return (1 - theta) * (1 + theta);
}

static double distance_from_boundary(double theta) {
    return (ISG_THETA_C - theta) * (ISG_THETA_C + theta) / THETA_C_SQUARED;
}

static double P_of(double u) {
    return P[0] + u * (P[1] + u * (P[2] + u * (P[3] + u * P[4])));
}

double schofield_h_over_theta(double theta) {
    return distance_from_boundary(theta) * P_of(theta * theta);
}

double schofield_h_slope(double theta) {
    double u = theta * theta, P_slope = P[1] + u * (2 * P[2] + u * (3 * P[3] + u * 4 * P[4]));
    return schofield_h_over_theta(theta) +
           2 * u * (distance_from_boundary(theta) * P_slope - P_of(u) / THETA_C_SQUARED);
}

static double eighth_root(double x) {
    return sqrt(sqrt(sqrt(x)));
}

static double eighth_power(double x) {
    x *= x, x *= x;
    return x * x;
}

double schofield_field(polar place) {
    double shape = place.theta * schofield_h_over_theta(place.theta);
    return shape == 0 ? 0 : SCHOFIELD_H0 * pow(place.R, 15.0 / 8) * shape;
}

double schofield_magnetization(polar place) {
    return SCHOFIELD_M0 * eighth_root(place.R) * place.theta;
}

/* An equation in theta that rises through its root. */
typedef double rising_equation(double theta, double parameter, double *slope);

/* Newton's method, which bisects whenever it would leave the bracket. */
static double solve(rising_equation *equation, double parameter, double low, double high,
                    double theta) {
    for (int iteration = 0; iteration < 100; iteration++) {
        double slope, value = equation(theta, parameter, &slope);
        double next = theta - value / slope;
        if (fabs(next - theta) <= 1e-10 * theta)
            return fmin(fmax(next, low), high);
        *(value > 0 ? &high : &low) = theta;
        theta = next > low && next < high ? next : (low + high) / 2;
    }
    return theta;
}

/* Each inversion has two forms, so that its root is simple both near the t axis and near
 * theta = 1. Here rho = |h|/(h0 |t|^(15/8)), with the sign of t. */
static double weak_field_equation(double theta, double rho, double *slope) {
    double w = one_minus_square(theta), sign = copysign(1, rho);
    double power = fabs(w) / eighth_root(fabs(w));
    *slope = sign * (schofield_h_slope(theta) + 3.75 * theta * rho * power);
    return sign * (theta * schofield_h_over_theta(theta) - rho * w * power);
}

/* z = t/(|h|/h0)^(8/15). */
static double strong_field_equation(double theta, double z, double *slope) {
    double h = theta * schofield_h_over_theta(theta), power = pow(h, 8.0 / 15);
    *slope = 2 * theta + z * (8.0 / 15) * power / h * schofield_h_slope(theta);
    return z * power - one_minus_square(theta);
}

polar schofield_from_field(double t, double h) {
    double field_scale = pow(fabs(h) / SCHOFIELD_H0, 8.0 / 15), z = t / field_scale;
    polar place = {0, 0};
    if (h == 0) {
        place.theta = t < 0 ? ISG_THETA_C : 0;
    } else if (fabs(z) > 1) {
        double rho = copysign(pow(fabs(z), -15.0 / 8), z);
        place.theta = t > 0
                          ? solve(weak_field_equation, rho, 0, 1, rho / (1 + rho / 2))
                          : solve(weak_field_equation, rho, 1, ISG_THETA_C, ISG_THETA_C + rho / 50);
    } else {
        place.theta = solve(strong_field_equation, z, 0, ISG_THETA_C, 1 - z / (z > 0 ? 5 : 15));
        place.R = field_scale * pow(place.theta * schofield_h_over_theta(place.theta), -8.0 / 15);
    }
    if (h == 0 || fabs(z) > 1)
        place.R = t / one_minus_square(place.theta);
    if (h < 0)
        place.theta = -place.theta;
    return place;
}

/* mu = |M|/(m0 t^(1/8)). */
static double small_moment_equation(double theta, double mu, double *slope) {
    double w = one_minus_square(theta), root = eighth_root(w);
    *slope = 1 + mu * theta * root / (4 * w);
    return theta - mu * root;
}

/* z = t/(M/m0)^8. */
static double large_moment_equation(double theta, double z, double *slope) {
    double term = z * eighth_power(theta);
    *slope = 8 * term / theta + 2 * theta;
    return term - one_minus_square(theta);
}

polar schofield_from_magnetization(double t, double M) {
    double moment = fabs(M) / SCHOFIELD_M0, mu = moment / eighth_root(fabs(t));
    polar place = {t / one_minus_square(ISG_THETA_C), ISG_THETA_C};
    if (t >= 0 && M == 0) {
        place = (polar){t, 0};
    } else if (t > 0 && mu < 0.8) {
        place.theta = solve(small_moment_equation, mu, 0, 1, mu);
        place.R = t / one_minus_square(place.theta);
    } else if (t >= 0 || fabs(M) > schofield_magnetization(place) * (1 + ROUNDING)) {
        double z = copysign(1 / eighth_power(mu), t);
        place.theta = solve(large_moment_equation, z, 0, ISG_THETA_C, z > 0 ? 0.9 : 1);
        place.R = eighth_power(moment / place.theta);
    }
    if (M < 0)
        place.theta = -place.theta;
    return place;
}

static isg_status set_temperature(isg_context *context, isg_state *state, double t) {
    if (!(t < 1))
        return FAIL(context, ISG_ERROR_ARGUMENT,
                    "t = %.15g is out of range: t = (T - Tc)/T is below 1 at every temperature", t);
    state->t = t;
    state->T = ISG_TC / (1 - t);
    return ISG_OK;
}

static isg_status begin_polar(isg_context *context, polar place, isg_state *state) {
    if (place.R < 0)
        return FAIL(context, ISG_ERROR_ARGUMENT, "R = %g must not be negative", place.R);
    if (fabs(place.theta) > ISG_THETA_C * (1 + ROUNDING))
        return FAIL(context, ISG_ERROR_ARGUMENT,
                    "theta = %.15g is out of range: |theta| is at most theta_c = %.17g",
                    place.theta, ISG_THETA_C);
    place.theta = copysign(fmin(fabs(place.theta), ISG_THETA_C), place.theta);
    TRY(set_temperature(context, state, place.R * one_minus_square(place.theta) + 0.0));
    state->R = place.R;
    state->theta = place.theta;
    state->h = schofield_field(place);
    state->H = state->h * state->T;
    return ISG_OK;
}

static isg_status check_coordinates(isg_context *context, const isg_coordinates *given) {
    static const char *const thermal[] = {"T", "t", "R"}, *const magnetic[] = {"h", "H", "M",
                                                                               "theta"};
    if (!given || (unsigned)given->thermal_kind >= LENGTH(thermal) ||
        (unsigned)given->magnetic_kind >= LENGTH(magnetic) ||
        (given->thermal_kind == ISG_SCHOFIELD_R) != (given->magnetic_kind == ISG_SCHOFIELD_THETA))
        return FAIL(context, ISG_ERROR_ARGUMENT,
                    "a state is R and theta, or one of T and t with one of h, H and M");
    if (!isfinite(given->thermal) || !isfinite(given->magnetic))
        return FAIL(context, ISG_ERROR_ARGUMENT, "%s must be a finite number",
                    isfinite(given->thermal) ? magnetic[given->magnetic_kind]
                                             : thermal[given->thermal_kind]);
    if (given->thermal_kind == ISG_TEMPERATURE && given->thermal <= 0)
        return FAIL(context, ISG_ERROR_ARGUMENT, "T = %g must be positive", given->thermal);
    if (given->magnetic_kind == ISG_MAGNETIZATION && fabs(given->magnetic) > 1)
        return FAIL(context, ISG_ERROR_ARGUMENT, "M = %.15g is out of range: |M| is at most 1",
                    given->magnetic);
    return ISG_OK;
}

void state_set_field(isg_state *state, double h) {
    polar place = schofield_from_field(state->t, h);
    state->R = place.R;
    state->theta = state->M < 0 ? -fabs(place.theta) : place.theta;
    state->h = h;
    state->H = h * state->T;
}

isg_status state_begin(isg_context *context, const isg_coordinates *given, isg_state *state) {
    TRY(check_coordinates(context, given));
    *state = (isg_state){0};
    if (given->thermal_kind == ISG_SCHOFIELD_R) {
        TRY(begin_polar(context, (polar){given->thermal, given->magnetic}, state));
    } else if (given->thermal_kind == ISG_TEMPERATURE) {
        state->T = given->thermal;
        state->t = (state->T - ISG_TC) / state->T;
    } else {
        TRY(set_temperature(context, state, given->thermal));
    }

    if (given->magnetic_kind == ISG_MAGNETIZATION) {
        state->M = given->magnetic;
    } else if (given->magnetic_kind == ISG_REDUCED_FIELD) {
        state_set_field(state, given->magnetic);
    } else if (given->magnetic_kind == ISG_FIELD) {
        state_set_field(state, given->magnetic / state->T);
        state->H = given->magnetic;
    }
    if (!isfinite(state->R) || !isfinite(state->t / one_minus_square(ISG_THETA_C)) ||
        !isfinite(state->h) || !isfinite(state->H))
        return FAIL(context, ISG_ERROR_ARGUMENT,
                    "the state is too far from the critical point to be represented");
    return ISG_OK;
}

void state_finish(isg_state *state, const isg_coordinates *given, double M_of_phase) {
    if (given->magnetic_kind != ISG_MAGNETIZATION)
        state->M = M_of_phase;
    state->coexistence =
        state->t < 0 && state->h == 0 && fabs(state->M) < fabs(M_of_phase) * (1 - ROUNDING);
    state->M_phase = fabs(state->coexistence ? M_of_phase : state->M);
    state->fraction_up = state->coexistence ? (1 + state->M / state->M_phase) / 2 : state->M >= 0;
}

isg_status isg_schofield(isg_context *context, const isg_coordinates *given, isg_state *state) {
    if (!state)
        return FAIL(context, ISG_ERROR_ARGUMENT, "isg_schofield needs a place for the state");
    TRY(state_begin(context, given, state));
    if (given->magnetic_kind == ISG_MAGNETIZATION) {
        polar place = schofield_from_magnetization(state->t, state->M);
        state->R = place.R;
        state->theta = place.theta;
        state->h = schofield_field(place);
        state->H = state->h * state->T;
    }
    state_finish(state, given, schofield_magnetization((polar){state->R, state->theta}));
    return ISG_OK;
}
