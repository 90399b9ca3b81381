/* The power of a region in rings of wavenumber. Each frame is tapered, and loses a polynomial.
 * Lengths are in pixels, and white noise of variance 1 has an expected power of 1 in every ring. */
#ifndef MEASURE_SPECTRUM_H
#define MEASURE_SPECTRUM_H

#include "measure/fourier.h"
#include "measure/kernel.h"
#include "measure/polynomials.h"
#include "measure/region.h"

enum {
    SPECTRUM_MAX_RINGS = 100
};

typedef struct spectrum {
    size_t rings;
    double k[SPECTRUM_MAX_RINGS]; /* the mean wavenumber, in radians */
    double edges[SPECTRUM_MAX_RINGS + 1];
    double modes[SPECTRUM_MAX_RINGS]; /* how many independent complex ones a ring is worth */
    double white[SPECTRUM_MAX_RINGS]; /* the summed power of white noise, which is the divisor */
    double kept[SPECTRUM_MAX_RINGS];  /* the share of it that the flattening leaves */
    double leak[SPECTRUM_MAX_RINGS];  /* the polynomials' own power there, relative to it */
    double spread; /* the variance of the wavenumbers that the taper mixes, along one axis */

    isg_context *context;
    size_t width, height;
    /* The taper and the polynomials are smooth, so every step-th pixel of a large region shows what
     * flattening does. This has those pixels and the first rings, or is the spectrum itself. */
    struct spectrum *coarse;
    size_t step;
    fourier grid;
    double *taper, *pixels;
    polynomials *basis;
    uint8_t *ring_of_mode;                   /* `rings` for none */
    mode *first, *second, *previous, *total; /* parts of `storage` */
    mode *storage;
    mode *twofold; /* cos 2φ and sin 2φ of each column's entries, up to ky = π */
} spectrum;

typedef struct {
    double power[SPECTRUM_MAX_RINGS];                             /* the cross power, for two */
    double first[SPECTRUM_MAX_RINGS], second[SPECTRUM_MAX_RINGS]; /* each channel's own */
    double lagged[SPECTRUM_MAX_RINGS]; /* of the first channel with its previous frame */
    double cosine[SPECTRUM_MAX_RINGS],
        sine[SPECTRUM_MAX_RINGS]; /* `power` times cos 2φ and sin 2φ */
} ring_powers;

/* Free it after a failure too. */
isg_status spectrum_new(isg_context *context, const region *area, int degree, spectrum **made);
void spectrum_free(spectrum *tool);

/* Takes the next frame. The arrays cover the region's box, and `b` may be NULL. */
void spectrum_add(spectrum *tool, const double *a, const double *b, ring_powers *powers);
/* Starts another stack. */
void spectrum_forget(spectrum *tool);
/* The power of the sum of the first channel's frames so far. */
void spectrum_of_total(const spectrum *tool, double *power);

/* The `cosine` and `sine` that the region's own shape gives to an isotropic sample with this power.
 */
isg_status spectrum_own_twofold(spectrum *tool, const double *power, ring_powers *expected);

/* The sum over each ring of the real part of a times the conjugate of b, not divided. */
void spectrum_sum_rings(const spectrum *tool, const mode *a, const mode *b, double *sums);
/* Puts a function of the polynomial basis in tool->pixels. */
void spectrum_load_term(spectrum *tool, size_t term);

/* spectrum_response.c */

/* The map from an isotropic S(k) of the sample to the expected power of the rings, through
 * square pixels, aliasing, the taper and the flattening. `covariance` gets the rings x rings
 * relative covariance of one frame's powers, for a Gaussian field. */
isg_status spectrum_response(spectrum *tool, kernel **response, double *covariance);

#endif
