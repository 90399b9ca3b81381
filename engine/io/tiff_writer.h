/* Writes an ImageJ stack, one plane at a time. The file appears only when it is whole. */
#ifndef IO_TIFF_WRITER_H
#define IO_TIFF_WRITER_H

#include "measure/frame.h"

typedef struct tiff_writer tiff_writer;

typedef struct {
    size_t width, height, channels, frames;
    int bits;          /* 8 or 16, rounded and clipped to unsigned integers, or 32 for floats */
    double pixel_size; /* in nm, or 0 */
    /* How the stack was taken, or 0: the wavelength is in nm, and times are in seconds. */
    double na, wavelength, immersion_index, frame_interval, exposure;
    enum {
        TIFF_MODE_UNSTATED,
        TIFF_WIDEFIELD,
        TIFF_CONFOCAL
    } mode;
} tiff_writer_options;

/* Free the writer after a failure too. */
isg_status tiff_writer_new(isg_context *context, const char *path,
                           const tiff_writer_options *options, tiff_writer **writer);
/* The channels of the first frame come first. The last plane completes the file. */
isg_status tiff_writer_add(tiff_writer *writer, const frame *plane);
void tiff_writer_free(tiff_writer *writer);

#endif
