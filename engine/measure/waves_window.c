/* What the taper does to the rings: it mixes wavenumbers, and makes neighbouring modes alike. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/memory.h"
#include "fit/linear.h"
#include "measure/fourier.h"
#include "measure/waves.h"

enum {
    RADII = 6,  /* samples across a ring */
    ANGLES = 16 /* between a mode and the wave that the taper adds to it */
};

static const double HIGHEST_SOURCE = 4.5;

/* Splits an amount between the two sources around k. */
static void deposit(const waves *set, double k, double amount, double *shares) {
    double step = log(set->source_k[1] / set->source_k[0]);
    double place = fmin(fmax(log(k / set->source_k[0]) / step, 0), WAVES_SOURCES - 1.001);
    size_t below = (size_t)place;
    shares[below] += amount * ((double)below + 1 - place);
    shares[below + 1] += amount * (place - (double)below);
}

/* `added` is the distribution of the wavenumber that the taper adds, in any direction. */
static void spread_ring(waves *set, size_t ring, const double *added) {
    size_t start = set->first[ring], count = set->first[ring + 1] - start;
    double own[RADII] = {0}, weights[RADII] = {0}, cosines[ANGLES];
    for (size_t i = start; i < start + count; i++) {
        double k = sqrtf(set->kx[i] * set->kx[i] + set->ky[i] * set->ky[i]);
        double place = RADII * (k - set->edges[ring]) / (set->edges[ring + 1] - set->edges[ring]);
        size_t radius = (size_t)fmin(fmax(place, 0), RADII - 1);
        own[radius] += k;
        weights[radius]++;
    }
    for (size_t angle = 0; angle < ANGLES; angle++)
        cosines[angle] = cos(M_PI * ((double)angle + 0.5) / ANGLES);
    for (size_t radius = 0; radius < RADII; radius++)
        for (size_t source = 0; weights[radius] > 0 && source < WAVES_SOURCES; source++) {
            double k = own[radius] / weights[radius], q = set->source_k[source];
            double amount = added[source] * weights[radius] / (double)(count * ANGLES);
            for (size_t angle = 0; amount > 1e-12 && angle < ANGLES; angle++) {
                double true_k = sqrt(k * k + q * q + 2 * k * q * cosines[angle]);
                deposit(set, true_k, amount, set->leak[ring]);
                deposit(set, true_k, amount * (1 + q * cosines[angle] / k), set->along[ring]);
            }
        }
}

/* The grid is padded to twice the box, so that the taper's autocorrelation does not wrap. */
static void describe_taper(waves *set, fourier *grid, mode *power) {
    double added[WAVES_SOURCES] = {0}, total = 0;
    for (size_t i = 0; i < set->width * set->height; i++)
        set->overlap[i] = set->taper[i];
    fourier_forward(grid, set->overlap, set->width, set->height, power);
    fourier_multiply(grid, power, power, power);
    for (size_t x = 0; x < grid->columns; x++)
        for (size_t y = 0; 2 * y <= grid->ny; y++) {
            const mode *column = power + x * grid->ny;
            double kx = (double)x / (double)grid->nx, ky = (double)y / (double)grid->ny;
            double mirrored = y > 0 && 2 * y < grid->ny ? column[grid->ny - y].re : 0;
            double amount = fourier_multiplicity(grid, x) * (column[y].re + mirrored);
            deposit(set, 2 * M_PI * sqrt(kx * kx + ky * ky), amount, added);
            total += amount;
        }
    for (size_t source = 0; source < WAVES_SOURCES; source++)
        added[source] /= total;
    for (size_t ring = 0; ring < set->rings; ring++)
        spread_ring(set, ring, added);
    fourier_backward(grid, power, set->width, set->height, set->overlap);
    for (size_t i = 0; i < set->width * set->height; i++)
        set->overlap[i] /= total;
}

static double sum_over_ring(const waves *set, size_t ring, const wave *modes) {
    double sum = 0;
    for (size_t i = set->first[ring]; i < set->first[ring + 1]; i++)
        sum += modes[i].re;
    return 2 * sum;
}

/* The powers of modes k and k' covary as |V(k - k')|^2, with V the transform of the squared taper.
 * The sum over a ring is a convolution, and so a product with that square's autocorrelation. */
