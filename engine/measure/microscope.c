#include "measure/microscope.h"

#include <gsl/gsl_randist.h>
#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "core/random.h"

static const uint64_t CAMERA_STREAM = 0x63616d657261U, DYNAMICS_STREAM = 0x6c6f63616cU;

struct microscope {
    isg_context *context;
    microscope_options options;
    isg_spins *spins;
    random_stream camera, dynamics;
    int8_t *lattice;
    size_t taps;
    double *weights; /* of the sites along one axis, for one pixel */
    double *image;   /* the mean spin that each pixel sees */
    float *line;     /* the lattice blurred onto one row of pixels, and wrapped around */
};

static void fill_weights(microscope *scope) {
    double half = (double)scope->options.sites / 2, sum = 0;
    double scale = 1 / (M_SQRT2 * fmax(scope->options.blur, 1e-6));
    for (size_t i = 0; i < scope->taps; i++) {
        double x = (double)i - ((double)scope->taps - 1) / 2;
        sum += scope->weights[i] = erf((x + half) * scale) - erf((x - half) * scale);
    }
    for (size_t i = 0; i < scope->taps; i++)
        scope->weights[i] /= sum;
}

isg_status microscope_new(isg_context *context, const microscope_options *options,
                          microscope **made) {
    microscope *scope = *made = memory_alloc(context, 1, sizeof *scope);
    if (!scope)
        return ISG_ERROR_MEMORY;
    scope->context = context;
    scope->options = *options;
    TRY(isg_spins_new(context, &options->spins, &scope->spins));
    size_t side = (size_t)options->spins.L, width = options->width;
    scope->taps = options->sites + 2 * (size_t)ceil(4.5 * options->blur);
    if (!(scope->lattice = memory_alloc(context, side, side)) ||
        !(scope->line =
              memory_alloc(context, side + width * options->sites + scope->taps, sizeof(float))) ||
        !(scope->weights =
              memory_alloc(context, scope->taps + options->height * width, sizeof(double))))
        return ISG_ERROR_MEMORY;
    scope->image = scope->weights + scope->taps;
    fill_weights(scope);
    random_seed(&scope->camera, options->spins.seed, CAMERA_STREAM);
    random_seed(&scope->dynamics, options->spins.seed, DYNAMICS_STREAM);
    return ISG_OK;
}

void microscope_free(microscope *scope) {
    if (!scope)
        return;
    isg_spins_free(scope->spins);
    memory_free(scope->lattice);
    memory_free(scope->line);
    memory_free(scope->weights);
    memory_free(scope);
}

static void sweep_locally(microscope *scope) {
    const isg_spins_options *spins = &scope->options.spins;
    size_t side = (size_t)spins->L;
    uint64_t chance_of_up[9];
    for (int sum = -4; sum <= 4; sum++)
        chance_of_up[sum + 4] = (uint64_t)(0x1p53 / (1 + exp(-2 * (sum / spins->T + spins->h))));
    random_stream random = scope->dynamics;
    for (size_t colour = 0; colour < 2; colour++)
        for (size_t y = 0; y < side; y++) {
            int8_t *row = scope->lattice + y * side;
            const int8_t *above = scope->lattice + (y + side - 1) % side * side;
            const int8_t *below = scope->lattice + (y + 1) % side * side;
            for (size_t x = (y + colour) % 2; x < side; x += 2) {
                int sum = above[x] + below[x] + row[x > 0 ? x - 1 : side - 1] +
                          row[x + 1 < side ? x + 1 : 0];
                row[x] = (int8_t)(2 * (random_bits(&random) >> 11 < chance_of_up[sum + 4]) - 1);
            }
        }
    scope->dynamics = random;
}

/* Single precision is far below any shot noise, and twice as quick. */
static isg_status form_image(microscope *scope) {
    const microscope_options *options = &scope->options;
    size_t side = (size_t)options->spins.L, width = options->width, taps = scope->taps;
    float *line = scope->line;
    for (size_t y = 0; y < options->height; y++) {
        TRY(context_poll(scope->context));
        memset(line, 0, side * sizeof *line);
        for (size_t i = 0; i < taps; i++) {
            const int8_t *spins = scope->lattice + (y * options->sites + i) % side * side;
            float weight = (float)scope->weights[i];
#pragma omp simd
            for (size_t x = 0; x < side; x++)
                line[x] += weight * (float)spins[x];
        }
        for (size_t x = side; x < width * options->sites + taps; x++)
            line[x] = line[x - side];
        for (size_t x = 0; x < width; x++) {
            double sum = 0;
#pragma omp simd reduction(+ : sum)
            for (size_t i = 0; i < taps; i++)
                sum += scope->weights[i] * line[x * options->sites + i];
            scope->image[y * width + x] = sum;
        }
    }
    return ISG_OK;
}

isg_status microscope_advance(microscope *scope, uint64_t cluster_sweeps, uint64_t local_sweeps) {
    int side = scope->options.spins.L;
    TRY(isg_spins_sweep(scope->spins, cluster_sweeps));
    TRY(isg_spins_read(scope->spins, 0, side, scope->lattice));
    for (uint64_t sweep = 0; sweep < local_sweeps; sweep++) {
        TRY(context_poll(scope->context));
        sweep_locally(scope);
    }
    if (local_sweeps > 0)
        TRY(isg_spins_write(scope->spins, 0, side, scope->lattice));
    return form_image(scope);
}

static unsigned long next_integer(void *random) {
    return random_bits(random) >> 32;
}

static double next_fraction(void *random) {
    return random_uniform(random);
}

void microscope_expose(microscope *scope, const exposure *settings, frame *counts) {
    static const gsl_rng_type STREAM = {.name = "xoshiro256++",
                                        .max = UINT32_MAX,
                                        .get = next_integer,
                                        .get_double = next_fraction};
    gsl_rng random = {&STREAM, &scope->camera};
    double falloff = 2 * log(1 - settings->unevenness);
    for (size_t y = 0, i = 0; y < counts->height; y++)
        for (size_t x = 0; x < counts->width; x++, i++) {
            double u = ((double)x + 0.5) / (double)counts->width - 0.45;
            double v = ((double)y + 0.5) / (double)counts->height - 0.6;
            double dye = 1 + settings->contrast * (scope->image[i] - settings->mean_spin);
            double expected = settings->photons * exp(falloff * (u * u + v * v)) * dye;
            double photons = gsl_ran_poisson(&random, fmin(fmax(expected, 0), 1e9));
            counts->values[i] = settings->offset + settings->gain * photons;
            if (settings->read_noise > 0)
                counts->values[i] += settings->read_noise * random_normal(&scope->camera);
        }
}
