#include "measure/spectrum.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"

/* A ring is at least one independent mode wide, and otherwise narrow enough that a blurred
 * spectrum changes little across it. The last takes the corners of the zone. */
static void choose_rings(spectrum *tool, int degree) {
    double spacing = 2 * M_PI / sqrt((double)tool->area->area);
    double edge = fmin(spacing * (0.5 + degree / 3.0), M_PI / 2);
    for (; edge < M_PI && tool->rings < SPECTRUM_MAX_RINGS - 1; tool->rings++) {
        tool->edges[tool->rings] = edge;
        edge += fmax(spacing, fmin(0.15 * edge, 0.1));
    }
    tool->edges[tool->rings] = edge;
    if (edge < 1.25 * M_PI)
        tool->rings++;
    tool->edges[tool->rings] = 1.0001 * M_SQRT2 * M_PI;
}

static void assign_modes(spectrum *tool, double *counts) {
    const fourier *grid = &tool->grid;
    for (size_t x = 0; x < grid->columns; x++) {
        size_t above = 0;
        for (size_t y = 0; 2 * y <= grid->ny; y++) {
            double kx = (double)x / (double)grid->nx, ky = (double)y / (double)grid->ny;
            double k = 2 * M_PI * sqrt(kx * kx + ky * ky);
            while (k >= tool->edges[above])
                above++;
            size_t ring = above > 0 ? above - 1 : tool->rings, mirror = (grid->ny - y) % grid->ny;
            tool->ring_of_mode[x * grid->ny + y] = (uint8_t)ring;
            tool->ring_of_mode[x * grid->ny + mirror] = (uint8_t)ring;
            if (above == 0)
                continue;
            double weight = fourier_multiplicity(grid, x) * (mirror == y ? 1 : 2);
            counts[ring] += weight;
            tool->k[ring] += weight * k;
        }
    }
    for (size_t ring = 0; ring < tool->rings; ring++)
        tool->k[ring] /= counts[ring];
}

void spectrum_sum_rings(const spectrum *tool, const mode *a, const mode *b, double *sums) {
    const fourier *grid = &tool->grid;
    double totals[SPECTRUM_MAX_RINGS + 1] = {0};
    for (size_t x = 0; x < grid->columns; x++) {
        const uint8_t *rings = tool->ring_of_mode;
        for (size_t i = x * grid->ny, end = i + grid->ny; i < end;) {
            uint8_t ring = rings[i];
            double run = 0;
            for (; i < end && rings[i] == ring; i++)
                run += mode_product(a[i], b[i]);
            totals[ring] += fourier_multiplicity(grid, x) * run;
        }
    }
    memcpy(sums, totals, tool->rings * sizeof *sums);
}

void spectrum_load_term(spectrum *tool, size_t term) {
    double components[POLYNOMIALS_MAX_TERMS] = {0};
    components[term] = 1;
    memset(tool->pixels, 0, tool->area->width * tool->area->height * sizeof(double));
    polynomials_add(tool->basis, components, 1, tool->pixels);
}

/* With B a ring's quadratic form, W the taper and P = 1 - sum of q q' over the basis, white noise
 * gives tr(P B P W^2) = tr(B W^2) - sum of q' B (1 + P) W^2 q. */
static isg_status calibrate(spectrum *tool, const double *counts) {
    size_t width = tool->area->width, height = tool->area->height;
    double taper_power = 0, lost[SPECTRUM_MAX_RINGS], own[SPECTRUM_MAX_RINGS];
    for (size_t i = 0; i < width * height; i++)
        taper_power += tool->taper[i] * tool->taper[i];
    for (size_t ring = 0; ring < tool->rings; ring++)
        tool->white[ring] = counts[ring] * taper_power;
    for (size_t term = 0; term < polynomials_terms(tool->basis); term++) {
        TRY(context_poll(tool->context));
        spectrum_load_term(tool, term);
        fourier_forward(&tool->grid, tool->pixels, width, height, tool->first);
        for (size_t i = 0; i < width * height; i++)
            tool->pixels[i] *= 2 * tool->taper[i] * tool->taper[i];
        polynomials_add_projection(tool->basis, -0.5, tool->pixels);
        fourier_forward(&tool->grid, tool->pixels, width, height, tool->second);
        spectrum_sum_rings(tool, tool->first, tool->second, lost);
        spectrum_sum_rings(tool, tool->first, tool->first, own);
        for (size_t ring = 0; ring < tool->rings; ring++) {
            tool->white[ring] -= lost[ring];
            tool->leak[ring] += own[ring] / (counts[ring] * taper_power);
        }
    }
    for (size_t ring = 0; ring < tool->rings; ring++) {
        tool->kept[ring] = tool->white[ring] / (counts[ring] * taper_power);
        if (!(tool->kept[ring] > 1e-6))
            return FAIL(tool->context, ISG_ERROR_ARGUMENT,
                        "a region of %zu pixels is too small: flattening leaves nothing of it",
                        tool->area->area);
    }
    return ISG_OK;
}

