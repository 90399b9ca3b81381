#include "measure/spectrum.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "theory/vector_width.h"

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
            double square = kx * kx + ky * ky, k = 2 * M_PI * sqrt(square);
            /* At the Nyquist limit a wave has no sense, and so no sin 2φ. */
            double sense = y == 0 || 2 * y == grid->ny || 2 * x == grid->nx ? 0 : 2;
            tool->twofold[x * (grid->ny / 2 + 1) + y] = (mode){
                (kx * kx - ky * ky) / (square + 1e-300), sense * kx * ky / (square + 1e-300)};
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
    double taper_power = 0, taper_fourth = 0, scale = (double)(tool->step * tool->step);
    for (size_t i = 0; i < tool->width * tool->height; i++) {
        double square = tool->taper[i] * tool->taper[i];
        taper_power += square;
        taper_fourth += square * square;
    }
    for (size_t ring = 0; ring < tool->rings; ring++) {
        tool->white[ring] = counts[ring] * taper_power;
        tool->modes[ring] = counts[ring] / (double)(2 * tool->grid.nx * tool->grid.ny) *
                            taper_power * taper_power / taper_fourth;
    }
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

/* The sum of the taper's squared slopes, over that of its squares. */
static double spread_of(const spectrum *tool) {
    double slopes = 0, squares = 0;
    for (size_t y = 0, i = 0; y < tool->height; y++)
        for (size_t x = 0; x < tool->width; x++, i++) {
            double across = tool->taper[i] - (x > 0 ? tool->taper[i - 1] : 0);
            double down = tool->taper[i] - (y > 0 ? tool->taper[i - tool->width] : 0);
            slopes += (across * across + down * down) / 2;
            squares += tool->taper[i] * tool->taper[i];
        }
    return slopes / squares;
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
    TRY(context_poll(context));
    TRY(fourier_start(context, nx, ny, &tool->grid));
    size_t modes = tool->grid.modes;
    if (!(tool->ring_of_mode = memory_alloc(context, modes, 1)) ||
        !(tool->storage =
              memory_alloc(context, 9 * modes / 2 + tool->grid.columns, sizeof(mode))) ||
        !(tool->basis = polynomials_new(context, tool->taper, tool->width, tool->height, degree)))
        return ISG_ERROR_MEMORY;
    tool->first = tool->storage;
    tool->second = tool->first + modes;
    tool->previous = tool->second + modes;
    tool->total = tool->previous + modes;
    tool->twofold = tool->total + modes;
    TRY(context_poll(context));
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
    tool->spread = spread_of(tool);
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
    memory_free(tool->storage);
    memory_free(tool);
}

void spectrum_free(spectrum *tool) {
    if (tool && tool->coarse != tool)
        release(tool->coarse);
    release(tool);
}

static void transform(spectrum *tool, const double *values, mode *modes) {
    size_t width = tool->width, height = tool->height;
    double *pixels = tool->pixels;
    const double *taper = tool->taper;
#pragma omp simd
    for (size_t i = 0; i < width * height; i++)
        pixels[i] = values[i] * taper[i];
    polynomials_add_projection(tool->basis, -1, tool->pixels);
    fourier_forward(&tool->grid, tool->pixels, width, height, modes);
}

static void ring_power(const spectrum *tool, const mode *a, const mode *b, double *power) {
    spectrum_sum_rings(tool, a, b, power);
    for (size_t ring = 0; ring < tool->rings; ring++)
        power[ring] /= tool->white[ring];
}

/* For one column: the four sums' terms side by side, with each ky and its negative added up. */
FOR_EACH_VECTOR_WIDTH
static void fold_column(size_t ny, const mode *a, const mode *b, const mode *previous,
                        const mode *twofold, double (*terms)[4]) {
#pragma omp simd
    for (size_t y = 1; y < ny / 2; y++) {
        double up = a[y].re * b[y].re + a[y].im * b[y].im;
        double down = a[ny - y].re * b[ny - y].re + a[ny - y].im * b[ny - y].im;
        terms[y][0] = up + down;
        terms[y][1] = (up + down) * twofold[y].re;
        terms[y][2] = (up - down) * twofold[y].im;
        terms[y][3] = a[y].re * previous[y].re + a[y].im * previous[y].im +
                      a[ny - y].re * previous[ny - y].re + a[ny - y].im * previous[ny - y].im;
    }
    for (size_t y = 0; y <= ny / 2; y += ny / 2) {
        terms[y][0] = mode_product(a[y], b[y]);
        terms[y][1] = terms[y][0] * twofold[y].re;
        terms[y][2] = 0;
        terms[y][3] = mode_product(a[y], previous[y]);
    }
}

