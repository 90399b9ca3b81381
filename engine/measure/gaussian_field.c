#include "measure/gaussian_field.h"

#include <math.h>

#include "core/memory.h"
#include "core/random.h"
#include "measure/relaxing_wave.h"

enum {
    FIELD_STREAM = 0x6669656c,
    BATCH = 1024
};

struct gaussian_field {
    random_stream random;
    size_t count;
    relaxing_wave waves[];
};

isg_status gaussian_field_new(isg_context *context, const microscope *scope,
                              const field_options *options, gaussian_field **made) {
    size_t count = 0;
    const plane_wave *waves = microscope_waves(scope, &count);
    TRY(memory_require(context, (double)(count * sizeof(relaxing_wave)), "the Gaussian field"));
    gaussian_field *field = *made =
        memory_alloc(context, 1, sizeof *field + count * sizeof(relaxing_wave));
    if (!field)
        return ISG_ERROR_MEMORY;
    field->count = count;
    random_seed(&field->random, options->seed, FIELD_STREAM);
    double period = (double)microscope_settings(scope)->period;
    for (size_t i = 0; i < count; i++) {
        if (i % BATCH == 0)
            TRY(context_poll(context));
        plane_wave wave = waves[i];
        /* Of the real part, and of the imaginary. A wave with x > 0 stands for its opposite too. */
        double deviation =
            sqrt((wave.x ? 2 : 1) * fmax(radial_value(options->spectrum, wave), 0)) / period;
        field->waves[i] = (relaxing_wave){.surprise = deviation};
        if (options->rates) {
            double start[2],
                turn = 2 * M_PI * (wave.x * options->drift_x + wave.y * options->drift_y) / period;
            random_normals(&field->random, 2, start);
            field->waves[i] = relaxing_wave_new(
                deviation, radial_value(options->rates, wave) + turn * I, options->exposure, start);
        }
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
            double complex mean = relaxing_wave_next(field->waves + first + i, normals + 2 * i);
            amplitudes[first + i].re += creal(mean);
            amplitudes[first + i].im += cimag(mean);
        }
    }
    return ISG_OK;
}
