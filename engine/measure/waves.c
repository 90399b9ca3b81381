#include "measure/waves.h"

#include <math.h>
#include <string.h>

#include "core/fftw_lock.h"
#include "core/memory.h"
#include "fit/linear.h"
#include "theory/vector_width.h"

enum {
    COLUMNS_AT_ONCE = 8, /* a line of the cache */
    BLOCK = 4            /* waves in a vector */
};

static const double RING_WIDTH = 0.15; /* relative to its wavenumber */

static double wavenumber(size_t index, size_t period) {
    return 2 * M_PI * ((double)index - (2 * index > period ? (double)period : 0)) / (double)period;
}

/* A ring is at least one independent mode wide. */
static void choose_edges(waves *set, size_t area) {
    double spacing = 2 * M_PI / sqrt((double)area), edge = 0;
    while (set->rings < WAVES_MAX_RINGS && edge * (1 + RING_WIDTH / 2) + spacing / 2 < M_PI) {
        set->edges[set->rings++] = edge;
        edge += edge > 0 ? fmax(spacing, RING_WIDTH * edge) : 1.5 * spacing;
    }
    set->edges[set->rings] = M_PI * (1 - 1e-9);
}

/* Multiples of 16 keep every row and column aligned as the plans expect. */
static size_t quick_size(size_t least) {
    for (size_t size = (least + 15) / 16 * 16;; size += 16) {
        size_t odd = size >> __builtin_ctzl(size);
        if (odd <= 9 || odd == 15 || odd == 25)
            return size;
    }
}

/* No power of two, which would put a column in the same few lines of the cache. */
static size_t row_stride(const waves *set) {
    return set->nx / 2 + 8;
}

/* Gives `rings` for a mode that is left out. The search starts from a neighbour's ring. */
static size_t ring_of(const waves *set, size_t column, size_t row, size_t ring) {
    double kx = wavenumber(column, set->nx), ky = wavenumber(row, set->ny);
    double k = sqrt(kx * kx + ky * ky);
    while (k < set->edges[ring])
        ring--;
    while (ring < set->rings && k >= set->edges[ring + 1])
        ring++;
    return column == 0 && ky <= 0 ? set->rings : ring;
}

/* Advances each ring's counts of waves and runs, and lists them once there is room. */
static void visit_runs(waves *set, size_t *next_wave, size_t *next_run) {
    for (size_t column = 0, ring = 0; column < set->columns; column++)
        for (size_t row = 0, end; row < set->ny; row = end) {
            ring = ring_of(set, column, row, ring);
            for (end = row + 1; end < set->ny && ring_of(set, column, end, ring) == ring;)
                end++;
            if (set->runs && ring < set->rings)
                set->runs[next_run[ring]] =
                    (wave_run){(uint32_t)next_wave[ring], (uint32_t)(end - row), (uint32_t)column,
                               (uint32_t)row};
            next_wave[ring] += end - row;
            next_run[ring]++;
        }
}

static isg_status list_modes(waves *set) {
    size_t next_wave[WAVES_MAX_RINGS + 1] = {0}, next_run[WAVES_MAX_RINGS + 1] = {0};
    visit_runs(set, next_wave, next_run);
    for (size_t ring = 0; ring < set->rings; ring++) {
        if (next_wave[ring] == 0)
            return FAIL(set->context, ISG_ERROR_ARGUMENT, "the region is too small for a movie");
        set->first[ring + 1] = set->first[ring] + next_wave[ring];
        set->first_run[ring + 1] = set->first_run[ring] + next_run[ring];
    }
    set->count = set->first[set->rings];
    if (!(set->runs = memory_alloc(set->context, set->first_run[set->rings], sizeof(wave_run))) ||
        !(set->kx = memory_alloc(set->context, 2 * set->count, sizeof(float))))
        return ISG_ERROR_MEMORY;
    set->ky = set->kx + set->count;
    memcpy(next_wave, set->first, sizeof next_wave);
    memcpy(next_run, set->first_run, sizeof next_run);
    visit_runs(set, next_wave, next_run);
    for (size_t ring = 0; ring < set->rings; ring++)
        for (size_t n = set->first_run[ring]; n < set->first_run[ring + 1]; n++)
            for (size_t i = 0; i < set->runs[n].length; i++) {
                const wave_run *run = set->runs + n;
                double kx = wavenumber(run->column, set->nx),
                       ky = wavenumber(run->row + i, set->ny);
                set->kx[run->first + i] = (float)kx;
                set->ky[run->first + i] = (float)ky;
                set->k[ring] += sqrt(kx * kx + ky * ky) / waves_in_ring(set, ring);
            }
    return ISG_OK;
}