static isg_status count_independent(waves *set, float *lags, wave *modes) {
    size_t cells = set->nx * set->ny;
    memset(set->pixels, 0, cells * sizeof(float));
    for (size_t y = 0, i = 0; y < set->height; y++)
        for (size_t x = 0; x < set->width; x++, i++)
            set->pixels[y * set->nx + x] = set->taper[i] * set->taper[i];
    waves_of_pixels(set, set->rings, modes);
    for (size_t i = 0; i < set->count; i++)
        modes[i] = (wave){modes[i].re * modes[i].re + modes[i].im * modes[i].im, 0};
    waves_image(set, modes, set->rings);
    for (size_t i = 0; i < cells; i++)
        lags[i] = (set->pixels[i] + 1) / (float)cells; /* V(0) = 1 is in no ring */
    double variance_before = 0;
    for (size_t ring = 0; ring < set->rings; ring++) {
        TRY(context_poll(set->context));
        for (size_t i = 0; i < set->first[ring + 1]; i++)
            modes[i] = (wave){i >= set->first[ring], 0};
        waves_image(set, modes, ring + 1);
#pragma omp simd
        for (size_t i = 0; i < cells; i++)
            set->pixels[i] *= lags[i];
        waves_of_pixels(set, ring + 1, modes);
        double variance = sum_over_ring(set, ring, modes);
        set->independent[ring] = pow(2 * waves_in_ring(set, ring), 2) / variance;
        if (ring > 0)
            set->neighbours[ring - 1] =
                sum_over_ring(set, ring - 1, modes) / sqrt(variance * variance_before);
        variance_before = variance;
    }
    return ISG_OK;
}

isg_status waves_describe_rings(waves *set) {
    isg_context *context = set->context;
    double lowest = set->edges[1] / 16;
    for (size_t i = 0; i < WAVES_SOURCES; i++)
        set->source_k[i] = lowest * pow(HIGHEST_SOURCE / lowest, (double)i / (WAVES_SOURCES - 1));
    fourier padded = {0};
    mode *work = NULL;
    size_t cells = set->nx * set->ny;
    isg_status status = fourier_start(context, 2 * set->width, 2 * set->height, &padded);
    if (status == ISG_OK &&
        (!(work =
               memory_alloc(context, padded.modes > cells ? padded.modes : cells, sizeof *work)) ||
         !(set->overlap = memory_alloc(context, set->width * set->height, sizeof(double)))))
        status = ISG_ERROR_MEMORY;
    if (status == ISG_OK) {
        describe_taper(set, &padded, work);
        status = count_independent(set, (float *)work, (wave *)work + cells);
    }
    fourier_release(&padded);
    memory_free(work);
    return status;
}

double waves_interpolate(const double *k, const double *values, size_t count, double at) {
    size_t above = 1;
    while (above + 1 < count && k[above] < at)
        above++;
    double share = fmin(fmax(log(at / k[above - 1]) / log(k[above] / k[above - 1]), 0), 1);
    return values[above - 1] + share * (values[above] - values[above - 1]);
}

/* Two of Richardson's steps: more would only sharpen the noise. */
void waves_unmix(const waves *set, const double *of_rings, double *of_sources) {
    double logs[WAVES_MAX_RINGS] = {0};
    for (int pass = 0; pass < 3; pass++) {
        for (size_t ring = 0; ring < set->rings; ring++)
            logs[ring] +=
                log(of_rings[ring] /
                    (pass > 0 ? linear_dot(set->leak[ring], of_sources, WAVES_SOURCES) : 1));
        for (size_t q = 0; q < WAVES_SOURCES; q++)
            of_sources[q] = exp(waves_interpolate(set->k, logs, set->rings, set->source_k[q]));
    }
}

/* The region is taken to be as wide along one diagonal as along the other. */
double waves_overlap(const waves *set, displacement d) {
    double x = fabs(d.x), y = fabs(d.y), sum = 0;
    if (!(x < (double)set->width - 2 && y < (double)set->height - 2))
        return 0;
    /* Parabolas, since the peak is one: lines would make small displacements look like decay. */
    long column = lround(x), row = lround(y);
    double u = x - (double)column, v = y - (double)row;
    double across[] = {u * (u - 1) / 2, 1 - u * u, u * (u + 1) / 2};
    double down[] = {v * (v - 1) / 2, 1 - v * v, v * (v + 1) / 2};
    for (long j = -1; j <= 1; j++)
        for (long i = -1; i <= 1; i++)
            sum += down[j + 1] * across[i + 1] *
                   set->overlap[labs(row + j) * (long)set->width + labs(column + i)];
    return sum;
}
