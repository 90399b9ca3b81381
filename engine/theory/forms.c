#include "theory/forms.h"

#include <complex.h>
#include <gsl/gsl_sf_bessel.h>
#include <math.h>

void ornstein_zernike(bool in_k, double xi, size_t count, double *values) {
    for (size_t i = 0; i < count; i++) {
        double x = in_k ? values[i] * xi : values[i] / xi;
        if (in_k)
            values[i] = 2 * M_PI * xi * xi / (1 + x * x);
        else /* Within this range GSL raises no error. */
            values[i] = x > 700 ? 0 : x > 0 ? gsl_sf_bessel_K0_scaled(x) * exp(-x) : NAN;
    }
}

void damped_wave(bool in_k, double xi, double q, size_t count, double *values) {
    double complex rate = 1 / xi + q * I;
    for (size_t i = 0; i < count; i++) {
        double complex square = rate * rate + values[i] * values[i];
        values[i] = in_k ? 2 * M_PI * creal(rate / (square * csqrt(square)))
                         : exp(-values[i] / xi) * cos(q * values[i]);
    }
}

void ring_wave(double k, size_t count, double *values) {
    for (size_t i = 0; i < count; i++)
        values[i] = j0(k * values[i]);
}

void scale_values(double factor, size_t count, double *values) {
    for (size_t i = 0; i < count; i++)
        values[i] *= factor;
}

void kept_shares(size_t count, double *values) {
    for (size_t i = 0; i < count; i++) {
        double x = values[i];
        values[i] = x < 1e-4 ? 1 - x / 3 : 2 * (x + expm1(-x)) / (x * x);
    }
}

void tilt_values(const double *x, double unit, double shift, double power, size_t count,
                 double *values) {
    for (size_t i = 0; i < count; i++)
        values[i] *= pow((x[i] * x[i] + shift * shift) / (unit * unit), power / 2);
}

void correct_values(bool in_k, const double *x, double size, double power, size_t count,
                    double *values) {
    for (size_t i = 0; i < count && size != 0; i++)
        values[i] *= 1 + size * pow(1 + (in_k ? 1 / (x[i] * x[i]) : x[i] * x[i]), -power / 2);
}
