/* The power of periodic frames in rings of wavenumber, with no taper and no padding. */
#ifndef MEASURE_PERIODOGRAM_H
#define MEASURE_PERIODOGRAM_H

#include <stdint.h>

#include "measure/fourier.h"
#include "measure/frame.h"

enum {
    PERIODOGRAM_MAX_RINGS = 96,
    SURVEY_MAX_LEVELS = 4
};

/* The site in column x and row y lies at (x + shear y, height y). */
typedef struct {
    double shear, height;
} lattice_cell;

typedef struct {
    double modes;          /* counting both k and -k */
    double log_k, scatter; /* the mean of ln k, and its standard deviation */
} mode_ring;

typedef struct {
    size_t width, height, count, rings;
    lattice_cell cell;
    mode_ring ring[PERIODOGRAM_MAX_RINGS];
    uint8_t *ring_of_mode; /* PERIODOGRAM_MAX_RINGS for none */
    double *values, *summed_power;
    mode *transform, *previous, *total;
    fftw_plan plan;
} periodogram;

/* Free it after a failure too. */
isg_status periodogram_new(isg_context *context, size_t width, size_t height, periodogram **made);
void periodogram_free(periodogram *tool);

/* Rings are even in ln k, but are joined until each has `fewest` modes. k = 0 is in none. */
void periodogram_set_rings(periodogram *tool, lattice_cell cell, double least, double most,
                           double fewest);

/* Takes the next frame, and gives each ring's S(k), and the same with the frame before. */
void periodogram_add(periodogram *tool, const frame *plane, double *power, double *lagged);
/* The S(k) of the sum of the frames so far. */
void periodogram_of_total(const periodogram *tool, double *power);
/* How the power so far, over its ring's mean, varies with the direction: its means with cos 2φ and
 * sin 2φ. */
mode periodogram_twofold(const periodogram *tool);

typedef struct {
    double mean, variance, least, most;
    size_t levels; /* distinct values, counted up to SURVEY_MAX_LEVELS */
    /* Mean squared differences between neighbours, along x and y: inside, and across the edge. */
    double step[2], seam[2];
} spin_survey;

/* The frame needs two rows and two columns. */
spin_survey survey_spins(const frame *plane);

#endif
