/* What ImageJ and OME say of a stack, in the description of its first page. */
#ifndef IO_TIFF_METADATA_H
#define IO_TIFF_METADATA_H

#include <tiffio.h>

#include "core/context.h"

typedef enum {
    PLAIN_TIFF,
    IMAGEJ_TIFF,
    OME_TIFF
} tiff_dialect;

typedef struct {
    tiff_dialect dialect;
    size_t pages;                     /* that the description promises, or 0 */
    size_t channels, slices, frames;  /* the channels are those on pages of their own */
    char order[4];                    /* of C, Z and T, the fastest first */
    size_t series;                    /* of images, of which the rest describes the first */
    double pixel_width, pixel_height; /* in nm, or 0 */
    double value_shift;               /* ImageJ stores signed 16-bit values 32768 too high */
    const char *plane_list;           /* OME's TiffData, valid until the directory changes */
} tiff_metadata;

tiff_metadata tiff_read_metadata(TIFF *tiff, size_t samples);

size_t tiff_plane_number(const tiff_metadata *metadata, size_t channel, size_t slice, size_t time);

/* Overwrites the entries of `page_of_plane` for the planes that OME's TiffData place. */
void tiff_place_planes(const tiff_metadata *metadata, size_t *page_of_plane, size_t planes);

#endif