/* Only FFTW's estimated plans are reproducible, and those in two dimensions take twice as long. */
static isg_status make_plans(waves *set) {
    int nx = (int)set->nx, ny = (int)set->ny, stride = (int)row_stride(set);
    fftwf_complex *rows = (fftwf_complex *)set->rows, *grid = (fftwf_complex *)set->grid;
    planner_lock();
    set->row_forward = fftwf_plan_dft_r2c_1d(nx, set->pixels, rows, FFTW_ESTIMATE);
    set->row_backward = fftwf_plan_dft_c2r_1d(nx, rows, set->pixels, FFTW_ESTIMATE);
    set->column_forward = fftwf_plan_many_dft(1, &ny, COLUMNS_AT_ONCE, rows, NULL, stride, 1, grid,
                                              NULL, 1, ny, FFTW_FORWARD, FFTW_ESTIMATE);
    set->column_backward = fftwf_plan_many_dft(1, &ny, COLUMNS_AT_ONCE, grid, NULL, 1, ny, rows,
                                               NULL, stride, 1, FFTW_BACKWARD, FFTW_ESTIMATE);
    planner_unlock();
    if (!set->row_forward || !set->row_backward || !set->column_forward || !set->column_backward)
        return FAIL(set->context, ISG_ERROR_MEMORY, "FFTW could not plan a transform");
    return ISG_OK;
}

static isg_status make_taper(waves *set, const region *area) {
    double *taper = memory_alloc(set->context, set->width * set->height, sizeof(double));
    if (!taper)
        return ISG_ERROR_MEMORY;
    region_taper(area, taper);
    double power = 0, fourth = 0;
    for (size_t i = 0; i < set->width * set->height; i++) {
        power += taper[i] * taper[i];
        fourth += taper[i] * taper[i] * taper[i] * taper[i];
    }
    for (size_t i = 0; i < set->width * set->height; i++)
        set->taper[i] = (float)(taper[i] / sqrt(power));
    set->redundancy = (double)(set->nx * set->ny) * fourth / (power * power);
    memory_free(taper);
    return ISG_OK;
}

isg_status waves_new(isg_context *context, const region *area, waves **made) {
    waves *set = *made = memory_alloc(context, 1, sizeof *set);
    if (!set)
        return ISG_ERROR_MEMORY;
    set->context = context;
    set->width = area->width;
    set->height = area->height;
    set->nx = quick_size(area->width);
    set->ny = quick_size(area->height);
    set->columns = set->nx / 2 + 1;
    if (!(set->taper = memory_alloc(context, area->width * area->height, sizeof(float))) ||
        !(set->pixels = memory_alloc(context, set->nx * (set->ny + 1), sizeof(float))) ||
        !(set->rows = memory_alloc(context, 2 * row_stride(set) * set->ny, sizeof(wave))) ||
        !(set->phases = memory_alloc(context, set->columns + set->ny + BLOCK, sizeof(wave))))
        return ISG_ERROR_MEMORY;
    set->grid = set->rows + row_stride(set) * set->ny;
    TRY(make_plans(set));
    TRY(make_taper(set, area));
    choose_edges(set, area->area);
    return list_modes(set);
}

void waves_free(waves *set) {
    if (!set)
        return;
    fftwf_plan plans[] = {set->row_forward, set->row_backward, set->column_forward,
                          set->column_backward};
    planner_lock();
    for (size_t i = 0; i < 4; i++)
        if (plans[i])
            fftwf_destroy_plan(plans[i]);
    planner_unlock();
    memory_free(set->runs);
    memory_free(set->kx);
    memory_free(set->taper);
    memory_free(set->pixels);
    memory_free(set->overlap);
    memory_free(set->rows);
    memory_free(set->phases);
    memory_free(set);
}

static size_t columns_of(const waves *set, size_t rings) {
    return (size_t)(set->edges[rings] / (2 * M_PI) * (double)set->nx) + 1;
}

static void finish_transform(waves *set, size_t rings, wave *modes) {
    for (size_t x = 0; x < columns_of(set, rings); x += COLUMNS_AT_ONCE)
        fftwf_execute_dft(set->column_forward, (fftwf_complex *)(set->rows + x),
                          (fftwf_complex *)(set->grid + x * set->ny));
    for (const wave_run *run = set->runs; run < set->runs + set->first_run[rings]; run++)
        memcpy(modes + run->first, set->grid + run->column * set->ny + run->row,
               run->length * sizeof(wave));
}

static void transform_row(waves *set, float *row, size_t y) {
    fftwf_execute_dft_r2c(set->row_forward, row,
                          (fftwf_complex *)(set->rows + y * row_stride(set)));
}

void waves_of_pixels(waves *set, size_t rings, wave *modes) {
    for (size_t y = 0; y < set->ny; y++)
        transform_row(set, set->pixels + y * set->nx, y);
    finish_transform(set, rings, modes);
}

FOR_EACH_VECTOR_WIDTH static void taper_row(const double *values, double scale, const float *taper,
                                            size_t count, float *row) {
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        row[i] = (float)(values[i] * scale) * taper[i];
}

