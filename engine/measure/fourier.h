/* Transforms of real arrays padded with zeros. Only FFTW's estimated plans are reproducible, and
 * its estimates in two dimensions are slow, so rows and columns are transformed separately. */
#ifndef MEASURE_FOURIER_H
#define MEASURE_FOURIER_H

#include <fftw3.h>

#include "core/context.h"

typedef struct {
    double re, im;
} mode;

/* The real part of a times the conjugate of b. */
static inline double mode_product(mode a, mode b) {
    return a.re * b.re + a.im * b.im;
}

/* A transform has `modes` entries: for each kx from 0 to nx/2, all ny values of ky. */
typedef struct {
    size_t nx, ny, columns, modes;
    fftw_plan row_forward, row_backward, column_forward, column_backward;
    double *real_row;
    mode *rows, *column, *spare_columns; /* three spare ones */
} fourier;

/* Rounds the sides up to sizes that are quick. Start from zeros, and release it in any case. */
isg_status fourier_start(isg_context *context, size_t least_nx, size_t least_ny, fourier *grid);
void fourier_release(fourier *grid);

void fourier_forward(fourier *grid, const double *values, size_t width, size_t height,
                     mode *transform);
/* The corner of the inverse transform, not divided by nx ny. It overwrites `transform`. */
void fourier_backward(fourier *grid, mode *transform, size_t width, size_t height, double *values);

/* The sums of a(x) b(x + d), times nx ny and averaged over the signs of dx and dy, for dx and dy
 * from 0 to `reach`. `b` may be NULL, for a itself. `work` has a stride for each column of each. */
void fourier_correlate(fourier *grid, const double *a, const double *b, size_t width, size_t height,
                       mode *work, size_t reach, double *lags);

/* No power of two, which would put all columns in the same few lines of the cache. */
static inline size_t fourier_work_stride(size_t height, size_t reach) {
    return ((height > reach ? height : reach) + 8) / 8 * 8 + 4;
}

/* mode_product of every entry. `product` may be either factor. */
void fourier_multiply(const fourier *grid, const mode *a, const mode *b, mode *product);

/* How many of all nx ny modes an entry in this column stands for. */
static inline double fourier_multiplicity(const fourier *grid, size_t column) {
    return column == 0 || 2 * column == grid->nx ? 1 : 2;
}

#endif
