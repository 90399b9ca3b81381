/* The pixels of a PNG file as it stores them, through libpng: no gamma is applied. */
#ifndef IO_PNG_IMAGE_H
#define IO_PNG_IMAGE_H

#include <stdint.h>

#include "core/context.h"

/* Fills `rows` rows of `row_bytes` each, which must be the image's. A palette becomes red, green
 * and blue; opacity is dropped; a sample has one byte, or two with the high one first. */
isg_status png_image_decode(isg_context *context, const char *path, size_t rows, size_t row_bytes,
                            uint8_t *pixels);

#endif
