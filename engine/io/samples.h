/* Pixels as files store them, turned into doubles. */
#ifndef IO_SAMPLES_H
#define IO_SAMPLES_H

#include <stdint.h>

#include "measure/frame.h"

typedef struct {
    enum {
        SAMPLES_UNSIGNED,
        SAMPLES_SIGNED,
        SAMPLES_FLOAT
    } kind;
    unsigned bits; /* up to 32, or 64; floats have 16, 32 or 64 */
} sample_type;

/* Samples `first`, `first + step`, ... of bytes in the host's order. */
void samples_unpack(sample_type type, const uint8_t *bytes, size_t first, size_t step, size_t count,
                    double *values);

/* Where a plane lies in an array of whole bytes. Places and steps count samples. */
typedef struct {
    sample_type type;
    bool big_endian;
    size_t first, x_step, y_step;
} array_plane;

/* Fails if the plane does not lie within the `length` bytes. */
isg_status samples_read_plane(isg_context *context, const array_plane *where, const uint8_t *bytes,
                              size_t length, frame *plane);

#endif
