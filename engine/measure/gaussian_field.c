#include "measure/gaussian_field.h"

#include <complex.h>
#include <math.h>

#include "core/memory.h"
#include "core/random.h"

enum {
    FIELD_STREAM = 0x6669656c,
    BATCH = 1024
};

/* A wave relaxes at the complex rate g = rate + i k.drift. Its means over successive exposures
 * have the covariances c0, c1, c1 d, c1 d^2, ... with d = exp(-g), and so are exactly the
 * ARMA(1, 1) series
 *     mean = expected + surprise e,    next expected = d expected + carried e,
 * with one normal number e for each frame. */
typedef struct {
    double complex expected, decay, carried;
    double surprise;
} series;

struct gaussian_field {
    random_stream random;
    size_t count;
    series waves[];
};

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
static series relaxing_series(double complex rate, double exposure) {
    double complex x = rate * exposure, remainder = second_remainder(x), mean = 1 - x * remainder;
    double complex decay = cexp(-rate), c1 = cexp(x - rate) * mean * mean;
    double c0 = 2 * creal(remainder), lost = -expm1(-2 * creal(rate));
    double b = lost * c0 + 2 * creal(c1 * conj(decay));
    double P = 2 * square(c1) / (b + sqrt(fmax(b * b - 4 * square(c1), 0)));
    double complex direction = c1 - decay * P;
    double length = cabs(direction);
    return (series){sqrt(P), decay, length > 0 ? sqrt(lost * P) * direction / length : 0,
                    sqrt(fmax(c0 - P, 0))};
}

isg_status gaussian_field_new(isg_context *context, const microscope *scope,
                              const field_options *options, gaussian_field **made) {
    size_t count = 0;
    const plane_wave *waves = microscope_waves(scope, &count);
    TRY(memory_require(context, (double)(count * sizeof(series)), "the Gaussian field"));
    gaussian_field *field = *made =
        memory_alloc(context, 1, sizeof *field + count * sizeof(series));
    if (!field)
        return ISG_ERROR_MEMORY;
    field->count = count;
    random_seed(&field->random, options->seed, FIELD_STREAM);
    double period = (double)microscope_settings(scope)->period;
    for (size_t i = 0; i < count; i++) {
        if (i % BATCH == 0)
            TRY(context_poll(context));
        plane_wave wave = waves[i];
        series each = {.surprise = 1};
        double start[2] = {0, 0};
        if (options->rates) {
            double turn =
                2 * M_PI * (wave.x * options->drift_x + wave.y * options->drift_y) / period;
            /* Past this rate nothing is left of a wave, and squares would underflow. */
            double rate = fmin(radial_value(options->rates, wave), 1e30);
            each = relaxing_series(rate + turn * I, options->exposure);
            random_normals(&field->random, 2, start);
        }
        /* Of the real part, and of the imaginary. A wave with x > 0 stands for its opposite too. */
        double deviation =
            sqrt((wave.x ? 2 : 1) * fmax(radial_value(options->spectrum, wave), 0)) / period;
        field->waves[i] = (series){deviation * each.expected * (start[0] + start[1] * I),
                                   each.decay, deviation * each.carried, deviation * each.surprise};
    }
    return ISG_OK;
}

isg_status gaussian_field_expose(isg_context *context, gaussian_field *field, microscope *scope) {
    size_t count = 0;
    microscope_waves(scope, &count);
    if (count != field->count)
        return FAIL(context, ISG_ERROR_ARGUMENT, "the field belongs to another microscope");
    mode *amplitudes = microscope_amplitudes(scope);
    double normals[2 * BATCH];
    for (size_t first = 0; first < count; first += BATCH) {
        TRY(context_poll(context));
        size_t batch = count - first < BATCH ? count - first : BATCH;
        random_normals(&field->random, 2 * batch, normals);
        for (size_t i = 0; i < batch; i++) {
            series *wave = field->waves + first + i;
            double complex e = normals[2 * i] + normals[2 * i + 1] * I;
            double complex mean = wave->expected + wave->surprise * e;
            wave->expected = wave->decay * wave->expected + wave->carried * e;
            amplitudes[first + i].re += creal(mean);
            amplitudes[first + i].im += cimag(mean);
        }
    }
    return ISG_OK;
}