/* The power of a with b, its twofold parts, and the power of a with the previous frame. */
FOR_EACH_VECTOR_WIDTH
static void sum_all_rings(spectrum *tool, const mode *a, const mode *b, ring_powers *powers) {
    const fourier *grid = &tool->grid;
    size_t ny = grid->ny, half = ny / 2 + 1;
    double(*terms)[4] = (double(*)[4])grid->spare_columns,
    totals[SPECTRUM_MAX_RINGS + 1][4] = {{0}};
    for (size_t x = 0; x < grid->columns; x++) {
        fold_column(ny, a + x * ny, b + x * ny, tool->previous + x * ny, tool->twofold + x * half,
                    terms);
        const uint8_t *rings = tool->ring_of_mode + x * ny;
        double multiplicity = fourier_multiplicity(grid, x);
        for (size_t y = 0; y < half; y++) {
            double *total = totals[rings[y]];
#pragma omp simd
            for (size_t i = 0; i < 4; i++)
                total[i] += multiplicity * terms[y][i];
        }
    }
    double *sums[] = {powers->power, powers->cosine, powers->sine, powers->lagged};
    for (size_t i = 0; i < 4; i++)
        for (size_t ring = 0; ring < tool->rings; ring++)
            sums[i][ring] = totals[ring][i] / tool->white[ring];
}

FOR_EACH_VECTOR_WIDTH
static void add_modes(size_t count, const mode *modes, mode *total) {
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        total[i].re += modes[i].re;
        total[i].im += modes[i].im;
    }
}

void spectrum_add(spectrum *tool, const double *a, const double *b, ring_powers *powers) {
    mode *first = tool->first;
    transform(tool, a, first);
    if (b)
        transform(tool, b, tool->second);
    sum_all_rings(tool, first, b ? tool->second : first, powers);
    if (b) {
        ring_power(tool, first, first, powers->first);
        ring_power(tool, tool->second, tool->second, powers->second);
    } else {
        memcpy(powers->first, powers->power, sizeof powers->power);
        memcpy(powers->second, powers->power, sizeof powers->power);
    }
    add_modes(tool->grid.modes, first, tool->total);
    tool->first = tool->previous;
    tool->previous = first;
}

void spectrum_forget(spectrum *tool) {
    memset(tool->previous, 0, tool->grid.modes * sizeof(mode));
    memset(tool->total, 0, tool->grid.modes * sizeof(mode));
}

/* Whether a quarter turn leaves the taper and the grid as they are. */
static bool is_fourfold(const spectrum *tool) {
    size_t side = tool->width;
    bool same = side == tool->height && tool->grid.nx == tool->grid.ny;
    for (size_t y = 0; same && y < side; y++)
        for (size_t x = 0; x < side; x++)
            same &= fabs(tool->taper[y * side + x] - tool->taper[x * side + side - 1 - y]) < 1e-6;
    return same;
}

/* Fills a transform with the power, interpolated between the rings' logarithms. */
static void spread_power(const spectrum *tool, const double *power, mode *modes) {
    const fourier *grid = &tool->grid;
    double logs[SPECTRUM_MAX_RINGS] = {0};
    for (size_t ring = 0; ring < tool->rings; ring++)
        logs[ring] = log(fmax(power[ring], 1e-300));
    for (size_t x = 0; x < grid->columns; x++)
        for (size_t y = 0, above = 1; 2 * y <= grid->ny; y++) {
            double kx = (double)x / (double)grid->nx, ky = (double)y / (double)grid->ny;
            double k = 2 * M_PI * sqrt(kx * kx + ky * ky);
            while (above + 1 < tool->rings && tool->k[above] < k)
                above++;
            double share = (k - tool->k[above - 1]) / (tool->k[above] - tool->k[above - 1]);
            share = fmax(0, fmin(share, 1));
            modes[x * grid->ny + y] = modes[x * grid->ny + (grid->ny - y) % grid->ny] =
                (mode){exp(logs[above - 1] + share * (logs[above] - logs[above - 1])), 0};
        }
}

/* The taper multiplies the sample's correlation by its own. */
isg_status spectrum_own_twofold(spectrum *tool, const double *power, ring_powers *expected) {
    *expected = (ring_powers){0};
    if (tool->rings < 2 || is_fourfold(tool))
        return ISG_OK;
    fourier *grid = &tool->grid;
    size_t cells = grid->nx * grid->ny;
    double *overlap = memory_alloc(tool->context, 2 * cells, sizeof *overlap);
    if (!overlap)
        return ISG_ERROR_MEMORY;
    double *correlation = overlap + cells;
    fourier_forward(grid, tool->taper, tool->width, tool->height, tool->first);
    fourier_multiply(grid, tool->first, tool->first, tool->first);
    fourier_backward(grid, tool->first, grid->nx, grid->ny, overlap);
    spread_power(tool, power, tool->first);
    fourier_backward(grid, tool->first, grid->nx, grid->ny, correlation);
    for (size_t i = 0; i < cells; i++)
        correlation[i] *= overlap[i] / ((double)cells * (double)cells);
    fourier_forward(grid, correlation, grid->nx, grid->ny, tool->first);
    memory_free(overlap);
    for (size_t i = 0; i < grid->modes; i++)
        tool->second[i] = (mode){1, 0};
    sum_all_rings(tool, tool->first, tool->second, expected);
    return ISG_OK;
}

void spectrum_of_total(const spectrum *tool, double *power) {
    ring_power(tool, tool->total, tool->total, power);
}
