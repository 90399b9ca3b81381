/* One plane of an image. */
#ifndef MEASURE_FRAME_H
#define MEASURE_FRAME_H

#include "core/context.h"

enum {
    FRAME_MAX_SIDE = 16384
};

/* Row after row, from the top. Release it with memory_free. */
typedef struct {
    size_t width, height;
    double values[];
} frame;

isg_status frame_check_size(isg_context *context, size_t width, size_t height);
isg_status frame_new(isg_context *context, size_t width, size_t height, frame **made);

/* Each value v becomes offset + factor v. */
void frame_rescale(frame *plane, double factor, double offset);

#endif
