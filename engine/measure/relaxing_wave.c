#include "measure/relaxing_wave.h"

#include <math.h>

static double square(double complex z) {
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

/* (exp(-x) - 1 + x) / x^2, whose series avoids the cancellation. */
static double complex second_remainder(double complex x) {
    if (square(x) < 1e-4)
        return 0.5 - x * (1.0 / 6 - x * (1.0 / 24 - x * (1.0 / 120 - x / 720)));
    return (cexp(-x) - 1 + x) / (x * x);
}

/* For a wave of unit variance. `expected` gets its standard deviation, the root of the P that
 * solves c0 = P + surprise^2, P = |d|^2 P + |carried|^2 and c1 = d P + carried surprise. */
static relaxing_wave relaxing_series(double complex rate, double exposure) {
    double complex x = rate * exposure, remainder = second_remainder(x), mean = 1 - x * remainder;
    double complex decay = cexp(-rate), c1 = cexp(x - rate) * mean * mean;
    double c0 = 2 * creal(remainder), lost = -expm1(-2 * creal(rate));
    double b = lost * c0 + 2 * creal(c1 * conj(decay));
    double P = 2 * square(c1) / (b + sqrt(fmax(b * b - 4 * square(c1), 0)));
    double complex direction = c1 - decay * P;
    double length = cabs(direction);
    return (relaxing_wave){sqrt(P), decay, length > 0 ? sqrt(lost * P) * direction / length : 0,
                           sqrt(fmax(c0 - P, 0))};
}

relaxing_wave relaxing_wave_new(double deviation, double complex rate, double exposure,
                                const double start[2]) {
    /* Past this rate nothing is left of a wave, and squares would underflow. */
    relaxing_wave unit = relaxing_series(fmin(creal(rate), 1e30) + cimag(rate) * I, exposure);
    return (relaxing_wave){deviation * unit.expected * (start[0] + start[1] * I), unit.decay,
                           deviation * unit.carried, deviation * unit.surprise};
}
