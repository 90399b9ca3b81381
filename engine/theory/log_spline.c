/* The logarithm and the exponential are written out, without branches, so that the loops become
 * vector code. */
#include "theory/log_spline.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "theory/vector_width.h"

#define INLINE static inline __attribute__((always_inline))

void spline_polynomial(const double *from, double polynomial[SPLINE_ORDER]) {
    double a = from[0], b = from[1], c = from[2], d = from[3], e = from[4], f = from[5];
    polynomial[0] = ((a + e) + 26 * (b + d) + 66 * c) * (1.0 / 120);
    polynomial[1] = ((e - a) + 10 * (d - b)) * (1.0 / 24);
    polynomial[2] = ((a + e) + 2 * (b + d) - 6 * c) * (1.0 / 12);
    polynomial[3] = ((e - a) - 2 * (d - b)) * (1.0 / 12);
    polynomial[4] = ((a + e) - 4 * (b + d) + 6 * c) * (1.0 / 24);
    polynomial[5] = ((f - a) - 5 * (e - b) + 10 * (d - c)) * (1.0 / 120);
}

void log_spline_set(log_spline *spline, spline_grid grid, const double *coefficients) {
    spline->grid = grid;
    spline->lowest = exp(grid.first);
    /* Just inside, so that rounding cannot reach the interval past the last. */
    spline->highest = exp(grid.first + grid.spacing * (SPLINE_INTERVALS - 1e-9));
    for (size_t i = 0; i < SPLINE_INTERVALS; i++)
        spline_polynomial(coefficients + i, spline->polynomials[i]);
}

INLINE uint64_t bits_of(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

INLINE double from_bits(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* With z = 2^n m and m near 1, ln m = 2 artanh s. */
INLINE double logarithm(double z) {
    uint64_t biased = (bits_of(z) + (bits_of(1) - bits_of(M_SQRT1_2))) >> 52;
    double n = from_bits(bits_of(0x1p52) | biased) - (0x1p52 + 1023);
    double m = from_bits(bits_of(z) - (biased << 52) + bits_of(1));
    double s = (m - 1) / (m + 1), s2 = s * s, s4 = s2 * s2, s8 = s4 * s4;
    double low = (2 + 2.0 / 3 * s2) + (2.0 / 5 + 2.0 / 7 * s2) * s4;
    double high = (2.0 / 9 + 2.0 / 11 * s2) + (2.0 / 13 + 2.0 / 15 * s2) * s4;
    return n * M_LN2 + s * (low + (high + 2.0 / 17 * s8) * s8);
}

/* For -1000 < x < 350. Scaling in two stages lets the result underflow gradually. */
INLINE double exponential(double x) {
    double shifted = x * M_LOG2E + 0x1.8p52, n = shifted - 0x1.8p52;
    double r = (x - n * 0x1.62e42feep-1) - n * 0x1.a39ef35793c76p-33, r2 = r * r, r4 = r2 * r2;
    double low = (1 + r) + (1.0 / 2 + 1.0 / 6 * r) * r2;
    double middle = (1.0 / 24 + 1.0 / 120 * r) + (1.0 / 720 + 1.0 / 5040 * r) * r2;
    double high = (1.0 / 40320 + 1.0 / 362880 * r) + (1.0 / 3628800 + 1.0 / 39916800 * r) * r2;
    double series = low + (middle + (high + 1.0 / 479001600 * r4) * r4) * r4;
    return series * from_bits((bits_of(shifted) + 1023 + 512) << 52) * 0x1p-512;
}

typedef double two_doubles __attribute__((vector_size(16), aligned(8), may_alias));

/* Returns how many were out of range. */
FOR_EACH_VECTOR_WIDTH
static size_t evaluate(const log_spline *spline, double factor, double offset,
                       const double *restrict z, size_t count, double *restrict values) {
    double inside[SPLINE_BATCH], place[SPLINE_BATCH], square[SPLINE_BATCH];
    double parts[2 * SPLINE_BATCH];
    int start[SPLINE_BATCH];
    double lowest = spline->lowest, highest = spline->highest, decay = spline->grid.decay;
    double first = spline->grid.first, density = 1 / spline->grid.spacing;
    size_t outside = 0;
#pragma omp simd reduction(+ : outside)
    for (size_t i = 0; i < count; i++) {
        double above = z[i] > lowest ? z[i] : lowest;
        inside[i] = above < highest ? above : highest;
        outside += inside[i] != z[i];
    }
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        double position = (logarithm(inside[i]) - first) * density;
        int interval = (int)position;
        place[i] = position - interval;
        square[i] = place[i] * place[i];
        start[i] = interval * (SPLINE_ORDER / 2);
    }
    /* Gathering across values is slow, so this loop takes the even and odd terms of one value. */
    for (size_t i = 0; i < count; i++) {
        const two_doubles *c = (const two_doubles *)spline->polynomials + start[i];
        *(two_doubles *)(parts + 2 * i) = c[0] + square[i] * (c[1] + square[i] * c[2]);
    }
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        double exponent = parts[2 * i] + place[i] * parts[2 * i + 1] - decay * inside[i];
        values[i] = factor * exponential(exponent) + offset;
    }
    return outside;
}

/* The clones stay static, since their resolver would otherwise be exported. */
bool log_spline_values(const log_spline *spline, double factor, double offset,
                       const double *restrict z, size_t count, double *restrict values) {
    return evaluate(spline, factor, offset, z, count, values) == 0;
}
