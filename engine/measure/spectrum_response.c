/* A wave v = W exp(ikx), with W the taper, gives a ring the power v* P B P v. Here B is the ring's
 * quadratic form and P = 1 - sum of q q' removes the polynomials, so that this is
 * v* B v - sum of Re[(v* (1 + P) B q)(q' v)]. Each part is found for all k by transforms. */
#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "measure/spectrum.h"

enum {
    ALIASES = 3, /* zones on each side of the first */
    CELLS = 96   /* on a side of the quadrant, over which the aliases' power is smooth */
};

typedef struct {
    spectrum *tool;
    kernel *map;
    size_t quadrant_rows;
    stencil *stencils; /* for each |kx| and |ky|, with the pixel's window in the weights */
    double *cells;     /* each ring's sensitivity, gathered on the corners of cells */
    double *lags, *window_lags, *square_lags;
    mode *wave;
} response_job;

static const size_t CORNERS = (size_t)(CELLS + 1) * (CELLS + 1);

static double pixel_window(double k) {
    return k == 0 ? 1 : 2 * (1 - cos(k)) / (k * k);
}

static void prepare_stencils(response_job *job) {
    const fourier *grid = &job->tool->grid;
    for (size_t x = 0; x < grid->columns; x++)
        /* The mean is removed, so k = 0 keeps weights of 0. */
        for (size_t y = x == 0; y < job->quadrant_rows; y++) {
            double kx = 2 * M_PI * (double)x / (double)grid->nx;
            double ky = 2 * M_PI * (double)y / (double)grid->ny;
            stencil *around = job->stencils + x * job->quadrant_rows + y;
            *around = kernel_stencil(job->map, sqrt(kx * kx + ky * ky));
            double window = pixel_window(kx) * pixel_window(ky);
            for (size_t i = 0; i < 4; i++)
                around->weights[i] *= window;
        }
}

/* Adds the real parts, times `factor`, to the ring's sensitivity to each wave. They
 * lie on `grid`, which may be the coarse one: that has the same waves, but only the longest. */
static void gather(response_job *job, size_t ring, const fourier *grid, const mode *sensitivity,
                   double factor) {
    const fourier *whole = &job->tool->grid;
    double *row = job->map->matrix + ring * job->map->count;
    factor /= job->tool->white[ring] * (double)(whole->nx * whole->ny);
    for (size_t x = 0; x < grid->columns; x++) {
        const mode *column = sensitivity + x * grid->ny;
        double along[CELLS + 2] = {0}, weight = factor * fourier_multiplicity(grid, x);
        double step = 2.0 * CELLS / (double)whole->ny;
        for (size_t y = 0; 2 * y <= grid->ny; y++) {
            bool paired = y > 0 && 2 * y < grid->ny;
            double amount = weight * (column[y].re + (paired ? column[grid->ny - y].re : 0));
            stencil_spread(job->stencils + x * job->quadrant_rows + y, amount, row);
            double v = (double)y * step;
            int cell = (int)v;
            along[cell] += amount * (cell + 1 - v);
            along[cell + 1] += amount * (v - cell);
        }
        double u = 2.0 * CELLS * (double)x / (double)whole->nx, cell = fmin(floor(u), CELLS - 1);
        double *corners = job->cells + ring * CORNERS + (size_t)cell * (CELLS + 1);
        for (size_t y = 0; y <= CELLS; y++) {
            corners[y] += along[y] * (cell + 1 - u);
            corners[CELLS + 1 + y] += along[y] * (u - cell);
        }
    }
}

static void add_aliases(response_job *job, double *weights) {
    kernel *map = job->map;
    size_t lowest = kernel_stencil(map, M_PI).first - 1;
    for (size_t i = 0; i <= CELLS; i++)
        for (size_t j = 0; j <= i; j++) {
            memset(weights, 0, map->count * sizeof *weights);
            for (int m = -ALIASES; m <= ALIASES; m++)
                for (int n = -ALIASES; n <= ALIASES; n++) {
                    double kx = M_PI * ((double)i / CELLS + 2 * m);
                    double ky = M_PI * ((double)j / CELLS + 2 * n);
                    if (m == 0 && n == 0)
                        continue;
                    stencil around = kernel_stencil(map, sqrt(kx * kx + ky * ky));
                    stencil_spread(&around, pixel_window(kx) * pixel_window(ky), weights);
                }
            for (size_t ring = 0; ring < map->rows; ring++) {
                const double *corners = job->cells + ring * CORNERS;
                double amount =
                    corners[i * (CELLS + 1) + j] + (j < i ? corners[j * (CELLS + 1) + i] : 0);
                for (size_t node = lowest; node < map->count; node++)
                    map->matrix[ring * map->count + node] += amount * weights[node];
            }
        }
}

/* The autocorrelation of tool->pixels, at every lag. */
static void autocorrelate(spectrum *tool, double *lags) {
    fourier *grid = &tool->grid;
    fourier_forward(grid, tool->pixels, tool->width, tool->height, tool->first);
    fourier_multiply(grid, tool->first, tool->first, tool->first);
    fourier_backward(grid, tool->first, grid->nx, grid->ny, lags);
    for (size_t i = 0; i < grid->nx * grid->ny; i++)
        lags[i] /= (double)(grid->nx * grid->ny);
}

/* Leaves in tool->first the transform of the ring's lags times the window's. */
static void smear_ring(response_job *job, const double *window_lags) {
    fourier *grid = &job->tool->grid;
    double *product = (double *)job->wave;
    for (size_t i = 0; i < grid->nx * grid->ny; i++)
        product[i] = job->lags[i] * window_lags[i];
    fourier_forward(grid, product, grid->nx, grid->ny, job->tool->first);
}

