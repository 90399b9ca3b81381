#include "io/png_image.h"

#include <setjmp.h>
#include <stdio.h>

#include "io/file.h"
#include "io/library.h"

// clang-format off
#define FUNCTIONS(X) \
    X(png_create_read_struct) X(png_create_info_struct) X(png_destroy_read_struct) \
    X(png_init_io) X(png_read_info) X(png_get_color_type) X(png_set_palette_to_rgb) \
    X(png_set_packing) X(png_set_strip_alpha) X(png_set_interlace_handling) \
    X(png_read_update_info) X(png_get_rowbytes) X(png_get_image_height) X(png_read_row)
// clang-format on

static const char *const FILES[] = {"libpng16.so.16", NULL};
static const char *const SYMBOLS[] = {FUNCTIONS(LIBRARY_SYMBOL) NULL};
static const library LIBPNG = {"libpng", "libpng-dev", FILES, SYMBOLS};

#if __has_include(<png.h>)
#include <png.h>

typedef struct {
    isg_context *context;
    struct {
        FUNCTIONS(LIBRARY_POINTER)
    } call;
    FILE *file;
    jmp_buf escape;
} decoder;

/* libpng hands this only its own struct, from which only its own function gets ours. */
static void on_error(png_structp png, const char *message) {
    static const char *const GETTER[] = {"png_get_error_ptr", NULL};
    __typeof__(png_get_error_ptr) *get = NULL;
    library_load(NULL, &(library){LIBPNG.name, LIBPNG.package, FILES, GETTER}, (void *)&get);
    decoder *job = get(png);
    context_set_message(job->context, "the PNG is truncated or damaged (%.200s)", message);
    longjmp(job->escape, 1);
}

static void on_warning(png_structp png, const char *message) {
    (void)png, (void)message;
}

static isg_status read_rows(decoder *job, png_structp png, png_infop info, size_t rows,
                            size_t row_bytes, uint8_t *pixels) {
    job->call.png_init_io(png, job->file);
    job->call.png_read_info(png, info);
    if (job->call.png_get_color_type(png, info) == PNG_COLOR_TYPE_PALETTE)
        job->call.png_set_palette_to_rgb(png);
    job->call.png_set_packing(png);
    job->call.png_set_strip_alpha(png);
    int passes = job->call.png_set_interlace_handling(png);
    job->call.png_read_update_info(png, info);
    if (job->call.png_get_rowbytes(png, info) != row_bytes ||
        job->call.png_get_image_height(png, info) != rows)
        on_error(png, "its size has changed");
    for (int pass = 0; pass < passes; pass++)
        for (size_t y = 0; y < rows; y++) {
            TRY(context_poll(job->context));
            job->call.png_read_row(png, pixels + y * row_bytes, NULL);
        }
    return ISG_OK;
}

static isg_status read_guarded(decoder *job, png_structp png, png_infop info, size_t rows,
                               size_t row_bytes, uint8_t *pixels) {
    if (setjmp(job->escape))
        return ISG_ERROR_FORMAT;
    return read_rows(job, png, info, rows, row_bytes, pixels);
}

isg_status png_image_decode(isg_context *context, const char *path, size_t rows, size_t row_bytes,
                            uint8_t *pixels) {
    decoder job = {.context = context};
    TRY(library_load(context, &LIBPNG, &job.call));
    job.file = fopen(path, "rbe");
    if (!job.file)
        return file_failure(context, "open", "it");
    png_structp png =
        job.call.png_create_read_struct(PNG_LIBPNG_VER_STRING, &job, on_error, on_warning);
    png_infop info = job.call.png_create_info_struct(png);
    isg_status status = info ? read_guarded(&job, png, info, rows, row_bytes, pixels)
                             : FAIL(context, ISG_ERROR_MEMORY, "not enough memory");
    job.call.png_destroy_read_struct(&png, &info, NULL);
    fclose(job.file);
    return status;
}

#else

isg_status png_image_decode(isg_context *context, const char *path, size_t rows, size_t row_bytes,
                            uint8_t *pixels) {
    (void)path, (void)rows, (void)row_bytes, (void)pixels;
    return library_left_out(context, &LIBPNG);
}

#endif
