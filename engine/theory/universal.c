/* The scaling limit of the square lattice, from the table that generate/universal_table.c makes. */
#include <math.h>

#include "theory/model.h"
#include "theory/painleve.h"
#include "theory/scaling_fields.h"
#include "theory/schofield.h"
#include "theory/universal_grid.h"

#include "theory/universal_table.inc"

typedef struct {
    isg_point base;
    double intensity; /* the square of a spin's amplitude */
    double M_squared; /* of one phase, without that amplitude */
    double weights[UNIVERSAL_ROWS];
    /* Most points serve only one of G and S, so each spline waits for its first use. */
    bool has_g, has_s;
    log_spline g, s;
} universal_point;

/* m(theta)/theta. */
static double moment_slope(double theta) {
    return moment_series(MOMENT, universal_depth(theta));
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

/* m(theta)/theta is constant to 0.12%, so the paper's inversion, repeated with the latest value,
 * gains over two digits a time. Starting from theta_c settles at once whether phases coexist. */
static bool place_from_magnetization(field_map map, double M, polar *place) {
    double slope = moment_slope(ISG_THETA_C), shift = 0;
    for (int iteration = 0; iteration < 200; iteration++) {
        *place = schofield_from_magnetization(map.u_t_at_zero_field - shift,
                                              M / map.amplitude * (SCHOFIELD_M0 / slope));
        double last_slope = slope, last_shift = shift;
        slope = moment_slope(place->theta);
        if (map.h_squared != 0) {
            double h = schofield_field(*place) / map.amplitude;
            shift = map.h_squared * h * h;
        }
        if (fabs(slope - last_slope) <= 2e-15 && fabs(shift - last_shift) <= 1e-14 * place->R)
            return true;
    }
    return false;
}

/* Barycentric interpolation through all the rows. */
static void weigh_rows(double theta, double weights[UNIVERSAL_ROWS]) {
    double v = cbrt(fmax(universal_depth(theta), 0)), sum = 0;
    for (size_t i = 0; i < UNIVERSAL_ROWS; i++) {
        double distance = v == ROWS[i].v ? 1e-100 : v - ROWS[i].v;
        double size = i == 0 || i == UNIVERSAL_ROWS - 1 ? 0.5 : 1;
        weights[i] = (i % 2 ? -size : size) / distance;
        sum += weights[i];
    }
    double factor = 1 / sum;
    for (size_t i = 0; i < UNIVERSAL_ROWS; i++)
        weights[i] *= factor;
}

static void set_lengths(universal_point *universal, polar place) {
    double log_mass = 0, first[SPLINE_ORDER] = {0}, log_s[SPLINE_ORDER];
    weigh_rows(place.theta, universal->weights);
    for (size_t i = 0; i < UNIVERSAL_ROWS; i++) {
        log_mass += universal->weights[i] * ROWS[i].log_mass;
        for (size_t j = 0; j < SPLINE_ORDER; j++)
            first[j] += universal->weights[i] * ROWS[i].s[j];
    }
    spline_polynomial(first, log_s);
    isg_properties *properties = &universal->base.properties;
    properties->xi = exp(-log_mass) / place.R;
    properties->xi_second_moment = properties->xi * sqrt(-log_s[1] / S_GRID.spacing);
    properties->chi = universal->intensity * exp(log_s[0]) * pow(properties->xi, 1.75);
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
        state_set_field(state, schofield_field(place) / map.amplitude);
    } else if (placed && model->options.corrections) {
        place = place_from_field(map, state);
    }
    if (!placed || !isfinite(place.R))
        return FAIL(model->context, ISG_ERROR_ARGUMENT,
                    "the state at T = %g is too far from the critical point for the corrections "
                    "to scaling: use the lattice model",
                    state->T);
    double M = sqrt(sqrt(sqrt(place.R))) * place.theta * moment_slope(place.theta);
    state_finish(state, given, map.amplitude * M);

    universal->intensity = map.amplitude * map.amplitude;
    universal->M_squared = M * M;
    place.R = fabs(place.R); /* no negative zero */
    set_lengths(universal, place);
    properties->R_effective = place.R;
    properties->theta_effective = place.theta;
    properties->outside_scaling_region = state->R > SCALING_REGION_R;
    return ISG_OK;
}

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
           ((amplitude + excess * y / edge) / sqrt(sqrt(r)) - universal->M_squared);
}

static isg_status universal_correlation(isg_point *point, double offset, const double *r,
                                        size_t count, double *values) {
    universal_point *universal = (universal_point *)point;
    if (!universal->has_g)
        mix_rows(universal, false, &universal->g);
    universal->has_g = true;
    double mass = 1 / point->properties.xi, factor = universal->intensity * sqrt(sqrt(mass));
    double lowest = universal->g.lowest;
    for (size_t done = 0; done < count; done += SPLINE_BATCH) {
        size_t size = count - done < SPLINE_BATCH ? count - done : SPLINE_BATCH;
        double y[SPLINE_BATCH], g[SPLINE_BATCH];
#pragma omp simd
        for (size_t i = 0; i < size; i++)
            y[i] = mass * r[done + i];
        log_spline_values(&universal->g, y, size, g);
        for (size_t i = 0; i < size; i++)
            values[done + i] = offset + (y[i] >= lowest ? factor * g[i]
                                                        : near_origin(universal, r[done + i],
                                                                      mass > 0 ? y[i] : 0));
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
    double xi = point->properties.xi, factor = universal->intensity * pow(xi, 1.75);
    double highest = universal->s.highest;
    for (size_t done = 0; done < count; done += SPLINE_BATCH) {
        size_t size = count - done < SPLINE_BATCH ? count - done : SPLINE_BATCH;
        double z[SPLINE_BATCH], s[SPLINE_BATCH];
#pragma omp simd
        for (size_t i = 0; i < size; i++)
            z[i] = 1 + (xi * k[done + i]) * (xi * k[done + i]);
        log_spline_values(&universal->s, z, size, s);
        for (size_t i = 0; i < size; i++)
            values[done + i] =
                z[i] <= highest ? factor * s[i] : far_out(universal, k[done + i], xi * k[done + i]);
    }
    return ISG_OK;
}

const model_kind UNIVERSAL_MODEL = {.name = "universal",
                                    .point_size = sizeof(universal_point),
                                    .at = universal_at,
                                    .correlation = universal_correlation,
                                    .structure_factor = universal_structure_factor};
