/* The scaling limit of the square lattice, from the table that generate/universal_table.c makes. */
#include <float.h>
#include <gsl/gsl_sf_bessel.h>
#include <math.h>

#include "theory/model.h"
#include "theory/painleve.h"
#include "theory/scaling_fields.h"
#include "theory/schofield.h"
#include "theory/singular_part.h"
#include "theory/universal_grid.h"
#include "theory/vector_width.h"

#include "theory/universal_table.inc"

typedef struct {
    isg_point base;
    double intensity; /* the square of a spin's amplitude */
    double M_squared; /* of one phase, without that amplitude */
    double weights[UNIVERSAL_ROWS];
    /* Most points serve only one of G and S, so each spline waits for its first use. */
    bool has_g, has_s;
    bool corrections;
    log_spline g, s;
} universal_point;

/* m(theta)/theta, and in `growth` the derivative of its logarithm with respect to ln theta. */
static inline __attribute__((always_inline)) double moment_ratio(double theta, double *growth) {
    double depth = universal_depth(theta), rise, ratio = moment_series(MOMENT, depth, &rise);
    *growth = -2 * (1 - depth) * rise / ratio;
    return ratio;
}

static double eighth_power(double x) {
    x *= x, x *= x;
    return x * x;
}

/* Without corrections, the scaling fields are t and h themselves. */
typedef struct {
    double u_t_at_zero_field, h_squared, amplitude;
} field_map;

static polar place_from_field(field_map map, const isg_state *state) {
    double h = state->h;
    polar place =
        schofield_from_field(map.u_t_at_zero_field - map.h_squared * h * h, map.amplitude * h);
    place.theta = copysign(place.theta, state->theta);
    return place;
}

/* m(theta)/theta is constant to 0.12%. So the paper's inversion, with the ratio at theta_c, tells
 * whether phases coexist, and otherwise starts Newton's method on u_t = R (1 - theta^2). */
static bool place_from_magnetization(field_map map, double M, polar *place) {
    double growth, moment = fabs(M) / map.amplitude, ratio = moment_ratio(ISG_THETA_C, &growth);
    *place = schofield_from_magnetization(map.u_t_at_zero_field, moment * (SCHOFIELD_M0 / ratio));
    double theta = fabs(place->theta), shift = 0;
    bool settled = theta < DBL_MIN || theta == ISG_THETA_C || place->R < 1e-300;
    for (int iteration = 0; iteration < 200 && !settled; iteration++) {
        double root = moment / (theta * moment_ratio(theta, &growth)), R = eighth_power(root);
        double h = SCHOFIELD_H0 * R * R / root * theta * schofield_h_over_theta(theta);
        double last_shift = shift, w = (1 - theta) * (1 + theta);
        shift = map.h_squared > 0 ? map.h_squared * pow(h / map.amplitude, 2) : 0;
        double step =
            (w - (map.u_t_at_zero_field - shift) / R) / (2 * theta * theta + 8 * w * (1 + growth));
        theta = fmin(theta * (1 + step), ISG_THETA_C);
        *place = (polar){R * (1 - 8 * (1 + growth) * step), theta};
        settled = fabs(step) <= 1e-9 && fabs(shift - last_shift) <= 1e-12 * R;
    }
    place->theta = M < 0 ? -theta : theta;
    return settled && theta >= 0;
}

/* Barycentric interpolation through all the rows. */
FOR_EACH_VECTOR_WIDTH
static void weigh_rows(double theta, double *restrict weights) {
    double v = cbrt(fmax(universal_depth(theta), 0)), sums[2] = {0};
    /* The tiny term matters only at a row itself, whose weight then swamps the others. */
#pragma omp simd
    for (size_t i = 0; i < UNIVERSAL_ROWS; i++)
        weights[i] = 1 / ((v - ROW_V[i]) + 1e-100);
    weights[0] /= 2;
    weights[UNIVERSAL_ROWS - 1] /= 2;
    for (size_t i = 0; i + 1 < UNIVERSAL_ROWS; i += 2) {
        weights[i + 1] = -weights[i + 1];
        sums[0] += weights[i], sums[1] += weights[i + 1];
    }
    double factor = 1 / (sums[0] + sums[1] + weights[UNIVERSAL_ROWS - 1]);
#pragma omp simd
    for (size_t i = 0; i < UNIVERSAL_ROWS; i++)
        weights[i] *= factor;
}

static double seven_fourths_power(double x) {
    return x * sqrt(x) * sqrt(sqrt(x));
}

