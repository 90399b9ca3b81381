#include "measure/microscope.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/fftw_lock.h"
#include "core/memory.h"

/* Transforms along one axis, between the two halves of `line`. */
typedef struct {
    size_t length;
    mode *line;
    fftw_plan plan;
} transform;

struct microscope {
    isg_context *context;
    microscope_options options;
    size_t count, columns; /* of waves, and of their values of x */
    plane_wave *waves;     /* in order of x */
    mode *amplitudes;
    double *window;  /* a pixel's transform along one axis */
    mode *phases;    /* of a shift, along x and then along y */
    mode *half_done; /* transformed along one axis: a column for each x */
    int8_t *spins;   /* two rows */
    transform lattice, pixels;
};

static mode times(mode a, mode b) {
    return (mode){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static isg_status start_transform(isg_context *context, size_t length, int sign, transform *along) {
    along->length = length;
    if (!(along->line = memory_alloc(context, 2 * length, sizeof(mode))))
        return ISG_ERROR_MEMORY;
    fftw_complex *in = (fftw_complex *)along->line;
    planner_lock();
    along->plan = fftw_plan_dft_1d((int)length, in, in + length, sign, FFTW_ESTIMATE);
    planner_unlock();
    return along->plan ? ISG_OK
                       : FAIL(context, ISG_ERROR_MEMORY, "FFTW could not plan a transform");
}

static void release_transform(transform *along) {
    planner_lock();
    if (along->plan)
        fftw_destroy_plan(along->plan);
    planner_unlock();
    memory_free(along->line);
}

static const mode *run_transform(const transform *along) {
    fftw_execute(along->plan);
    return along->line + along->length;
}

/* In units of the lowest k. A lattice has no waves past its own zone. */
static double greatest_wave(const microscope_options *options) {
    double reach = options->reach;
    if (options->sites > 0)
        reach = fmin(reach, M_SQRT2 * M_PI * (double)options->sites);
    return fmax(reach * (double)options->period / (2 * M_PI), 1) + 0.01;
}

static double node_step(const microscope_options *options) {
    return log(greatest_wave(options)) / (RADIAL_NODES - 3);
}

/* Counts the waves, and lists them if there is a place for that. */
static void list_waves(microscope *scope) {
    const microscope_options *options = &scope->options;
    double radius = greatest_wave(options), step = node_step(options);
    int zone = options->sites ? (int)(options->period * options->sites / 2) : INT16_MAX;
    scope->count = scope->columns = 0;
    for (int x = 0; x <= radius && x <= zone; x++, scope->columns++) {
        int most = (int)sqrt(radius * radius - x * x);
        for (int y = most < zone ? -most : 1 - zone; y <= most && y <= zone; y++, scope->count++)
            if (scope->waves)
                scope->waves[scope->count] =
                    (plane_wave){(int16_t)x, (int16_t)y,
                                 x || y ? (float)(1 + log(x * x + y * y) / 2 / step) : 0};
    }
}

isg_status microscope_new(isg_context *context, const microscope_options *options,
                          microscope **made) {
    microscope *scope = *made = memory_alloc(context, 1, sizeof *scope);
    if (!scope)
        return ISG_ERROR_MEMORY;
    *scope = (microscope){.context = context, .options = *options};
    if (!options->sites && greatest_wave(options) > ISG_MAX_SIDE)
        return FAIL(context, ISG_ERROR_ARGUMENT, "the field has too many waves: lower `size`");
    list_waves(scope);
    size_t side = options->period * options->sites, columns = scope->columns;
    size_t rows = side > options->size ? side : options->size;
    TRY(memory_require(context, 24.0 * (double)scope->count + 16.0 * (double)(columns * rows),
                       "the virtual microscope"));
    if (!(scope->waves = memory_alloc(context, scope->count, sizeof(plane_wave))) ||
        !(scope->amplitudes = memory_alloc(context, scope->count, sizeof(mode))) ||
        !(scope->window = memory_alloc(context, columns, sizeof(double))) ||
        !(scope->phases = memory_alloc(context, 3 * columns, sizeof(mode))) ||
        !(scope->half_done = memory_alloc(context, columns * rows, sizeof(mode))) ||
        !(scope->spins = memory_alloc(context, 2, rows)))
        return ISG_ERROR_MEMORY;
    list_waves(scope);
    scope->window[0] = 1;
    for (size_t i = 1; i < columns; i++) {
        double half = M_PI * (double)i / (double)options->period, sites = (double)options->sites;
        scope->window[i] = sin(half) / (options->summed ? sites * sin(half / sites) : half);
    }
    if (side > 0)
        TRY(start_transform(context, side, FFTW_FORWARD, &scope->lattice));
    return start_transform(context, options->period, FFTW_BACKWARD, &scope->pixels);
}

void microscope_free(microscope *scope) {
    if (!scope)
        return;
    release_transform(&scope->lattice);
    release_transform(&scope->pixels);
    void *blocks[] = {scope->waves,     scope->amplitudes, scope->window, scope->phases,
                      scope->half_done, scope->spins,      scope};
    for (size_t i = 0; i < LENGTH(blocks); i++)
        memory_free(blocks[i]);
}

const microscope_options *microscope_settings(const microscope *scope) {
    return &scope->options;
}

void microscope_nodes(const microscope *scope, double k[RADIAL_NODES]) {
    double lowest = 2 * M_PI / (double)scope->options.period, step = node_step(&scope->options);
    for (int i = 0; i < RADIAL_NODES; i++)
        k[i] = i > 0 ? lowest * exp((i - 1) * step) : 0;
}

const plane_wave *microscope_waves(const microscope *scope, size_t *count) {
    *count = scope->count;
    return scope->waves;
}

mode *microscope_amplitudes(microscope *scope) {
    return scope->amplitudes;
}

/* Prepares weight exp(-i k.(x, y)) for shift_of. A wave stands for its opposite too, unless that
 * is in the list. */
static void prepare_shift(microscope *scope, double weight, double x, double y) {
    size_t columns = scope->columns, side = scope->lattice.length;
    for (size_t i = 0; i < columns; i++) {
        double k = 2 * M_PI * (double)i / (double)scope->options.period;
        double share = i == 0 || 2 * i == side ? weight : 2 * weight;
        scope->phases[i] = (mode){share * cos(k * x), -share * sin(k * x)};
        scope->phases[2 * columns + i] = (mode){cos(k * y), -sin(k * y)};
        scope->phases[2 * columns - i] = (mode){cos(k * y), sin(k * y)};
    }
}

static mode shift_of(const microscope *scope, plane_wave wave) {
    return times(scope->phases[wave.x], (scope->phases + 2 * scope->columns)[wave.y]);
}

static void add_to(mode *sum, mode term) {
    sum->re += term.re;
    sum->im += term.im;
}

/* Two rows at a time, as the real and imaginary parts of one transform. */
static isg_status transform_rows(microscope *scope, const isg_spins *spins, double mean) {
    size_t side = scope->lattice.length;
    for (size_t y = 0; y < side; y += 2) {
        if (y % 64 == 0)
            TRY(context_poll(scope->context));
        TRY(isg_spins_read(spins, (int)y, 2, scope->spins));
        for (size_t x = 0; x < side; x++)
            scope->lattice.line[x] = (mode){scope->spins[x] - mean, scope->spins[side + x] - mean};
        const mode *both = run_transform(&scope->lattice);
        for (size_t x = 0; x < scope->columns; x++) {
            mode a = both[x], b = both[x > 0 ? side - x : 0];
            scope->half_done[x * side + y] = (mode){(a.re + b.re) / 2, (a.im - b.im) / 2};
            scope->half_done[x * side + y + 1] = (mode){(a.im + b.im) / 2, (b.re - a.re) / 2};
        }
    }
    return ISG_OK;
}

isg_status microscope_add_spins(microscope *scope, const isg_spins *spins, double weight,
                                double mean, double x, double y) {
    size_t side = scope->lattice.length;
    if ((size_t)isg_spins_parameters(spins)->L != side)
        return FAIL(scope->context, ISG_ERROR_ARGUMENT, "the lattice's side must be %zu", side);
    TRY(transform_rows(scope, spins, mean));
    double first_site = 0.5 / (double)scope->options.sites - 0.5; /* from its pixel's centre */
    prepare_shift(scope, weight / (double)(side * side), x + first_site, y + first_site);
    for (size_t column = 0, i = 0; column < scope->columns; column++) {
        memcpy(scope->lattice.line, scope->half_done + column * side, side * sizeof(mode));
        const mode *sums = run_transform(&scope->lattice);
        for (; i < scope->count && (size_t)scope->waves[i].x == column; i++) {
            plane_wave wave = scope->waves[i];
            mode sum = sums[wave.y < 0 ? (int)side + wave.y : wave.y];
            add_to(scope->amplitudes + i, times(sum, shift_of(scope, wave)));
        }
    }
    return ISG_OK;
}

void microscope_add_waves(microscope *scope, const mode *sums, size_t side, double x, double y) {
    prepare_shift(scope, 1 / (double)(side * side), x, y);
    for (size_t i = 0; i < scope->count; i++) {
        plane_wave wave = scope->waves[i];
        size_t column = (size_t)wave.x, row = (size_t)abs(wave.y);
        if (2 * column < side && 2 * row < side)
            add_to(scope->amplitudes + i,
                   times(sums[column * side + (wave.y < 0 ? side - row : row)],
                         shift_of(scope, wave)));
    }
}

void microscope_add_point(microscope *scope, double weight, double x, double y) {
    prepare_shift(scope, weight / pow((double)scope->options.period, 2), x, y);
    for (size_t i = 0; i < scope->count; i++)
        add_to(scope->amplitudes + i, shift_of(scope, scope->waves[i]));
}

/* Waves that are too short for the pixels fold back onto longer ones, as they do in a camera. */
isg_status microscope_image(microscope *scope, const double transfer[RADIAL_NODES], frame *image) {
    size_t size = scope->options.size, period = scope->options.period;
    mode *line = scope->pixels.line;
    for (size_t column = 0, i = 0; column < scope->columns; column++) {
        if (column % 64 == 0)
            TRY(context_poll(scope->context));
        memset(line, 0, period * sizeof *line);
        for (; i < scope->count && (size_t)scope->waves[i].x == column; i++) {
            plane_wave wave = scope->waves[i];
            double gain =
                radial_value(transfer, wave) * scope->window[wave.x] * scope->window[abs(wave.y)];
            int folded = wave.y % (int)period;
            add_to(line + (folded < 0 ? folded + (int)period : folded),
                   (mode){gain * scope->amplitudes[i].re, gain * scope->amplitudes[i].im});
        }
        memcpy(scope->half_done + column * size, run_transform(&scope->pixels),
               size * sizeof *line);
    }
    for (size_t y = 0; y < size; y++) {
        memset(line, 0, period * sizeof *line);
        for (size_t column = 0, x = 0; column < scope->columns;
             column++, x = x + 1 < period ? x + 1 : 0)
            add_to(line + x, scope->half_done[column * size + y]);
        const mode *row = run_transform(&scope->pixels);
        for (size_t x = 0; x < size; x++)
            image->values[y * size + x] = row[x].re;
    }
    memset(scope->amplitudes, 0, scope->count * sizeof(mode));
    return ISG_OK;
}
