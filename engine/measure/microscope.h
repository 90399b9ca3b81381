/* A simulated membrane, seen through a Gaussian blur and square pixels by a noisy camera. */
#ifndef MEASURE_MICROSCOPE_H
#define MEASURE_MICROSCOPE_H

#include "isg_sim.h"
#include "measure/frame.h"

typedef struct microscope microscope;

typedef struct {
    isg_spins_options spins; /* L must be even */
    size_t width, height;    /* in pixels */
    size_t sites;            /* on a pixel's side */
    double blur;             /* the Gaussian's sigma, in sites */
} microscope_options;

/* The expected photons in a pixel are photons x light x (1 + contrast (spin - mean_spin)). */
typedef struct {
    double photons, contrast, mean_spin;
    double unevenness; /* the light is a Gaussian spot, off centre, down by about this in corners */
    double gain, offset, read_noise; /* in counts */
} exposure;

/* Free it after a failure too. */
isg_status microscope_new(isg_context *context, const microscope_options *options,
                          microscope **made);
void microscope_free(microscope *scope);

/* Swendsen-Wang sweeps, which forget quickly, and then heat-bath sweeps, which are local. */
isg_status microscope_advance(microscope *scope, uint64_t cluster_sweeps, uint64_t local_sweeps);

/* The frame must have the microscope's size. */
void microscope_expose(microscope *scope, const exposure *settings, frame *counts);

#endif
