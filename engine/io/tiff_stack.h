/* A TIFF file as channels, slices and frames, read one plane at a time. */
#ifndef IO_TIFF_STACK_H
#define IO_TIFF_STACK_H

#include "measure/frame.h"

enum {
    TIFF_MAX_PAGES = 1000000
};

typedef struct tiff_stack tiff_stack;

typedef struct {
    size_t width, height, channels, slices, frames;
    int bits;
    const char *samples;              /* "unsigned", "signed" or "float" */
    const char *dialect;              /* "TIFF", "ImageJ" or "OME" */
    bool colour;                      /* the channels are red, green and blue */
    double pixel_width, pixel_height; /* in nm, or 0 */
} tiff_facts;

/* Whether the file starts as a TIFF does. */
bool tiff_has_signature(const char *path);

/* Checks every page's header, but decodes none. Free the stack after a failure too. */
isg_status tiff_stack_open(isg_context *context, const char *path, tiff_stack **stack);
void tiff_stack_free(tiff_stack *stack);
const tiff_facts *tiff_stack_facts(const tiff_stack *stack);

/* The indices count from 0 and must be in range, and the plane must have the stack's size. */
isg_status tiff_stack_read(tiff_stack *stack, size_t channel, size_t slice, size_t time,
                           frame *plane);

#endif
