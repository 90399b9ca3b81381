/* A linear map from a function's values at some nodes to what an instrument reports. */
#ifndef MEASURE_KERNEL_H
#define MEASURE_KERNEL_H

#include "core/context.h"

/* Release it with memory_free. */
typedef struct {
    size_t rows, count;
    double *nodes;
    double matrix[]; /* row after row */
} kernel;

/* Gives NULL without memory. */
kernel *kernel_new(isg_context *context, size_t rows, size_t count);

/* With nodes evenly spaced in the logarithm, close enough for a spectrum times a Gaussian. */
kernel *kernel_new_logarithmic(isg_context *context, size_t rows, double least, double most);

/* The value at a place between such nodes is the weighted sum of four, from `first` on. */
typedef struct {
    size_t first;
    double weights[4];
} stencil;

stencil kernel_stencil(const kernel *map, double place);

static inline void stencil_spread(const stencil *around, double amount, double *row) {
    for (size_t i = 0; i < 4; i++)
        row[around->first + i] += amount * around->weights[i];
}

/* Multiplies `values` in place by exp(-(node blur)^2), and maps them. */
void kernel_apply(const kernel *map, double blur, double *values, double *results);

#endif
