#include "measure/detector.h"

#include <gsl/gsl_sf_gamma.h>
#include <math.h>

#include "core/memory.h"
#include "core/random.h"

enum {
    NOISE_STREAM = 0x63616d65,
    PATTERN_STREAM = 0x70617474,
    BLOCK = 8
};

struct detector {
    detector_options options;
    random_stream random;
    double *dark, *noise; /* a level for each pixel, and a row of normal numbers */
    double response[];    /* the light times the pixel's sensitivity */
};

isg_status detector_new(isg_context *context, const detector_options *options, detector **made) {
    size_t size = options->size, pixels = size * size;
    detector *camera = *made =
        memory_alloc(context, 1, sizeof *camera + (2 * pixels + size) * sizeof(double));
    if (!camera)
        return ISG_ERROR_MEMORY;
    camera->options = *options;
    camera->dark = camera->response + pixels;
    camera->noise = camera->dark + pixels;
    random_seed(&camera->random, options->pattern_seed, PATTERN_STREAM);
    if (options->gain_pattern > 0 || options->offset_pattern > 0)
        random_normals(&camera->random, 2 * pixels, camera->response);
    random_seed(&camera->random, options->seed, NOISE_STREAM);
    double falloff = 2 * log(1 - options->unevenness);
    for (size_t y = 0, i = 0; y < size; y++)
        for (size_t x = 0; x < size; x++, i++) {
            double u = ((double)x + 0.5) / (double)size - 0.45;
            double v = ((double)y + 0.5) / (double)size - 0.6;
            camera->response[i] = exp(falloff * (u * u + v * v)) *
                                  fmax(1 + options->gain_pattern * camera->response[i], 0);
            camera->dark[i] = options->offset + options->offset_pattern * camera->dark[i];
        }
    return ISG_OK;
}

size_t detector_size(const detector *camera) {
    return camera->options.size;
}

void detector_heat(detector *camera, size_t x, size_t y, double counts) {
    camera->dark[y * camera->options.size + x] += counts;
}

static double poisson_by_inversion(random_stream *random, double mean) {
    double left = random_uniform(random), chance = exp(-mean);
    int count = 0;
    while (left > chance && chance > 0) {
        left -= chance;
        chance *= mean / ++count;
    }
    return count;
}

/* Stirling's series. The library's lgamma writes to a global. */
static double log_factorial(double n) {
    if (n < 16)
        return gsl_sf_lnfact((unsigned)n);
    return (n + 0.5) * log(n) - n + log(2 * M_PI) / 2 + (1 - 1 / (30 * n * n)) / (12 * n);
}

/* Hörmann's transformed rejection with squeeze (PTRS). GSL's sampler slows as the mean grows. */
static double poisson(random_stream *random, double mean) {
    if (mean < 10)
        return poisson_by_inversion(random, mean);
    double b = 0.931 + 2.53 * sqrt(mean), a = 0.02483 * b - 0.059;
    for (;;) {
        double u = random_uniform(random) - 0.5, v = random_uniform(random), edge = 0.5 - fabs(u);
        double count = floor((2 * a / edge + b) * u + mean + 0.43);
        if (edge >= 0.07 && v * (b - 2) <= 0.9277 * (b - 2) - 3.6224)
            return count;
        if (count < 0 || (edge < 0.013 && v >= edge))
            continue;
        double hat = (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b);
        if (log(v * hat) <= count * log(mean) - mean - log_factorial(count))
            return count;
    }
}

/* Applies the matrix to the block's rows, and transposes the block. */
static void transform_block(double matrix[BLOCK][BLOCK], double in[BLOCK][BLOCK],
                            double out[BLOCK][BLOCK]) {
    for (size_t i = 0; i < BLOCK; i++)
        for (size_t j = 0; j < BLOCK; j++) {
            out[i][j] = 0;
            for (size_t n = 0; n < BLOCK; n++)
                out[i][j] += matrix[i][n] * in[j][n];
        }
}

static size_t within(size_t position, size_t size) {
    return position < size ? position : size - 1;
}

/* As JPEG does, but with one step for all waves. */
static void compress(double *values, size_t size, double step) {
    double forward[BLOCK][BLOCK], backward[BLOCK][BLOCK], block[BLOCK][BLOCK], half[BLOCK][BLOCK];
    for (int i = 0; i < BLOCK; i++)
        for (int n = 0; n < BLOCK; n++)
            backward[n][i] = forward[i][n] =
                sqrt((i ? 2.0 : 1.0) / BLOCK) * cos(M_PI * i * (n + 0.5) / BLOCK);
    for (size_t top = 0; top < size; top += BLOCK)
        for (size_t left = 0; left < size; left += BLOCK) {
            for (size_t y = 0; y < BLOCK; y++)
                for (size_t x = 0; x < BLOCK; x++)
                    block[y][x] = values[within(top + y, size) * size + within(left + x, size)];
            transform_block(forward, block, half);
            transform_block(forward, half, block);
            for (size_t y = 0; y < BLOCK; y++)
                for (size_t x = 0; x < BLOCK; x++)
                    block[y][x] = step * round(block[y][x] / step);
            transform_block(backward, block, half);
            transform_block(backward, half, block);
            for (size_t y = 0; y < BLOCK && top + y < size; y++)
                for (size_t x = 0; x < BLOCK && left + x < size; x++)
                    values[(top + y) * size + left + x] = block[y][x];
        }
}

static void interpolate(double *values, size_t size, double share) {
    for (size_t y = 0; y < size; y++)
        for (size_t i = y * size; i + 1 < (y + 1) * size; i++)
            values[i] += share * (values[i + 1] - values[i]);
    for (size_t i = 0; i + size < size * size; i++)
        values[i] += share * (values[i + size] - values[i]);
}

size_t detector_expose(detector *camera, const scene *view, frame *image) {
    const detector_options *options = &camera->options;
    size_t size = options->size, negative = 0;
    random_stream random = camera->random;
    for (size_t y = 0, i = 0; y < size; y++) {
        double band = options->row_noise > 0 ? options->row_noise * random_normal(&random) : 0;
        if (options->read_noise > 0)
            random_normals(&random, size, camera->noise);
        for (size_t x = 0; x < size; x++, i++) {
            double light = 1 + image->values[i];
            negative += light < 0;
            light = (light > 0 ? light : 0) * (view->shadow ? 1 - view->shadow->values[i] : 1) +
                    (view->glow ? view->glow->values[i] : 0);
            light *= view->photons * camera->response[i];
            image->values[i] = options->gain * poisson(&random, light > 1e9 ? 1e9
                                                                : light > 0 ? light
                                                                            : 0) +
                               camera->dark[i] + band + options->read_noise * camera->noise[x];
        }
    }
    camera->random = random;
    if (options->compression > 0)
        compress(image->values, size, options->compression);
    if (options->interpolation > 0)
        interpolate(image->values, size, options->interpolation);
    for (size_t y = 0; y < size; y++)
        for (size_t x = 0; x < size && (x < view->left || y + view->bottom >= size); x++)
            image->values[y * size + x] = 0;
    return negative;
}
