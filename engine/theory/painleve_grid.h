/* The ranges of the tables, which their generator and their reader share. */
#ifndef THEORY_PAINLEVE_GRID_H
#define THEORY_PAINLEVE_GRID_H

#include "theory/octaves.h"

enum {
    /* Below s = 2^-24 the short-distance series is exact to rounding; past 2^10 all underflows. */
    PROFILE_FIRST_OCTAVE = -24,
    PROFILE_END_OCTAVE = 10,
    PROFILE_INTERVALS = (PROFILE_END_OCTAVE - PROFILE_FIRST_OCTAVE) * OCTAVE_INTERVALS,
    /* From this s on, the tables leave out the factor e^-s or e^-2s. */
    PROFILE_SCALED_FROM = 2,
    /* The transforms are tabulated against 1 + q^2, from 1 to 2^22. */
    TRANSFORM_END_OCTAVE = 22,
    TRANSFORM_INTERVALS = TRANSFORM_END_OCTAVE * OCTAVE_INTERVALS
};

#endif