static void set_lengths(universal_point *universal, polar place) {
    double log_mass = 0, first[SPLINE_ORDER] = {0}, log_s[SPLINE_ORDER];
    weigh_rows(place.theta, universal->weights);
    for (size_t i = 0; i < UNIVERSAL_ROWS; i++) {
        log_mass += universal->weights[i] * ROWS[i].log_mass;
#pragma GCC unroll 6
        for (size_t j = 0; j < SPLINE_ORDER; j++)
            first[j] += universal->weights[i] * ROWS[i].s[j];
    }
    spline_polynomial(first, log_s);
    isg_properties *properties = &universal->base.properties;
    properties->xi = exp(-log_mass) / place.R;
    properties->xi_second_moment = properties->xi * sqrt(-log_s[1] / S_GRID.spacing);
    properties->chi = universal->intensity * exp(log_s[0]) * seven_fourths_power(properties->xi);
}

static isg_status universal_at(isg_model *model, const isg_coordinates *given, isg_point *point) {
    universal_point *universal = (universal_point *)point;
    isg_properties *properties = &point->properties;
    isg_state *state = &properties->state;
    field_map map = {state->t, 0, 1};
    if (model->options.corrections) {
        scaling_fields fields = scaling_fields_at(state->t);
        map = (field_map){scaling_u_t(fields, 0), ISG_TC / 4 * SCALING_H_SQUARED, fields.amplitude};
    }

    polar place = {state->R, state->theta};
    bool placed = map.amplitude > 0 && isfinite(map.amplitude);
    if (placed && given->magnetic_kind == ISG_MAGNETIZATION) {
        placed = place_from_magnetization(map, state->M, &place);
        state->h = schofield_field(place) / map.amplitude;
        state->H = state->h * state->T;
        state->R = place.R, state->theta = place.theta;
        if (placed && model->options.corrections)
            state_set_field(state, state->h);
    } else if (placed && model->options.corrections) {
        place = place_from_field(map, state);
    }
    if (!placed || !isfinite(place.R))
        return FAIL(model->context, ISG_ERROR_ARGUMENT,
                    "the state at T = %g is too far from the critical point for the corrections "
                    "to scaling: use the lattice model",
                    state->T);
    double growth, M = state->M / map.amplitude;
    if (given->magnetic_kind != ISG_MAGNETIZATION || fabs(place.theta) == ISG_THETA_C)
        M = sqrt(sqrt(sqrt(place.R))) * place.theta * moment_ratio(place.theta, &growth);
    state_finish(state, given, map.amplitude * M);

    universal->corrections = model->options.corrections;
    universal->intensity = map.amplitude * map.amplitude;
    universal->M_squared = M * M;
    place.R = fabs(place.R); /* no negative zero */
    set_lengths(universal, place);
    properties->R_effective = place.R;
    properties->theta_effective = place.theta;
    properties->outside_scaling_region = state->R > SCALING_REGION_R;
    return ISG_OK;
}

FOR_EACH_VECTOR_WIDTH
static void mix_rows(const universal_point *universal, bool structure, log_spline *spline) {
    double coefficients[SPLINE_COEFFICIENTS] = {0};
    for (size_t i = 0; i < UNIVERSAL_ROWS; i++) {
        const double *row = structure ? ROWS[i].s : ROWS[i].g;
        double weight = universal->weights[i];
#pragma omp simd
        for (size_t j = 0; j < SPLINE_COEFFICIENTS; j++)
            coefficients[j] += weight * row[j];
    }
    log_spline_set(spline, structure ? S_GRID : G_GRID, coefficients);
}

/* The copy is for results that overwrite their arguments. */
FOR_EACH_VECTOR_WIDTH
static void copy_and_scale(const double *from, size_t count, double scale, double *restrict copy,
                           double *restrict scaled) {
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        copy[i] = from[i], scaled[i] = scale * from[i];
}

/* Below the table, C is the critical power law times 1 + O(y ln y), with y = r/xi. That term is
 * under 1e-5 there, and a straight line joins it to the table. */
static double near_origin(const universal_point *universal, double r, double y) {
    double amplitude = painleve_critical_amplitude(), edge = universal->g.lowest, excess = 0;
    if (y > 0) {
        double scaled_M_squared = universal->M_squared * sqrt(sqrt(universal->base.properties.xi));
        excess = (log_spline_value(&universal->g, edge) + scaled_M_squared) * sqrt(sqrt(edge)) -
                 amplitude;
    }
    return universal->intensity *
           fmax((amplitude + excess * y / edge) / sqrt(sqrt(r)) - universal->M_squared, 0);
}

static isg_status universal_correlation(isg_point *point, double offset, const double *r,
                                        size_t count, double *values) {
    universal_point *universal = (universal_point *)point;
    if (!universal->has_g)
        mix_rows(universal, false, &universal->g);
    universal->has_g = true;
    double mass = 1 / point->properties.xi, factor = universal->intensity * sqrt(sqrt(mass));
    for (size_t done = 0; done < count; done += SPLINE_BATCH) {
        size_t size = count - done < SPLINE_BATCH ? count - done : SPLINE_BATCH;
        double given[SPLINE_BATCH], y[SPLINE_BATCH];
        copy_and_scale(r + done, size, mass, given, y);
        if (log_spline_values(&universal->g, factor, offset, y, size, values + done))
            continue;
        for (size_t i = 0; i < size; i++)
            if (!(y[i] >= universal->g.lowest))
                values[done + i] = near_origin(universal, given[i], mass > 0 ? y[i] : 0) + offset;
    }
    return ISG_OK;
}

