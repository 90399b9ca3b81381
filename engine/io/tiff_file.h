/* A libtiff handle that keeps its complaints, rather than printing them. */
#ifndef IO_TIFF_FILE_H
#define IO_TIFF_FILE_H

#include <tiffio.h>

#include "core/context.h"

#if TIFFLIB_VERSION < 20221213
#error "isinglass needs libtiff 4.5.0 or later, for TIFFOpenExt"
#endif

/* It must not move while it is open. */
typedef struct {
    TIFF *tiff;
    char complaint[200]; /* the first error since this was last emptied */
} tiff_file;

/* Takes over the descriptor, and closes it on failure. */
bool tiff_file_open(tiff_file *file, int descriptor, const char *mode);
void tiff_file_close(tiff_file *file);

#endif
