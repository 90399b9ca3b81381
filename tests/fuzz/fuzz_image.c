/* The registry of formats and the readers of images. An input that starts as text becomes the
 * description of a small, sound TIFF, so that the parsers of metadata get much of the effort. */
#include <tiffio.h>

#include "harness.h"

static void write_described(const char *path, const uint8_t *bytes, size_t count) {
    char *description = strndup((const char *)bytes, count);
    uint16_t row[4] = {1, 2, 3, 4};
    TIFF *tiff = TIFFOpen(path, "w");
    for (int page = 0; tiff && page < 5; page++) {
        TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, 4);
        TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, 1);
        TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 16);
        TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
        TIFFSetField(tiff, TIFFTAG_XRESOLUTION, 12.5);
        TIFFSetField(tiff, TIFFTAG_RESOLUTIONUNIT, RESUNIT_CENTIMETER);
        TIFFSetField(tiff, TIFFTAG_SUBFILETYPE, page == 4 ? FILETYPE_REDUCEDIMAGE : 0);
        TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION, page == 0 ? description : "");
        TIFFWriteScanline(tiff, row, 0, 0);
        TIFFWriteDirectory(tiff);
    }
    if (tiff)
        TIFFClose(tiff);
    free(description);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
    const char *path = fuzz_file(bytes, count);
    if (count > 2 && (memcmp(bytes, "Im", 2) == 0 || bytes[0] == '<' || bytes[0] == '{'))
        write_described(path, bytes, count);
    fuzz_lua("local forget_inputs = require('isinglass.base.provenance').reset\n"
             "function target(path)\n"
             "    forget_inputs()\n"
             "    local read, data = pcall(ising.read_table, path)\n"
             "    local used, failure = pcall(read and data.text or error, data, read and 1 or 0)\n"
             "    if not used and failure:find('^%[isinglass%]') then error(failure, 0) end\n"
             "    local image <close> = ising.open_image(path)\n"
             "    image:frame(1)\n"
             "    image:frame(image.frames, image.channels, image.slices)\n"
             "end",
             (const uint8_t *)path, strlen(path));
    return 0;
}
