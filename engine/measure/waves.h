/* The Fourier modes of a movie's tapered frames, in order of their rings of wavenumber. Lengths
 * are in pixels. Of each pair k and -k only one is kept. */
#ifndef MEASURE_WAVES_H
#define MEASURE_WAVES_H

#include <fftw3.h>
#include <stdint.h>

#include "measure/region.h"

enum {
    WAVES_MAX_RINGS = 64,
    WAVES_SOURCES = 192 /* the true wavenumbers from which a ring may get its power */
};

typedef struct {
    float re, im;
} wave;

typedef struct {
    double x, y;
} displacement;

/* Waves that follow each other both in their ring and in a column of the grid. */
typedef struct {
    uint32_t first, length, column, row;
} wave_run;

typedef struct {
    size_t rings, count;
    size_t first[WAVES_MAX_RINGS + 1]; /* where each ring starts */
    double k[WAVES_MAX_RINGS];         /* the mean, in radians */
    double edges[WAVES_MAX_RINGS + 1];
    double unit; /* of power: white noise of variance 1 has a mean |wave|^2 of 1/unit */

    double redundancy; /* how many modes are worth one independent one */

    /* These are there after waves_describe_rings. */
    double independent[WAVES_MAX_RINGS]; /* n, where a ring's power has the relative variance 2/n */
    double neighbours[WAVES_MAX_RINGS];  /* the correlation of its power with the next ring's */
    double source_k[WAVES_SOURCES];
    double leak[WAVES_MAX_RINGS][WAVES_SOURCES];  /* each source's share in a ring, if S is flat */
    double along[WAVES_MAX_RINGS][WAVES_SOURCES]; /* the same, times q.k/k^2 for a source q */

    isg_context *context;
    size_t width, height;
    size_t nx, ny, columns; /* of the grid, which has all ky for each kx from 0 to nx/2 */
    size_t first_run[WAVES_MAX_RINGS + 1];
    wave_run *runs;
    float *kx, *ky; /* of each wave */
    float *taper, *pixels;
    double *overlap;
    wave *rows, *grid, *phases;
    fftwf_plan row_forward, row_backward, column_forward, column_backward;
} waves;

/* Free them after a failure too. */
isg_status waves_new(isg_context *context, const region *area, waves **made);
void waves_free(waves *set);

/* The values cover the region's box. The first call chooses the unit. */
void waves_transform(waves *set, const double *values, wave *modes);
/* These three work on so many of the first rings. */

/* The inverse transform, nx by ny. It is set->pixels, which only the next call changes. */
float *waves_image(waves *set, const wave *modes, size_t rings);
/* Multiplies the modes by exp(ik.d), which takes back a displacement by d. */
void waves_shift(waves *set, const wave *modes, size_t rings, displacement d, wave *shifted);
/* The transform of set->pixels as they are. */
void waves_of_pixels(waves *set, size_t rings, wave *modes);

/* The mean over a ring of the real part of a times the conjugate of b. */
double waves_product(const waves *set, size_t ring, const wave *a, const wave *b);

static inline double waves_in_ring(const waves *set, size_t ring) {
    return (double)(set->first[ring + 1] - set->first[ring]);
}

/* waves_window.c */

isg_status waves_describe_rings(waves *set);
/* The spectrum at the sources that gives the rings these positive powers. */
void waves_unmix(const waves *set, const double *of_rings, double *of_sources);
/* By straight lines in ln k, and constant beyond the ends. */
double waves_interpolate(const double *k, const double *values, size_t count, double at);
/* The share of the tapered region that is still in it after a displacement. */
double waves_overlap(const waves *set, displacement d);

#endif
