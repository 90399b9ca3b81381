#include "measure/spectrum.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"

enum {
    COARSE_PIXELS_IN_RAMP = 8
};

/* A ring is at least one independent mode wide, and otherwise narrow enough that a blurred
 * spectrum changes little across it. The last takes the corners of the zone. */
static void choose_rings(spectrum *tool, size_t area, int degree) {
    double spacing = 2 * M_PI / sqrt((double)area);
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
            while (above <= tool->rings && k >= tool->edges[above])
                above++;
            size_t ring = above > 0 ? above - 1 : tool->rings, mirror = (grid->ny - y) % grid->ny;
            tool->ring_of_mode[x * grid->ny + y] = (uint8_t)ring;
            tool->ring_of_mode[x * grid->ny + mirror] = (uint8_t)ring;
            if (ring == tool->rings)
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
    memset(tool->pixels, 0, tool->width * tool->height * sizeof(double));
    polynomials_add(tool->basis, components, 1, tool->pixels);
}

/* With B a ring's quadratic form, W the taper and P = 1 - sum of q q' over the basis, white noise
 * gives tr(P B P W^2) = tr(B W^2) - sum of q' B (1 + P) W^2 q. */
static isg_status calibrate(spectrum *tool, const double *counts) {
    spectrum *coarse = tool->coarse;
    size_t width = coarse->width, height = coarse->height;
    double taper_power = 0, scale = (double)(tool->step * tool->step);
    for (size_t i = 0; i < tool->width * tool->height; i++)
        taper_power += tool->taper[i] * tool->taper[i];
    for (size_t ring = 0; ring < tool->rings; ring++)
        tool->white[ring] = counts[ring] * taper_power;
    for (size_t term = 0; term < polynomials_terms(coarse->basis); term++) {
        TRY(context_poll(tool->context));
        spectrum_load_term(coarse, term);
        fourier_forward(&coarse->grid, coarse->pixels, width, height, coarse->first);
        for (size_t i = 0; i < width * height; i++)
            coarse->pixels[i] *= 2 * coarse->taper[i] * coarse->taper[i];
        polynomials_add_projection(coarse->basis, -0.5, coarse->pixels);
        fourier_forward(&coarse->grid, coarse->pixels, width, height, coarse->second);
        double lost[SPECTRUM_MAX_RINGS], own[SPECTRUM_MAX_RINGS];
        spectrum_sum_rings(coarse, coarse->first, coarse->second, lost);
        spectrum_sum_rings(coarse, coarse->first, coarse->first, own);
        for (size_t ring = 0; ring < coarse->rings; ring++) {
            tool->white[ring] -= scale * lost[ring];
            tool->leak[ring] += scale * own[ring] / (counts[ring] * taper_power);
        }
    }
    for (size_t ring = 0; ring < tool->rings; ring++) {
        tool->kept[ring] = tool->white[ring] / (counts[ring] * taper_power);
        if (!(tool->kept[ring] > 1e-6))
            return FAIL(tool->context, ISG_ERROR_ARGUMENT,
                        "the region is too small: flattening leaves nothing of it");
    }
    return ISG_OK;
}

/* The response treats the sample as periodic, so the period leaves a gap that correlations
 * hardly cross. */
static size_t period_of(const spectrum *tool, size_t side) {
    size_t longer = tool->width > tool->height ? tool->width : tool->height;
    return side + (longer < 128 ? longer : longer < 512 ? 128 : longer / 4);
}

static isg_status begin(isg_context *context, size_t width, size_t height, spectrum **made) {
    spectrum *tool = *made = memory_alloc(context, 1, sizeof *tool);
    if (!tool || !(tool->taper = memory_alloc(context, 2 * width * height, sizeof(double))))
        return ISG_ERROR_MEMORY;
    tool->context = context;
    tool->width = width;
    tool->height = height;
    tool->pixels = tool->taper + width * height;
    tool->coarse = tool;
    tool->step = 1;
    return ISG_OK;
}

/* Once the taper and the rings' edges are in place. */
static isg_status complete(spectrum *tool, size_t nx, size_t ny, int degree, double *counts) {
    isg_context *context = tool->context;
    TRY(fourier_start(context, nx, ny, &tool->grid));
    size_t modes = tool->grid.modes;
    if (!(tool->ring_of_mode = memory_alloc(context, modes, 1)) ||
        !(tool->first = memory_alloc(context, 4 * modes, sizeof(mode))) ||
        !(tool->basis = polynomials_new(context, tool->taper, tool->width, tool->height, degree)))
        return ISG_ERROR_MEMORY;
    tool->second = tool->first + modes;
    tool->previous = tool->second + modes;
    tool->total = tool->previous + modes;
    assign_modes(tool, counts);
    return ISG_OK;
}

static isg_status add_coarse(spectrum *tool, int degree) {
    size_t step = tool->step;
    TRY(begin(tool->context, (tool->width + step - 1) / step, (tool->height + step - 1) / step,
              &tool->coarse));
    spectrum *coarse = tool->coarse;
    for (size_t y = 0; y < coarse->height; y++)
        for (size_t x = 0; x < coarse->width; x++)
            coarse->taper[y * coarse->width + x] = tool->taper[step * (y * tool->width + x)];
    for (size_t edge = 0; tool->edges[edge] * (double)step < M_PI; edge++) {
        coarse->edges[edge] = tool->edges[edge] * (double)step;
        coarse->rings = edge;
    }
    double counts[SPECTRUM_MAX_RINGS] = {0};
    return complete(coarse, (period_of(tool, tool->width) + step - 1) / step,
                    (period_of(tool, tool->height) + step - 1) / step, degree, counts);
}

isg_status spectrum_new(isg_context *context, const region *area, int degree, spectrum **made) {
    TRY(begin(context, area->width, area->height, made));
    spectrum *tool = *made;
    double ramp = region_taper(area, tool->taper), counts[SPECTRUM_MAX_RINGS] = {0};
    while (ramp >= (double)(2 * tool->step * COARSE_PIXELS_IN_RAMP))
        tool->step *= 2;
    choose_rings(tool, area->area, degree);
    size_t nx = period_of(tool, tool->width), ny = period_of(tool, tool->height);
    if (tool->step > 1) {
        TRY(add_coarse(tool, degree));
        nx = tool->step * tool->coarse->grid.nx;
        ny = tool->step * tool->coarse->grid.ny;
    }
    TRY(complete(tool, nx, ny, degree, counts));
    return calibrate(tool, counts);
}

static void release(spectrum *tool) {
    if (!tool)
        return;
    fourier_release(&tool->grid);
    memory_free(tool->taper);
    memory_free(tool->basis);
    memory_free(tool->ring_of_mode);
    memory_free(tool->first);
    memory_free(tool);
}

void spectrum_free(spectrum *tool) {
    if (tool && tool->coarse != tool)
        release(tool->coarse);
    release(tool);
}

static void transform(spectrum *tool, const double *values, mode *modes) {
    size_t width = tool->width, height = tool->height;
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
