#include "io/tiff_pages.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "core/memory.h"
#include "io/file.h"

typedef struct {
    tiff_page page;
    const char *trouble; /* what it has that cannot be read */
    bool whole;          /* all of its pixels lie in the file */
} listed_page;

struct tiff_pages {
    isg_context *context;
    tiff_file file;
    char path[600];
    uint64_t file_bytes;
    listed_page *list;
    size_t count, capacity;
    bool broken_off;
};

static isg_status damaged(tiff_pages *pages, size_t index) {
    const char *complaint = pages->file.complaint;
    return FAIL(pages->context, ISG_ERROR_FORMAT, "%s is truncated or damaged at page %zu (%s)",
                pages->path, index + 1, *complaint ? complaint : "its pixels are missing");
}

static bool pixels_in_file(TIFF *tiff, uint64_t file_bytes) {
    uint32_t blocks = TIFFIsTiled(tiff) ? TIFFNumberOfTiles(tiff) : TIFFNumberOfStrips(tiff);
    for (uint32_t i = 0; i < blocks; i++) {
        uint64_t start = TIFFGetStrileOffset(tiff, i), bytes = TIFFGetStrileByteCount(tiff, i);
        if (bytes == 0 || start > file_bytes || bytes > file_bytes - start)
            return false;
    }
    return true;
}

static bool is_thumbnail(TIFF *tiff) {
    uint32_t kind = 0;
    return TIFFGetField(tiff, TIFFTAG_SUBFILETYPE, &kind) && kind & FILETYPE_REDUCEDIMAGE;
}

static bool palette_is_grey(TIFF *tiff, unsigned bits) {
    uint16_t *red = NULL, *green = NULL, *blue = NULL;
    size_t bytes = sizeof *red << bits;
    return !TIFFGetField(tiff, TIFFTAG_COLORMAP, &red, &green, &blue) ||
           (memcmp(red, green, bytes) == 0 && memcmp(red, blue, bytes) == 0);
}

static listed_page describe_directory(const tiff_pages *pages) {
    TIFF *tiff = pages->file.tiff;
    listed_page listed = {.page.directory = TIFFCurrentDirOffset(tiff)};
    tiff_page *page = &listed.page;
    listed.trouble = tiff_read_layout(tiff, &page->layout);
    if (listed.trouble)
        return listed;
    listed.whole = pixels_in_file(tiff, pages->file_bytes);
    uint16_t compression = 0, extras = 0, *kinds = NULL;
    TIFFGetFieldDefaulted(tiff, TIFFTAG_COMPRESSION, &compression);
    page->raw = compression == COMPRESSION_NONE && !TIFFIsTiled(tiff);
    page->alpha = TIFFGetField(tiff, TIFFTAG_EXTRASAMPLES, &extras, &kinds) && extras == 1 &&
                  page->layout.samples > 1 && kinds[0] != EXTRASAMPLE_UNSPECIFIED;
    page->grey_palette =
        page->layout.photometric == PHOTOMETRIC_PALETTE && palette_is_grey(tiff, page->layout.bits);
    return listed;
}

static isg_status add_page(tiff_pages *pages) {
    if (pages->count == TIFF_MAX_PAGES)
        return FAIL(pages->context, ISG_ERROR_LIMIT, "%s has more than the limit of %d pages",
                    pages->path, TIFF_MAX_PAGES);
    if (pages->count == pages->capacity) {
        size_t capacity = 2 * pages->capacity + 16;
        listed_page *grown = memory_resize(pages->context, pages->list, capacity, sizeof *grown);
        if (!grown)
            return ISG_ERROR_MEMORY;
        pages->list = grown;
        pages->capacity = capacity;
    }
    pages->list[pages->count++] = describe_directory(pages);
    return ISG_OK;
}

isg_status tiff_pages_open(isg_context *context, const char *path, tiff_pages **made) {
    tiff_pages *pages = *made = memory_alloc(context, 1, sizeof *pages);
    if (!pages)
        return ISG_ERROR_MEMORY;
    pages->context = context;
    snprintf(pages->path, sizeof pages->path, "%s", path);
    struct stat facts;
    int descriptor = stat(path, &facts) == 0 ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (descriptor < 0)
        return file_failure(context, "open", path);
    pages->file_bytes = (uint64_t)facts.st_size;
    /* Unmapped, so that the process does not grow with the file; and with its strips whole, so
     * that each takes one read. */
    if (!tiff_file_open(&pages->file, descriptor, "rmc"))
        return damaged(pages, 0);
    TRY(add_page(pages));
    while (!pages->broken_off && !TIFFLastDirectory(pages->file.tiff)) {
        TRY(context_poll(context));
        pages->file.complaint[0] = '\0';
        pages->broken_off = !TIFFReadDirectory(pages->file.tiff);
        if (!pages->broken_off && !is_thumbnail(pages->file.tiff))
            TRY(add_page(pages));
    }
    return ISG_OK;
}

void tiff_pages_free(tiff_pages *pages) {
    if (!pages)
        return;
    tiff_file_close(&pages->file);
    memory_free(pages->list);
    memory_free(pages);
}

size_t tiff_pages_count(const tiff_pages *pages) {
    return pages->count;
}

isg_status tiff_pages_check_end(tiff_pages *pages) {
    return pages->broken_off ? damaged(pages, pages->count) : ISG_OK;
}

isg_status tiff_pages_get(tiff_pages *pages, size_t index, const tiff_page **page) {
    const listed_page *listed = pages->list + index;
    const tiff_layout *layout = &listed->page.layout;
    *page = &listed->page;
    if (listed->trouble)
        return FAIL(pages->context, ISG_ERROR_FORMAT, "%s cannot be read: page %zu has %s",
                    pages->path, index + 1, listed->trouble);
    if (layout->width > FRAME_MAX_SIDE || layout->height > FRAME_MAX_SIDE)
        return FAIL(pages->context, ISG_ERROR_LIMIT,
                    "%s has frames of %u x %u pixels, past the limit of %d on a side", pages->path,
                    layout->width, layout->height, FRAME_MAX_SIDE);
    return listed->whole ? ISG_OK : damaged(pages, index);
}

isg_status tiff_pages_read(tiff_pages *pages, size_t index, size_t sample, bool through_palette,
                           frame *plane) {
    TIFF *tiff = pages->file.tiff;
    const tiff_page *page = NULL;
    TRY(tiff_pages_get(pages, index, &page));
    pages->file.complaint[0] = '\0';
    /* The file may have been rewritten while it was open. */
    tiff_layout layout;
    if (!TIFFSetSubDirectory(tiff, page->directory) || tiff_read_layout(tiff, &layout) ||
        !tiff_same_layout(&layout, &page->layout))
        return damaged(pages, index);
    through_palette &= layout.photometric == PHOTOMETRIC_PALETTE;
    if (sample >= (through_palette ? 3 : layout.samples))
        return damaged(pages, index);
    isg_status status =
        tiff_decode(pages->context, tiff, &layout, through_palette ? 0 : sample, plane);
    if (status != ISG_OK)
        return status == ISG_ERROR_FORMAT ? damaged(pages, index) : status;
    uint16_t *colours[3];
    if (through_palette &&
        TIFFGetField(tiff, TIFFTAG_COLORMAP, &colours[0], &colours[1], &colours[2]))
        for (size_t i = 0; i < plane->width * plane->height; i++)
            plane->values[i] = colours[sample][(size_t)plane->values[i]] >> 8;
    return ISG_OK;
}