static isg_status add_taper(response_job *job, double *covariance) {
    spectrum *tool = job->tool;
    fourier *grid = &tool->grid;
    size_t pixels = tool->width * tool->height, rings = tool->rings;
    memcpy(tool->pixels, tool->taper, pixels * sizeof(double));
    autocorrelate(tool, job->window_lags);
    for (size_t i = 0; i < pixels; i++)
        tool->pixels[i] *= tool->taper[i];
    autocorrelate(tool, job->square_lags);
    for (size_t i = 0; i < grid->modes; i++)
        tool->second[i] = (mode){1, 0};

    for (size_t ring = 0; ring < rings; ring++) {
        TRY(context_poll(tool->context));
        for (size_t i = 0; i < grid->modes; i++)
            tool->first[i] = (mode){tool->ring_of_mode[i] == ring, 0};
        fourier_backward(grid, tool->first, grid->nx, grid->ny, job->lags);
        smear_ring(job, job->window_lags);
        gather(job, ring, grid, tool->first, 1);
        smear_ring(job, job->square_lags);
        double *row = covariance + ring * rings;
        spectrum_sum_rings(tool, tool->first, tool->second, row);
        /* Flattening leaves fewer modes, and mixes them. These factors follow what it does to
         * white noise; they differ from 1 only in the first rings. */
        for (size_t other = 0; other < rings; other++) {
            double kept = tool->kept[ring], other_kept = tool->kept[other];
            double growth = other == ring ? 1 / sqrt(kept) : 1 / fmin(kept, other_kept);
            row[other] *= 2 * growth * kept * other_kept / (tool->white[ring] * tool->white[other]);
        }
    }
    return ISG_OK;
}

/* Far rings get too little from the polynomials to matter, even if the longest waves have a
 * hundred times more power than 1/k^2 would give them. */
static bool feels_flattening(const spectrum *tool, size_t ring) {
    double ratio = tool->k[ring] / tool->k[0];
    return tool->leak[ring] * fmin(100 * ratio * ratio, 1e5) > 0.01;
}

static isg_status add_flattening(response_job *job, size_t term) {
    spectrum *tool = job->tool->coarse;
    fourier *grid = &tool->grid;
    size_t width = tool->width, height = tool->height;
    spectrum_load_term(tool, term);
    fourier_forward(grid, tool->pixels, width, height, tool->second);
    for (size_t i = 0; i < width * height; i++)
        tool->pixels[i] *= tool->taper[i];
    fourier_forward(grid, tool->pixels, width, height, job->wave);

    for (size_t ring = 0; ring < tool->rings; ring++) {
        if (!feels_flattening(job->tool, ring))
            continue;
        TRY(context_poll(tool->context));
        for (size_t i = 0; i < grid->modes; i++)
            tool->first[i] = tool->ring_of_mode[i] == ring ? tool->second[i] : (mode){0, 0};
        fourier_backward(grid, tool->first, width, height, tool->pixels);
        polynomials_add_projection(tool->basis, -0.5, tool->pixels);
        for (size_t i = 0; i < width * height; i++)
            tool->pixels[i] *= tool->taper[i];
        fourier_forward(grid, tool->pixels, width, height, tool->first);
        fourier_multiply(grid, tool->first, job->wave, tool->first);
        gather(job, ring, grid, tool->first, -2 * pow((double)job->tool->step, 4));
    }
    return ISG_OK;
}

static isg_status run_job(response_job *job, double *covariance) {
    spectrum *tool = job->tool;
    isg_context *context = tool->context;
    size_t lags = tool->grid.nx * tool->grid.ny;
    job->quadrant_rows = tool->grid.ny / 2 + 1;
    if (!(job->stencils =
              memory_alloc(context, tool->grid.columns * job->quadrant_rows, sizeof(stencil))) ||
        !(job->cells = memory_alloc(context, tool->rings * CORNERS, sizeof(double))) ||
        !(job->lags = memory_alloc(context, 3 * lags + job->map->count, sizeof(double))) ||
        !(job->wave = memory_alloc(context, tool->grid.modes, sizeof(mode))))
        return ISG_ERROR_MEMORY;
    job->window_lags = job->lags + lags;
    job->square_lags = job->window_lags + lags;
    prepare_stencils(job);
    TRY(add_taper(job, covariance));
    size_t terms = polynomials_terms(tool->coarse->basis);
    for (size_t term = 0; term < terms; term++) {
        TRY(add_flattening(job, term));
        TRY(context_progress(context, "modelling the window", (double)(term + 1) / (double)terms));
    }
    add_aliases(job, job->lags);
    return ISG_OK;
}

isg_status spectrum_response(spectrum *tool, kernel **response, double *covariance) {
    size_t longer = tool->grid.nx > tool->grid.ny ? tool->grid.nx : tool->grid.ny;
    *response = kernel_new_logarithmic(tool->context, tool->rings, 2 * M_PI / (double)longer,
                                       M_SQRT2 * M_PI * (2 * ALIASES + 1));
    if (!*response)
        return ISG_ERROR_MEMORY;
    response_job job = {.tool = tool, .map = *response};
    isg_status status = run_job(&job, covariance);
    memory_free(job.stencils);
    memory_free(job.cells);
    memory_free(job.lags);
    memory_free(job.wave);
    return status;
}