/* The unit keeps the waves near 1, and so their powers within the range of floats. */
void waves_transform(waves *set, const double *values, wave *modes) {
    size_t width = set->width, pixels = width * set->height;
    if (set->unit == 0) {
        double power = linear_dot(values, values, pixels) / (double)pixels;
        set->unit = power > 0 ? power : 1;
    }
    float *row = set->pixels + set->nx * set->ny;
    for (size_t y = 0; y < set->height; y++) {
        taper_row(values + y * width, 1 / sqrt(set->unit), set->taper + y * width, width, row);
        transform_row(set, row, y);
    }
    memset(set->rows + set->height * row_stride(set), 0,
           (set->ny - set->height) * row_stride(set) * sizeof(wave));
    finish_transform(set, set->rings, modes);
}

float *waves_image(waves *set, const wave *modes, size_t rings) {
    memset(set->rows, 0, 2 * row_stride(set) * set->ny * sizeof(wave));
    for (const wave_run *run = set->runs; run < set->runs + set->first_run[rings]; run++)
        memcpy(set->grid + run->column * set->ny + run->row, modes + run->first,
               run->length * sizeof(wave));
    for (size_t row = 1; 2 * row < set->ny; row++)
        set->grid[set->ny - row] = (wave){set->grid[row].re, -set->grid[row].im};
    for (size_t x = 0; x < columns_of(set, rings); x += COLUMNS_AT_ONCE)
        fftwf_execute_dft(set->column_backward, (fftwf_complex *)(set->grid + x * set->ny),
                          (fftwf_complex *)(set->rows + x));
    for (size_t y = 0; y < set->ny; y++)
        fftwf_execute_dft_c2r(set->row_backward, (fftwf_complex *)(set->rows + y * row_stride(set)),
                              set->pixels + y * set->nx);
    return set->pixels;
}

static inline wave times(wave a, wave b) {
    return (wave){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

typedef float block __attribute__((vector_size(BLOCK * sizeof(wave)), aligned(4), may_alias));

/* Puts these two parts of each wave, 0 for the real one and 1 for the other, in its place. */
#define SHUFFLE(v, a, b)                                                                           \
    (block) {                                                                                      \
        (v)[a], (v)[b], (v)[2 + (a)], (v)[2 + (b)], (v)[4 + (a)], (v)[4 + (b)], (v)[6 + (a)],      \
            (v)[6 + (b)]                                                                           \
    }
#define BLOCK_TIMES(v, re, im)                                                                     \
    ((v) * (re) + SHUFFLE(v, 1, 0) * (im) * (block){-1, 1, -1, 1, -1, 1, -1, 1})

/* The phases of the positive wavenumbers and, if there is room, of the negative ones. */
static void fill_phases(size_t count, size_t period, double distance, wave *phases) {
    double angle = wavenumber(1, period) * distance, cosine = cos(angle), sine = sin(angle);
    double re = 1, im = 0;
    for (size_t i = 0; 2 * i <= period; i++) {
        if (i > 0 && period - i < count)
            phases[period - i] = (wave){(float)re, (float)-im};
        phases[i] = (wave){(float)re, (float)im};
        double next = re * cosine - im * sine;
        im = re * sine + im * cosine;
        re = next;
    }
}

/* Runs are short, so each is done in whole blocks. What spills over, the next run overwrites. */
FOR_EACH_VECTOR_WIDTH static void shift_runs(const wave_run *runs, size_t count, const wave *across,
                                             const wave *down, const wave *modes, wave *shifted) {
    size_t total = count > 0 ? runs[count - 1].first + runs[count - 1].length : 0;
    for (const wave_run *run = runs; run < runs + count; run++) {
        wave turn = across[run->column], *out = shifted + run->first;
        const wave *in = modes + run->first, *phase = down + run->row;
        size_t i = 0;
        for (; i < run->length && run->first + i + BLOCK <= total; i += BLOCK) {
            block own = *(const block *)(in + i), down_by = *(const block *)(phase + i);
            block both = BLOCK_TIMES(down_by, turn.re, turn.im);
            *(block *)(out + i) = BLOCK_TIMES(own, SHUFFLE(both, 0, 0), SHUFFLE(both, 1, 1));
        }
        for (; i < run->length; i++)
            out[i] = times(in[i], times(phase[i], turn));
    }
}

void waves_shift(waves *set, const wave *modes, size_t rings, displacement d, wave *shifted) {
    wave *across = set->phases, *down = across + set->columns;
    fill_phases(set->columns, set->nx, d.x, across);
    fill_phases(set->ny, set->ny, d.y, down);
    shift_runs(set->runs, set->first_run[rings], across, down, modes, shifted);
}

double waves_product(const waves *set, size_t ring, const wave *a, const wave *b) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = set->first[ring]; i < set->first[ring + 1]; i++)
        sum += a[i].re * b[i].re + a[i].im * b[i].im;
    return sum / waves_in_ring(set, ring);
}
