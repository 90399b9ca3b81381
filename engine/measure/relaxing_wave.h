/* The amplitude of one wave of a Gaussian field, from one exposure to the next. Times are in frame
 * intervals. */
#ifndef MEASURE_RELAXING_WAVE_H
#define MEASURE_RELAXING_WAVE_H

#include <complex.h>

/* A wave relaxes at the complex rate g = rate + i k.drift. Its means over successive exposures
 * have the covariances c0, c1, c1 d, c1 d^2, ... with d = exp(-g), and so are exactly the
 * ARMA(1, 1) series
 *     mean = expected + surprise e,    next expected = d expected + carried e,
 * with one normal number e for each frame. */
typedef struct {
    double complex expected, decay, carried;
    double surprise;
} relaxing_wave;

/* `deviation` is that of the real part, and of the imaginary. `start` has two normal numbers. */
relaxing_wave relaxing_wave_new(double deviation, double complex rate, double exposure,
                                const double start[2]);

/* Its mean over the next exposure, from two normal numbers. */
static inline double complex relaxing_wave_next(relaxing_wave *wave, const double normals[2]) {
    double complex e = normals[0] + normals[1] * I, mean = wave->expected + wave->surprise * e;
    wave->expected = wave->decay * wave->expected + wave->carried * e;
    return mean;
}

#endif
