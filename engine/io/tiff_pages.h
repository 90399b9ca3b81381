/* The pages of a TIFF file, read one plane at a time. What they mean is left to the caller. */
#ifndef IO_TIFF_PAGES_H
#define IO_TIFF_PAGES_H

#include "io/tiff_pixels.h"

enum {
    TIFF_MAX_PAGES = 1000000
};

typedef struct tiff_pages tiff_pages;

typedef struct {
    tiff_layout layout;
    uint64_t directory; /* its place in the file */
    bool raw;           /* in strips that are not compressed */
    bool alpha;         /* the last sample is an opacity */
    bool grey_palette;
} tiff_page;

/* Lists the pages but for thumbnails, and decodes none. Free them after a failure too. */
isg_status tiff_pages_open(isg_context *context, const char *path, tiff_pages **pages);
void tiff_pages_free(tiff_pages *pages);

size_t tiff_pages_count(const tiff_pages *pages);
/* Fails if the list ended at a damaged directory. */
isg_status tiff_pages_check_end(tiff_pages *pages);
/* Pages count from 0, and must be in range. Fails if this one cannot be read. */
isg_status tiff_pages_get(tiff_pages *pages, size_t index, const tiff_page **page);

/* Reads a sample of a page, or a colour of its palette. The plane must have the page's size. */
isg_status tiff_pages_read(tiff_pages *pages, size_t index, size_t sample, bool through_palette,
                           frame *plane);

#endif
