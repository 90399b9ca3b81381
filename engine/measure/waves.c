#include "measure/waves.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"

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

/* Gives `rings` for a mode that is left out. */
static size_t ring_of(const waves *set, size_t column, size_t row) {
    double kx = wavenumber(column, set->grid.nx), ky = wavenumber(row, set->grid.ny);
    double k = sqrt(kx * kx + ky * ky);
    size_t above = set->rings + 1;
    if (column == 0 && ky <= 0)
        return set->rings;
    while (k < set->edges[above - 1])
        above--;
    return above - 1;
}

static isg_status list_modes(waves *set) {
    const fourier *grid = &set->grid;
    size_t next[WAVES_MAX_RINGS + 1] = {0};
    for (size_t i = 0; i < grid->modes; i++)
        next[ring_of(set, i / grid->ny, i % grid->ny)]++;
    for (size_t ring = 0; ring < set->rings; ring++) {
        if (next[ring] == 0)
            return FAIL(set->context, ISG_ERROR_ARGUMENT, "the region is too small for a movie");
        set->first[ring + 1] = set->first[ring] + next[ring];
        next[ring] = set->first[ring];
    }
    set->count = set->first[set->rings];
    if (!(set->column = memory_alloc(set->context, 2 * set->count, sizeof(uint16_t))) ||
        !(set->kx = memory_alloc(set->context, 2 * set->count, sizeof(float))))
        return ISG_ERROR_MEMORY;
    set->row = set->column + set->count;
    set->ky = set->kx + set->count;
    for (size_t i = 0; i < grid->modes; i++) {
        size_t column = i / grid->ny, row = i % grid->ny, ring = ring_of(set, column, row);
        if (ring == set->rings)
            continue;
        size_t place = next[ring]++;
        double kx = wavenumber(column, grid->nx), ky = wavenumber(row, grid->ny);
        set->column[place] = (uint16_t)column;
        set->row[place] = (uint16_t)row;
        set->kx[place] = (float)kx;
        set->ky[place] = (float)ky;
        set->k[ring] += sqrt(kx * kx + ky * ky) / waves_in_ring(set, ring);
    }
    return ISG_OK;
}

static void measure_taper(waves *set) {
    double power = 0, fourth = 0, slopes = 0;
    for (size_t y = 0, i = 0; y < set->height; y++)
        for (size_t x = 0; x < set->width; x++, i++) {
            double here = set->taper[i], across = here - (x > 0 ? set->taper[i - 1] : 0);
            double down = here - (y > 0 ? set->taper[i - set->width] : 0);
            power += here * here;
            fourth += here * here * here * here;
            slopes += across * across + down * down;
        }
    set->taper_spread = slopes / power;
    set->redundancy = (double)(set->grid.nx * set->grid.ny) * fourth / (power * power);
}

isg_status waves_new(isg_context *context, const region *area, waves **made) {
    waves *set = *made = memory_alloc(context, 1, sizeof *set);
    if (!set)
        return ISG_ERROR_MEMORY;
    set->context = context;
    set->width = area->width;
    set->height = area->height;
    fourier *grid = &set->grid;
    TRY(fourier_start(context, area->width, area->height, grid));
    if (!(set->taper = memory_alloc(context, area->width * area->height, sizeof(double))) ||
        !(set->pixels = memory_alloc(context, grid->nx * grid->ny, sizeof(double))) ||
        !(set->spectrum = memory_alloc(context, grid->modes, sizeof(mode))) ||
        !(set->phases = memory_alloc(context, grid->columns + grid->ny, sizeof(wave))))
        return ISG_ERROR_MEMORY;
    region_taper(area, set->taper);
    measure_taper(set);
    choose_edges(set, area->area);
    return list_modes(set);
}

void waves_free(waves *set) {
    if (!set)
        return;
    fourier_release(&set->grid);
    memory_free(set->column);
    memory_free(set->kx);
    memory_free(set->taper);
    memory_free(set->pixels);
    memory_free(set->overlap);
    memory_free(set->spectrum);
    memory_free(set->phases);
    memory_free(set);
}

/* Scales the taper so that the waves are near 1, and their powers within the range of floats. */
static void choose_unit(waves *set, const double *values) {
    size_t pixels = set->width * set->height;
    double taper_power = 0, power = 0;
    for (size_t i = 0; i < pixels; i++) {
        taper_power += set->taper[i] * set->taper[i];
        power += values[i] * values[i];
    }
    set->unit = power > 0 ? power / (double)pixels : 1;
    for (size_t i = 0; i < pixels; i++)
        set->taper[i] /= sqrt(taper_power * set->unit);
}

void waves_transform(waves *set, const double *values, wave *modes) {
    if (set->unit == 0)
        choose_unit(set, values);
    for (size_t i = 0; i < set->width * set->height; i++)
        set->pixels[i] = values[i] * set->taper[i];
    fourier_forward(&set->grid, set->pixels, set->width, set->height, set->spectrum);
    for (size_t i = 0; i < set->count; i++) {
        mode value = set->spectrum[set->column[i] * set->grid.ny + set->row[i]];
        modes[i] = (wave){(float)value.re, (float)value.im};
    }
}

const double *waves_image(waves *set, const wave *modes, size_t count) {
    fourier *grid = &set->grid;
    memset(set->spectrum, 0, grid->modes * sizeof(mode));
    for (size_t i = 0; i < count; i++) {
        set->spectrum[set->column[i] * grid->ny + set->row[i]] = (mode){modes[i].re, modes[i].im};
        if (set->column[i] == 0)
            set->spectrum[grid->ny - set->row[i]] = (mode){modes[i].re, -modes[i].im};
    }
    fourier_backward(grid, set->spectrum, grid->nx, grid->ny, set->pixels);
    return set->pixels;
}

static wave times(wave a, wave b) {
    return (wave){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static void fill_phases(size_t count, size_t period, double distance, wave *phases) {
    for (size_t i = 0; i < count; i++) {
        double angle = wavenumber(i, period) * distance;
        phases[i] = (wave){(float)cos(angle), (float)sin(angle)};
    }
}

void waves_shift(waves *set, const wave *modes, size_t count, displacement d, wave *shifted) {
    wave *across = set->phases, *down = across + set->grid.columns;
    fill_phases(set->grid.columns, set->grid.nx, d.x, across);
    fill_phases(set->grid.ny, set->grid.ny, d.y, down);
    for (size_t i = 0; i < count; i++)
        shifted[i] = times(modes[i], times(across[set->column[i]], down[set->row[i]]));
}

double waves_product(const waves *set, size_t ring, const wave *a, const wave *b) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = set->first[ring]; i < set->first[ring + 1]; i++)
        sum += a[i].re * b[i].re + a[i].im * b[i].im;
    return sum / waves_in_ring(set, ring);
}