/* Likewise above the table, where S is the critical one times 1 + O(ln q/q), with q = k xi. */
static double far_out(const universal_point *universal, double k, double q) {
    double edge = sqrt(universal->s.highest - 1), excess = 0;
    if (isfinite(q)) {
        double at_edge = log_spline_value(&universal->s, universal->s.highest);
        excess = (at_edge / painleve_critical_transform(edge) - 1) * edge / q;
    }
    return universal->intensity * painleve_critical_transform(k) * (1 + excess);
}

static isg_status universal_structure_factor(isg_point *point, const double *k, size_t count,
                                             double *values) {
    universal_point *universal = (universal_point *)point;
    if (!universal->has_s)
        mix_rows(universal, true, &universal->s);
    universal->has_s = true;
    double xi = point->properties.xi, factor = universal->intensity * seven_fourths_power(xi);
    for (size_t done = 0; done < count; done += SPLINE_BATCH) {
        size_t size = count - done < SPLINE_BATCH ? count - done : SPLINE_BATCH;
        double given[SPLINE_BATCH], z[SPLINE_BATCH];
        copy_and_scale(k + done, size, xi, given, z);
#pragma omp simd
        for (size_t i = 0; i < size; i++)
            z[i] = 1 + z[i] * z[i];
        if (log_spline_values(&universal->s, factor, 0, z, size, values + done))
            continue;
        for (size_t i = 0; i < size; i++)
            if (!(z[i] <= universal->s.highest))
                values[done + i] = far_out(universal, given[i], xi * given[i]);
    }
    return ISG_OK;
}

static isg_status universal_thermodynamics(isg_point *point, isg_thermodynamic_kind kind,
                                           estimate *result) {
    const isg_properties *properties = &point->properties;
    polar place = {properties->R_effective, fabs(properties->theta_effective)};
    double growth, ratio = moment_ratio(place.theta, &growth);
    *result = singular_part(kind, &properties->state, ((universal_point *)point)->corrections,
                            place, place.theta * ratio, ratio * (1 + growth));
    return ISG_OK;
}

/* Its weight is that of G's tail, at a distance where the others have died out. The errors are
 * those of the table, which are larger where the particles crowd. */
static isg_particle lightest_particle(universal_point *universal, domain_walls walls) {
    const isg_properties *properties = &universal->base.properties;
    bool crowded = fabs(properties->theta_effective) > 1.07;
    double mass = 1 / properties->xi, binding = crowded ? 1 - 2 * walls.mass / mass : 1;
    /* The next level lies 0.75 of the binding energy higher, by the ratio of Airy's zeros. */
    double y = fmin(30 / fmax(binding, 1e-300), 600), r = y / mass, G;
    universal_correlation(&universal->base, 0, &r, 1, &G);
    double weight = G / gsl_sf_bessel_K0(y), others = 2 * exp(-0.7 * binding * y) / binding;
    return (isg_particle){mass, mass * (crowded ? 1e-4 : 2e-6), weight,
                          binding > 0.01 ? weight * ((crowded ? 5e-3 : 1e-4) + others) : INFINITY,
                          crowded};
}

static isg_status universal_particles(isg_point *point, particle_list *list) {
    universal_point *universal = (universal_point *)point;
    const isg_properties *properties = &point->properties;
    double amplitude = sqrt(universal->intensity), h = fabs(properties->state.h);
    double u_t = universal->corrections ? scaling_u_t(scaling_fields_at(properties->state.t), h)
                                        : properties->state.t;
    if (isinf(properties->xi) || (h == 0 && u_t < 0))
        return ISG_OK;
    double wall = -4 / ISG_TC * u_t;
    domain_walls walls = {wall, amplitude * pow(2, 3.0 / 16) * pow(fabs(wall), 0.125), h, false};
    list->each[list->count++] = lightest_particle(universal, walls);
    particles_from_table(u_t, amplitude * h, list);
    if (u_t < 0)
        particles_from_ladder(walls, list);
    return ISG_OK;
}

const model_kind UNIVERSAL_MODEL = {.name = "universal",
                                    .point_size = sizeof(universal_point),
                                    .at = universal_at,
                                    .correlation = universal_correlation,
                                    .structure_factor = universal_structure_factor,
                                    .thermodynamics = universal_thermodynamics,
                                    .particles = universal_particles};
