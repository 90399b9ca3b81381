/* Image formation for the virtual microscope. The specimen is periodic, and is held as the waves
 * that the optics pass; a frame shows one corner of it. Lengths are in pixels. */
#ifndef MEASURE_MICROSCOPE_H
#define MEASURE_MICROSCOPE_H

#include "isg_sim.h"
#include "measure/fourier.h"
#include "measure/frame.h"

/* A function of |k| is given at k = 0, and then at nodes in equal ratios. */
enum {
    RADIAL_NODES = 600
};

typedef struct {
    size_t size, period; /* the sides of the frame and of the specimen; the period is even */
    double reach;        /* the greatest k that the optics pass */
    size_t sites;        /* of a lattice on a pixel's side, or 0 without one */
    bool summed;         /* a pixel is the mean of its sites, rather than of its area */
} microscope_options;

/* The specimen is the real part of the sum of amplitude exp(i k.r), over waves with kx >= 0.
 * k is 2 pi (x, y) / period. */
typedef struct {
    int16_t x, y;
    float place; /* of |k| among the nodes */
} plane_wave;

typedef struct microscope microscope;

/* Free it after a failure too. */
isg_status microscope_new(isg_context *context, const microscope_options *options,
                          microscope **made);
void microscope_free(microscope *scope);

const microscope_options *microscope_settings(const microscope *scope);
void microscope_nodes(const microscope *scope, double k[RADIAL_NODES]);
const plane_wave *microscope_waves(const microscope *scope, size_t *count);
/* One for each wave. Whatever is in view adds to them. */
mode *microscope_amplitudes(microscope *scope);

static inline double radial_value(const double values[RADIAL_NODES], plane_wave wave) {
    size_t node = (size_t)wave.place;
    return values[node] + (wave.place - (float)node) * (values[node + 1] - values[node]);
}

/* Adds weight x (spin - mean), moved by (x, y). The lattice's side must be period x sites. */
isg_status microscope_add_spins(microscope *scope, const isg_spins *spins, double weight,
                                double mean, double x, double y);
/* Adds a specimen from the transform (fourier.h) of its side x side samples, moved by (x, y). */
void microscope_add_waves(microscope *scope, const mode *sums, size_t side, double x, double y);
void microscope_add_point(microscope *scope, double weight, double x, double y);

/* Averages what is in view over each pixel, through the transfer function, and clears the view. */
isg_status microscope_image(microscope *scope, const double transfer[RADIAL_NODES], frame *image);

#endif
