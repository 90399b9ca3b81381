#include "measure/frame.h"

#include "core/memory.h"

isg_status frame_check_size(isg_context *context, size_t width, size_t height) {
    if (width < 1 || height < 1 || width > FRAME_MAX_SIDE || height > FRAME_MAX_SIDE)
        return FAIL(context, ISG_ERROR_LIMIT,
                    "a frame of %zu x %zu pixels is outside the limits of 1 to %d on a side", width,
                    height, FRAME_MAX_SIDE);
    return ISG_OK;
}

isg_status frame_new(isg_context *context, size_t width, size_t height, frame **made) {
    *made = NULL;
    TRY(frame_check_size(context, width, height));
    size_t bytes = sizeof(frame) + width * height * sizeof(double);
    TRY(memory_require(context, (double)bytes, "one frame"));
    *made = memory_alloc(context, 1, bytes);
    if (!*made)
        return ISG_ERROR_MEMORY;
    (*made)->width = width;
    (*made)->height = height;
    return ISG_OK;
}

void frame_rescale(frame *plane, double factor, double offset) {
    for (size_t i = 0; i < plane->width * plane->height; i++)
        plane->values[i] = offset + factor * plane->values[i];
}