/* The response treats the sample as periodic, so the period leaves a gap that correlations
 * hardly cross. */
static size_t padded(size_t side, size_t longer) {
    size_t gap = longer < 128 ? longer : longer < 512 ? 128 : longer / 4;
    return side + gap;
}

isg_status spectrum_new(isg_context *context, const region *area, int degree, spectrum **made) {
    spectrum *tool = *made = memory_alloc(context, 1, sizeof *tool);
    if (!tool)
        return ISG_ERROR_MEMORY;
    tool->context = context;
    tool->area = area;
    size_t longer = area->width > area->height ? area->width : area->height;
    TRY(fourier_start(context, padded(area->width, longer), padded(area->height, longer),
                      &tool->grid));
    size_t pixels = area->width * area->height, modes = tool->grid.modes;
    if (!(tool->taper = memory_alloc(context, 2 * pixels, sizeof(double))) ||
        !(tool->ring_of_mode = memory_alloc(context, modes, 1)) ||
        !(tool->first = memory_alloc(context, 4 * modes, sizeof(mode))))
        return ISG_ERROR_MEMORY;
    tool->pixels = tool->taper + pixels;
    tool->second = tool->first + modes;
    tool->previous = tool->second + modes;
    tool->total = tool->previous + modes;
    region_taper(area, tool->taper);
    tool->basis = polynomials_new(context, tool->taper, area->width, area->height, degree);
    if (!tool->basis)
        return ISG_ERROR_MEMORY;
    double counts[SPECTRUM_MAX_RINGS] = {0};
    choose_rings(tool, degree);
    assign_modes(tool, counts);
    return calibrate(tool, counts);
}

void spectrum_free(spectrum *tool) {
    if (!tool)
        return;
    fourier_release(&tool->grid);
    memory_free(tool->taper);
    memory_free(tool->basis);
    memory_free(tool->ring_of_mode);
    memory_free(tool->first);
    memory_free(tool);
}

static void transform(spectrum *tool, const double *values, mode *modes) {
    size_t width = tool->area->width, height = tool->area->height;
    for (size_t i = 0; i < width * height; i++)
        tool->pixels[i] = values[i] * tool->taper[i];
    polynomials_add_projection(tool->basis, -1, tool->pixels);
    fourier_forward(&tool->grid, tool->pixels, width, height, modes);
}

static void ring_power(const spectrum *tool, const mode *a, const mode *b, double *power) {
    spectrum_sum_rings(tool, a, b, power);
    for (size_t ring = 0; ring < tool->rings; ring++)
        power[ring] /= tool->white[ring];
}

void spectrum_add(spectrum *tool, const double *a, const double *b, ring_powers *powers) {
    transform(tool, a, tool->first);
    ring_power(tool, tool->first, tool->first, powers->first);
    ring_power(tool, tool->first, tool->previous, powers->lagged);
    if (b) {
        transform(tool, b, tool->second);
        ring_power(tool, tool->second, tool->second, powers->second);
        ring_power(tool, tool->first, tool->second, powers->power);
    } else {
        memcpy(powers->second, powers->first, sizeof powers->first);
        memcpy(powers->power, powers->first, sizeof powers->first);
    }
    for (size_t i = 0; i < tool->grid.modes; i++) {
        tool->previous[i] = tool->first[i];
        tool->total[i].re += tool->first[i].re;
        tool->total[i].im += tool->first[i].im;
    }
}

void spectrum_of_total(const spectrum *tool, double *power) {
    ring_power(tool, tool->total, tool->total, power);
}
