#include "theory/rivals.h"

#include <complex.h>
#include <gsl/gsl_sf_bessel.h>
#include <math.h>

double ornstein_zernike_G(double r, double xi) {
    double x = r / xi;
    /* Within this range GSL raises no error. */
    return x > 700 ? 0 : x > 0 ? gsl_sf_bessel_K0_scaled(x) * exp(-x) : NAN;
}

double ornstein_zernike_S(double k, double xi) {
    return 2 * M_PI / (k * k + 1 / (xi * xi));
}

double damped_wave_G(double r, double xi, double q) {
    return exp(-r / xi) * cos(q * r);
}

double damped_wave_S(double k, double xi, double q) {
    double complex rate = 1 / xi + q * I, square = rate * rate + k * k;
    return 2 * M_PI * creal(rate / (square * csqrt(square)));
}
