/* Piecewise polynomials on a grid of four equal intervals to each power of two. A double's top
 * bits then name its interval, so that a lookup needs no logarithm. */
#ifndef THEORY_OCTAVES_H
#define THEORY_OCTAVES_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

enum {
    OCTAVE_INTERVALS = 4,
    OCTAVE_TERMS = 12
};

typedef double double_pair __attribute__((vector_size(16)));

/* The interval of x >= 2^first_octave, and in `local` its place there, from -1 to 1. */
static inline size_t octave_locate(double x, int first_octave, double *local) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    uint64_t within = (bits << 14 >> 12) | (uint64_t)1024 << 52; /* a double from 2 to 4 */
    memcpy(local, &within, sizeof within);
    *local -= 3;
    return (size_t)(bits >> 50) - (size_t)(1023 + first_octave) * OCTAVE_INTERVALS;
}

/* Two polynomials at once, by Estrin's scheme, whose chains are shorter than Horner's. */
static inline double_pair octave_polynomials(const double_pair c[OCTAVE_TERMS], double u) {
    double u2 = u * u, u4 = u2 * u2;
    double_pair low = (c[0] + c[1] * u) + (c[2] + c[3] * u) * u2;
    double_pair middle = (c[4] + c[5] * u) + (c[6] + c[7] * u) * u2;
    double_pair high = (c[8] + c[9] * u) + (c[10] + c[11] * u) * u2;
    return low + (middle + high * u4) * u4;
}

#endif
