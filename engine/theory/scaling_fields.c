#include "theory/scaling_fields.h"

#include <math.h>

/* The amplitude's series in tau, after its leading 1. */
static const double C1 = 0.25, C2 = 15.0 / 128, C3 = -9.0 / 128;

static double amplitude_at(double tau) {
    return 1 + tau * (C1 + tau * (C2 + tau * C3));
}

scaling_fields scaling_fields_at(double t) {
    /* tau = (1/s - s)/2 with s = sinh(2/T), in forms that keep their digits as t goes to 0. */
    double rise = expm1(-2 * t / ISG_TC); /* exp(2/T) = (1 + sqrt 2)(1 + rise) */
    double excess = rise * ((1 + M_SQRT2) + (M_SQRT2 - 1) / (1 + rise)) / 2, s = 1 + excess;
    double tau = -excess * (1 + 1 / s) / 2;
    return (scaling_fields){.mass = -2 * asinh(excess / sqrt(2 * s)),
                            .amplitude = amplitude_at(tau)};
}

/* The mass is -2K - ln tanh K, with K = 1/T. */
void scaling_fields_slopes(double T, scaling_fields *first, scaling_fields *second) {
    double s = sinh(2 / T), c = cosh(2 / T), tau = (1 / s - s) / 2;
    double tau_1 = -c * c * c / (s * s), tau_2 = 2 * c * c * (2 - s * s) / (s * s * s);
    double rise = C1 + tau * (2 * C2 + 3 * C3 * tau), bend = 2 * C2 + 6 * C3 * tau;
    *first = (scaling_fields){-2 - 2 / s, rise * tau_1};
    *second = (scaling_fields){4 * c / (s * s), bend * tau_1 * tau_1 + rise * tau_2};
}

/* The mass depends on h only weakly, so that substitution converges in a few rounds. */
lattice_place scaling_fields_invert(double u_t, double u_h) {
    double h = u_h;
    for (int round = 0; round < 100; round++) {
        double mass = 4 / ISG_TC * u_t + SCALING_H_SQUARED * h * h, half = sinh(mass / 2);
        double tau = half * sqrt(2 + half * half), amplitude = amplitude_at(tau), last = h;
        h = u_h / amplitude;
        if (amplitude > 0 && isfinite(amplitude) && fabs(h - last) <= 1e-15 * fabs(h))
            return (lattice_place){2 / asinh(exp(-asinh(tau))), h, amplitude};
    }
    return (lattice_place){NAN, NAN, NAN};
}
