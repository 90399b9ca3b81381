/* The virtual microscope's lamp and camera, and what software then does to a frame. */
#ifndef MEASURE_DETECTOR_H
#define MEASURE_DETECTOR_H

#include <stdint.h>

#include "measure/frame.h"

typedef struct detector detector;

typedef struct {
    size_t size;
    double unevenness; /* the light is a Gaussian spot, off centre, down by about this in corners */
    double gain, offset, read_noise, row_noise; /* in counts */
    double gain_pattern, offset_pattern;        /* the pixels' spreads: a share, and counts */
    double compression;   /* the step to which cosine transforms of 8 x 8 blocks are rounded */
    double interpolation; /* the frame is moved by this part of a pixel, along both axes */
    uint64_t seed, pattern_seed;
} detector_options;

/* A pixel expects photons x light x ((1 + dye) (1 - shadow) + glow). */
typedef struct {
    double photons;
    const frame *shadow, *glow; /* each may be NULL */
    size_t left, bottom;        /* these many columns and rows are set to 0 */
} scene;

/* Release it with memory_free. */
isg_status detector_new(isg_context *context, const detector_options *options, detector **made);
size_t detector_size(const detector *camera);

/* Raises one pixel's dark level. */
void detector_heat(detector *camera, size_t x, size_t y, double counts);

/* Turns the dye into counts. All frames must have the camera's size. Gives the number of pixels
 * that had less than no dye, which are taken to have none. */
size_t detector_expose(detector *camera, const scene *view, frame *image);

#endif
