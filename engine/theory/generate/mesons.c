#include "theory/generate/mesons.h"

#include <gsl/gsl_sf_airy.h>
#include <gsl/gsl_sf_bessel.h>
#include <math.h>

#include "theory/schofield.h"

enum {
    DISCRETE_LEVELS = 600,
    CONTINUUM_STEPS = 400
};

meson_ladder mesons_at(double theta) {
    double mass = 4 / ISG_TC * (theta * theta - 1), M_squared = pow(2, 0.375) * pow(mass, 0.25);
    double h = schofield_field((polar){1, theta});
    return (meson_ladder){mass, M_squared, 2 * sqrt(M_squared) * h / (mass * mass)};
}

/* A level's mass is 2 cosh u walls, where sinh 2u - 2u is its action. */
static double rapidity(double action) {
    double u = cbrt(0.75 * action);
    if (u < 0.01)
        return u * (1 - u * u / 15);
    u = fmin(u, asinh(action) / 2 + 0.5);
    for (int i = 0; i < 8; i++)
        u -= (sinh(2 * u) - 2 * u - action) / (4 * pow(sinh(u), 2));
    return u;
}

/* Airy's zeros in place of Bohr and Sommerfeld's rule make the lowest levels right too. */
static double level_rapidity(meson_ladder ladder, unsigned level) {
    return rapidity(4.0 / 3 * ladder.tension * pow(-gsl_sf_airy_zero_Ai(level), 1.5));
}

double meson_lightest_mass(meson_ladder ladder) {
    return 2 * ladder.wall_mass * cosh(level_rapidity(ladder, 1));
}

static double decay(double u, double lightest, double s) {
    return gsl_sf_bessel_K0_scaled(2 * s * cosh(u)) * exp(2 * s * (cosh(lightest) - cosh(u)));
}

double meson_log_profile(meson_ladder ladder, double x) {
    double s = ladder.wall_mass * x, lightest = level_rapidity(ladder, 1), sum = 0;
    for (unsigned level = 1; level <= DISCRETE_LEVELS && ladder.tension > 0; level++) {
        double u = level_rapidity(ladder, level);
        sum += ladder.tension / pow(cosh(u), 2) * decay(u, lightest, s);
    }
    /* The higher levels are as good as a continuum. */
    double start = rapidity(2 * M_PI * ladder.tension * (DISCRETE_LEVELS + 0.25));
    double step = (acosh(cosh(start) + 18 / s) - start) / CONTINUUM_STEPS;
    for (int i = 0; i < CONTINUUM_STEPS; i++) {
        double u = start + (i + 0.5) * step;
        sum += 2 / M_PI * pow(tanh(u), 2) * decay(u, lightest, s) * step;
    }
    return log(ladder.M_squared * sum / (2 * M_PI));
}
