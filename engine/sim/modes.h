/* The Fourier modes of a lattice along its axes, from the sums of its rows and columns. */
#ifndef SIM_MODES_H
#define SIM_MODES_H

#include "sim/spins.h"

enum {
    MODE_PARTS = 4 /* the cosine and the sine, along each axis */
};

typedef struct axis_modes axis_modes;

/* NULL if there is no memory. Free it with memory_free. */
axis_modes *modes_new(isg_context *context, size_t side);
void modes_read(axis_modes *modes, const isg_spins *spins);
/* Of the lattice last read, at the wave number 2 pi n/L. */
void modes_amplitudes(const axis_modes *modes, size_t n, double parts[MODE_PARTS]);

#endif
