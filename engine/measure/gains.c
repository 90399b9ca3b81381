#include "measure/gains.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "core/memory.h"
#include "measure/fourier.h"

enum {
    RINGS_TO_NYQUIST = 20,
    RINGS = 29
};

static const double LARGEST = 0.1; /* no camera's pixels differ by more */

typedef struct {
    const region *area;
    bands *split;
    fourier grid;
    mode *early, *late;
} workspace;

/* Replaces an image by what smoothing with a variance of 5 square pixels takes from it, relative to
 * the rest. */
static void keep_fine_detail(workspace *work, double *image) {
    const band *level = &work->split->level[BAND_FINE];
    bands_split(work->split, image);
    for (size_t y = 0, i = 0; y < level->height; y++)
        for (size_t x = 0; x < level->width; x++, i++) {
            double smooth = level->smooth[y * level->stride + x];
            image[i] = smooth > 0 ? image[i] / smooth - 1 : 0;
        }
}

static double wavenumber(const fourier *grid, size_t x, size_t y) {
    double kx = (double)x / (double)grid->nx;
    double ky = (double)(2 * y < grid->ny ? y : grid->ny - y) / (double)grid->ny;
    return 2 * M_PI * sqrt(kx * kx + ky * ky);
}

static size_t ring_of(double k) {
    return (size_t)(k * (RINGS_TO_NYQUIST / M_PI));
}

typedef struct {
    double power, error;
} estimate;

/* The power that the two transforms share between two wavenumbers, as a variance of white noise. */
static estimate shared_power(const workspace *work, double least, double most) {
    const fourier *grid = &work->grid;
    double count = 0, sum = 0, squares = 0, area = (double)work->area->area;
    for (size_t x = 1; x + 1 < grid->columns; x++)
        for (size_t y = 1, i = x * grid->ny + 1; y < grid->ny; y++, i++) {
            double k = wavenumber(grid, x, y);
            if (k < least || k >= most)
                continue;
            double product = mode_product(work->early[i], work->late[i]) / area;
            count++;
            sum += product;
            squares += product * product;
        }
    double padding = (double)(grid->nx * grid->ny) / area;
    return (estimate){sum / count, sqrt((squares - sum * sum / count) * padding) / count};
}

/* A sample that does not move shares its power too, but that falls with k. */
static double white_variance(const workspace *work, double false_alarm) {
    estimate inner = shared_power(work, 0.8 * M_PI, M_PI), outer = shared_power(work, M_PI, 5);
    double both = (inner.power + outer.power) / 2, error = hypot(inner.error, outer.error);
    bool seen = both > gsl_cdf_ugaussian_Qinv(false_alarm) * error / 2;
    bool white = fabs(inner.power - outer.power) < 3 * error + 0.1 * both;
    return seen && white && both < LARGEST * LARGEST ? both : 0;
}

/* The mean power in each ring, as a variance of white noise, and the number of entries there. */
static void ring_powers(const workspace *work, const mode *modes, double *power, double *count) {
    const fourier *grid = &work->grid;
    for (size_t ring = 0; ring < RINGS; ring++)
        power[ring] = count[ring] = 0;
    for (size_t x = 0, i = 0; x < grid->columns; x++)
        for (size_t y = 0; y < grid->ny; y++, i++) {
            size_t ring = ring_of(wavenumber(grid, x, y));
            power[ring] += mode_product(modes[i], modes[i]) / (double)work->area->area;
            count[ring]++;
        }
    for (size_t ring = 0; ring < RINGS; ring++)
        power[ring] /= fmax(count[ring], 1);
}

/* The mean image has the power P in a ring, of which v is the pattern's. Subtracting all of it
 * would take the sample's own mean too: the share 1 − √(1 − v/P) takes just v. That is P less the
 * `changing` part, as far as a white pattern's power can vary between rings. */
static void filter_pattern(workspace *work, double variance, const double *changing) {
    const fourier *grid = &work->grid;
    double power[RINGS], count[RINGS], share[RINGS] = {0}, cells = (double)(grid->nx * grid->ny);
    ring_powers(work, work->early, power, count);
    for (size_t ring = 1; ring < RINGS; ring++) {
        double k = ((double)ring + 0.5) * M_PI / RINGS_TO_NYQUIST, passed = 1 - exp(-2.5 * k * k);
        double usual = variance * passed * passed;
        double leeway = 3 * usual * sqrt(cells / (count[ring] * (double)work->area->area));
        double own = fmax(fmin(power[ring] - changing[ring], usual + leeway), usual - leeway);
        if (power[ring] > 0)
            share[ring] = (1 - sqrt(1 - fmin(fmax(own, 0) / power[ring], 1))) / (passed * cells);
    }
    for (size_t x = 0, i = 0; x < grid->columns; x++)
        for (size_t y = 0; y < grid->ny; y++, i++) {
            double factor = share[ring_of(wavenumber(grid, x, y))];
            work->early[i] = (mode){factor * work->early[i].re, factor * work->early[i].im};
        }
}

static void learn(workspace *work, double *sums, size_t frames, double false_alarm, double *size) {
    size_t width = work->area->width, height = work->area->height, pixels = width * height;
    double *early = sums, *all = sums + pixels, *late = sums + 2 * pixels;
    for (size_t i = 0; i < pixels; i++)
        all[i] += early[i] + late[i];
    keep_fine_detail(work, early);
    keep_fine_detail(work, late);
    /* Copies of one frame share everything, and show no pattern. */
    double change = 0, total = 0;
    for (size_t i = 0; i < pixels; i++) {
        change += (early[i] - late[i]) * (early[i] - late[i]);
        total += early[i] * early[i];
    }
    fourier_forward(&work->grid, early, width, height, work->early);
    fourier_forward(&work->grid, late, width, height, work->late);
    double variance = change > 1e-6 * total ? white_variance(work, false_alarm) : 0;
    if ((*size = sqrt(variance)) == 0)
        return;
    /* The mean of n frames has 1/n of what changes, and the difference of two thirds 2/third. */
    double changing[RINGS], count[RINGS],
        scale = sqrt((double)gains_third(frames) / (2 * (double)frames));
    for (size_t i = 0; i < work->grid.modes; i++)
        work->late[i] = (mode){scale * (work->late[i].re - work->early[i].re),
                               scale * (work->late[i].im - work->early[i].im)};
    ring_powers(work, work->late, changing, count);
    keep_fine_detail(work, all);
    fourier_forward(&work->grid, all, width, height, work->early);
    filter_pattern(work, variance, changing);
    fourier_backward(&work->grid, work->early, width, height, sums);
    for (size_t i = 0; i < pixels; i++)
        sums[i] = work->area->inside[i] / (1 + fmax(sums[i], -0.5));
}

isg_status gains_learn(isg_context *context, bands *split, double *sums, size_t frames,
                       double false_alarm, double *size) {
    workspace work = {.area = split->area, .split = split};
    isg_status status = fourier_start(context, work.area->width, work.area->height, &work.grid);
    if (status == ISG_OK &&
        !(work.early = memory_alloc(context, 2 * work.grid.modes, sizeof(mode))))
        status = ISG_ERROR_MEMORY;
    if (status == ISG_OK) {
        work.late = work.early + work.grid.modes;
        learn(&work, sums, frames, false_alarm, size);
    }
    memory_free(work.early);
    fourier_release(&work.grid);
    return status;
}
