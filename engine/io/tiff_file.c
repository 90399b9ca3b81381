#include "io/tiff_file.h"

#include <stdio.h>
#include <unistd.h>

static const tmsize_t LARGEST_ALLOCATION = (tmsize_t)1 << 31;

static int keep_error(TIFF *tiff, void *user, const char *module, const char *format,
                      va_list arguments) {
    (void)tiff, (void)module;
    tiff_file *file = user;
    if (!file->complaint[0])
        vsnprintf(file->complaint, sizeof file->complaint, format, arguments);
    return 1;
}

/* Microscopes write many private tags, and libtiff warns of each. */
static int ignore_warning(TIFF *tiff, void *user, const char *module, const char *format,
                          va_list arguments) {
    (void)tiff, (void)user, (void)module, (void)format, (void)arguments;
    return 1;
}

bool tiff_file_open(tiff_file *file, int descriptor, const char *mode) {
    TIFFOpenOptions *options = TIFFOpenOptionsAlloc();
    if (options) {
        TIFFOpenOptionsSetMaxSingleMemAlloc(options, LARGEST_ALLOCATION);
        TIFFOpenOptionsSetErrorHandlerExtR(options, keep_error, file);
        TIFFOpenOptionsSetWarningHandlerExtR(options, ignore_warning, NULL);
        file->tiff = TIFFFdOpenExt(descriptor, "TIFF", mode, options);
        TIFFOpenOptionsFree(options);
    }
    if (!file->tiff)
        close(descriptor);
    return file->tiff != NULL;
}

void tiff_file_close(tiff_file *file) {
    if (file->tiff)
        TIFFClose(file->tiff);
    file->tiff = NULL;
}
