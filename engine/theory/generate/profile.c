#include "theory/generate/profile.h"

#include <math.h>

#include "theory/painleve.h"
#include "theory/universal_grid.h"

/* The series is fitted between the first and last, and hands over between the first two. */
static const double SERIES_START = 0.2, SERIES_HANDOVER = 0.5, SERIES_END = 0.9;
/* Where particles crowd, the lattices are trusted up to this many decay lengths. */
static const double LATTICE_REACH = 18;
static const double CROWDED_V = 0.2;

/* From 0 at `low` to 1 at `high`, with three derivatives that vanish at both. */
static double smooth_step(double x, double low, double high) {
    double u = fmin(fmax((x - low) / (high - low), 0), 1);
    return pow(u, 4) * (35 + u * (-84 + u * (70 - 20 * u)));
}

static double inverse_shift(const scaling_limit *limit) {
    meson_ladder ladder = mesons_at(limit->theta);
    return pow(ladder.tension, 2) * ladder.wall_mass / (meson_lightest_mass(ladder) - limit->mass);
}

meson_shift meson_shift_from(const scaling_limit *first, const scaling_limit *second) {
    double weaker = mesons_at(first->theta).tension, stronger = mesons_at(second->theta).tension;
    double slope = (inverse_shift(second) - inverse_shift(first)) / (stronger - weaker);
    return (meson_shift){inverse_shift(first) - slope * weaker, slope};
}

static double from_lattices(const profile *shape, double y) {
    return scaling_limit_log_profile(shape->limit, y / shape->mass) - log(shape->mass) / 4 + y;
}

/* The operator product expansion makes r^(1/4) C/F(0) a series in y, with logarithms, and in
 * h^2 r^(15/4). The first term is that of h = 0, for the same t. */
static double leading_terms(const profile *shape, double y) {
    double s = 4 / ISG_TC * (1 - pow(shape->limit->theta, 2)) / shape->mass * y;
    return 1 + s * log(y) / 2;
}

static void further_terms(double y, double terms[SERIES_TERMS]) {
    static const struct {
        double power;
        int logarithms;
    } forms[SERIES_TERMS] = {{1, 0}, {2, 0}, {3, 1}, {3, 0}, {3.75, 0},
                             {4, 2}, {4, 1}, {4, 0}, {5, 0}};
    for (int i = 0; i < SERIES_TERMS; i++)
        terms[i] = pow(y, forms[i].power) * pow(log(y), forms[i].logarithms);
}

static double scaled_M_squared(const profile *shape) {
    return pow(shape->limit->m, 2) / pow(shape->mass, 0.25);
}

static void fit_series(profile *shape) {
    enum {
        SAMPLES = 40,
        ROWS = SAMPLES + SERIES_TERMS
    };
    double matrix[ROWS][SERIES_TERMS] = {{0}}, values[ROWS] = {0};
    for (int i = 0; i < SAMPLES; i++) {
        double y = SERIES_START * pow(SERIES_END / SERIES_START, i / (SAMPLES - 1.0));
        double C = exp(from_lattices(shape, y) - y) + scaled_M_squared(shape);
        values[i] = C * pow(y, 0.25) / painleve_critical_amplitude() - leading_terms(shape, y);
        further_terms(y, matrix[i]);
    }
    /* The terms from y^3 on are nearly dependent, and known to be small: keep them so. */
    for (int i = 2; i < SERIES_TERMS; i++)
        matrix[SAMPLES + i][i] = 1e-5;
    least_squares(ROWS, SERIES_TERMS, matrix[0], values);
    for (int i = 0; i < SERIES_TERMS; i++)
        shape->series[i] = values[i];
}

static double from_series(const profile *shape, double y) {
    double terms[SERIES_TERMS], sum = leading_terms(shape, y);
    further_terms(y, terms);
    for (int i = 0; i < SERIES_TERMS; i++)
        sum += shape->series[i] * terms[i];
    return log(painleve_critical_amplitude() * sum / pow(y, 0.25) - scaled_M_squared(shape)) + y;
}

/* y, levelled off smoothly. */
static double within_reach(double y) {
    return y / pow(1 + pow(y / LATTICE_REACH, 6), 1.0 / 6);
}

/* The lattices' ratio to the ladder levels off, so it is held beyond their reach. */
static double from_mesons(const profile *shape, double y) {
    meson_ladder ladder = mesons_at(shape->limit->theta);
    double held = within_reach(y);
    return from_lattices(shape, held) + meson_log_profile(ladder, y / shape->mass) -
           meson_log_profile(ladder, held / shape->mass);
}

profile profile_from(const scaling_limit *limit, meson_shift shift) {
    double v = cbrt(universal_depth(limit->theta));
    profile shape = {
        .limit = limit, .mass = limit->mass, .crowding = 1 - smooth_step(v, CROWDED_V, RESOLVED_V)};
    if (shape.crowding > 0) {
        meson_ladder ladder = mesons_at(limit->theta);
        double mass =
            meson_lightest_mass(ladder) - ladder.wall_mass * pow(ladder.tension, 2) /
                                              (shift.offset + shift.slope * ladder.tension);
        shape.mass += shape.crowding * (mass - shape.mass);
    }
    fit_series(&shape);
    return shape;
}

double profile_log(const profile *shape, double y) {
    if (y <= SERIES_START)
        return from_series(shape, y);
    double value = from_lattices(shape, y);
    if (y < SERIES_HANDOVER)
        return value + (from_series(shape, y) - value) *
                           (1 - smooth_step(y, SERIES_START, SERIES_HANDOVER));
    /* A small error in the lattices' own lightest mass would otherwise grow with y. */
    value += (scaling_limit_profile_mass(shape->limit) / shape->mass - 1) * (y - within_reach(y));
    return shape->crowding > 0 ? value + shape->crowding * (from_mesons(shape, y) - value) : value;
}
