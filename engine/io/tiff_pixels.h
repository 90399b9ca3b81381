/* The samples of one TIFF page, as doubles. */
#ifndef IO_TIFF_PIXELS_H
#define IO_TIFF_PIXELS_H

#include "io/tiff_file.h"
#include "measure/frame.h"

typedef struct {
    uint32_t width, height;
    uint16_t bits, format, samples, photometric;
    bool separate; /* each sample has strips or tiles of its own */
} tiff_layout;

/* Of the current directory. Gives NULL, or what it has that cannot be read. */
const char *tiff_read_layout(TIFF *tiff, tiff_layout *layout);

bool tiff_same_layout(const tiff_layout *a, const tiff_layout *b);

/* Decodes one sample of the current directory. ISG_ERROR_FORMAT comes without a message. */
isg_status tiff_decode(isg_context *context, TIFF *tiff, const tiff_layout *layout, size_t sample,
                       frame *plane);

#endif
