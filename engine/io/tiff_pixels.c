#include "io/tiff_pixels.h"

#include "core/memory.h"
#include "io/samples.h"

const char *tiff_read_layout(TIFF *tiff, tiff_layout *layout) {
    *layout = (tiff_layout){.photometric = PHOTOMETRIC_MINISBLACK};
    uint16_t planar = 0, compression = 0;
    uint32_t depth = 1;
    TIFFGetField(tiff, TIFFTAG_IMAGEWIDTH, &layout->width);
    TIFFGetField(tiff, TIFFTAG_IMAGELENGTH, &layout->height);
    TIFFGetField(tiff, TIFFTAG_IMAGEDEPTH, &depth);
    TIFFGetField(tiff, TIFFTAG_PHOTOMETRIC, &layout->photometric);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_BITSPERSAMPLE, &layout->bits);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_SAMPLEFORMAT, &layout->format);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_SAMPLESPERPIXEL, &layout->samples);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_PLANARCONFIG, &planar);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_COMPRESSION, &compression);
    layout->separate = planar == PLANARCONFIG_SEPARATE;
    if (layout->format == SAMPLEFORMAT_VOID)
        layout->format = SAMPLEFORMAT_UINT;
    if (layout->photometric == PHOTOMETRIC_YCBCR && compression == COMPRESSION_JPEG &&
        !layout->separate && TIFFSetField(tiff, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB))
        layout->photometric = PHOTOMETRIC_RGB;

    unsigned bits = layout->bits;
    if (!TIFFIsCODECConfigured(compression))
        return "a compression that libtiff cannot decode";
    if (layout->photometric > PHOTOMETRIC_MASK)
        return "a colour space other than grey, RGB or a palette";
    if (layout->format < SAMPLEFORMAT_UINT || layout->format > SAMPLEFORMAT_IEEEFP)
        return "complex samples";
    if (layout->format == SAMPLEFORMAT_IEEEFP ? bits != 16 && bits != 32 && bits != 64
                                              : bits < 1 || (bits > 32 && bits != 64))
        return "samples of an unusual number of bits";
    if (layout->photometric == PHOTOMETRIC_PALETTE &&
        (bits > 16 || layout->format != SAMPLEFORMAT_UINT))
        return "a palette with an unusual kind of index";
    if (depth > 1)
        return "pages with a depth";
    return layout->samples < 1 ? "no samples" : NULL;
}

bool tiff_same_layout(const tiff_layout *a, const tiff_layout *b) {
    return a->width == b->width && a->height == b->height && a->bits == b->bits &&
           a->format == b->format && a->samples == b->samples && a->photometric == b->photometric &&
           a->separate == b->separate;
}

static size_t bytes_in_row(const tiff_layout *layout, size_t width) {
    return (width * layout->bits * (layout->separate ? 1U : layout->samples) + 7) / 8;
}

static void unpack(const tiff_layout *layout, const uint8_t *row, size_t sample, size_t count,
                   double *values) {
    sample_type type = {layout->format == SAMPLEFORMAT_IEEEFP ? SAMPLES_FLOAT
                        : layout->format == SAMPLEFORMAT_INT  ? SAMPLES_SIGNED
                                                              : SAMPLES_UNSIGNED,
                        layout->bits};
    samples_unpack(type, row, layout->separate ? 0 : sample, layout->separate ? 1 : layout->samples,
                   count, values);
}

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

/* A strip is a tile as wide as the page, but for the last, which may be short. */
static isg_status decode_blocks(isg_context *context, TIFF *tiff, const tiff_layout *layout,
                                size_t sample, uint32_t across, uint32_t down, uint8_t *block,
                                frame *plane) {
    size_t row_bytes = bytes_in_row(layout, across);
    uint16_t layer = layout->separate ? (uint16_t)sample : 0;
    for (size_t top = 0; top < plane->height; top += down) {
        TRY(context_poll(context));
        size_t rows = least(down, plane->height - top);
        tmsize_t wanted = (tmsize_t)(rows * row_bytes);
        for (size_t left = 0; left < plane->width; left += across) {
            uint32_t x = (uint32_t)left, y = (uint32_t)top;
            tmsize_t got =
                TIFFIsTiled(tiff)
                    ? TIFFReadEncodedTile(tiff, TIFFComputeTile(tiff, x, y, 0, layer), block,
                                          (tmsize_t)(down * row_bytes))
                    : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, y, layer), block, wanted);
            if (got < wanted)
                return ISG_ERROR_FORMAT;
            for (size_t row = 0; row < rows; row++)
                unpack(layout, block + row * row_bytes, sample, least(across, plane->width - left),
                       plane->values + (top + row) * plane->width + left);
        }
    }
    return ISG_OK;
}

isg_status tiff_decode(isg_context *context, TIFF *tiff, const tiff_layout *layout, size_t sample,
                       frame *plane) {
    uint32_t across = layout->width, down = 0;
    if (TIFFIsTiled(tiff)) {
        TIFFGetField(tiff, TIFFTAG_TILEWIDTH, &across);
        TIFFGetField(tiff, TIFFTAG_TILELENGTH, &down);
    } else {
        TIFFGetFieldDefaulted(tiff, TIFFTAG_ROWSPERSTRIP, &down);
        down = (uint32_t)least(down, layout->height);
    }
    if (across < 1 || down < 1 || across > FRAME_MAX_SIDE || down > FRAME_MAX_SIDE)
        return ISG_ERROR_FORMAT;
    size_t bytes = down * bytes_in_row(layout, across);
    TRY(memory_require(context, (double)bytes, "one strip or tile of the TIFF"));
    uint8_t *block = memory_alloc(context, bytes, 1);
    if (!block)
        return ISG_ERROR_MEMORY;
    isg_status status = decode_blocks(context, tiff, layout, sample, across, down, block, plane);
    memory_free(block);
    return status;
}
