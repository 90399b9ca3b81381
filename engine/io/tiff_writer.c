#include "io/tiff_writer.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "core/memory.h"
#include "core/number.h"
#include "io/file.h"
#include "io/tiff_file.h"

struct tiff_writer {
    isg_context *context;
    tiff_writer_options options;
    tiff_file file;
    replacement place;
    size_t written;
    void *row;
};

static isg_status cannot_write(tiff_writer *writer) {
    if (errno)
        return file_failure(writer->context, "write", writer->place.target);
    return FAIL(writer->context, ISG_ERROR_IO, "cannot write %.600s: %s", writer->place.target,
                writer->file.complaint);
}

isg_status tiff_writer_new(isg_context *context, const char *path,
                           const tiff_writer_options *options, tiff_writer **made) {
    tiff_writer *writer = *made = memory_alloc(context, 1, sizeof *writer);
    if (!writer)
        return ISG_ERROR_MEMORY;
    writer->context = context;
    writer->options = *options;
    writer->row = memory_alloc(context, options->width, sizeof(float));
    if (!writer->row)
        return ISG_ERROR_MEMORY;
    TRY(replacement_begin(context, path, &writer->place));
    if (writer->place.in_place)
        return FAIL(context, ISG_ERROR_IO, "cannot write %.600s: a TIFF needs an ordinary file",
                    path);
    double bytes = (double)(options->width * options->height * options->channels) *
                   (double)options->frames * options->bits / 8;
    return tiff_file_open(&writer->file, writer->place.file, bytes < 3.5e9 ? "w" : "w8")
               ? ISG_OK
               : cannot_write(writer);
}

/* ImageJ reads `finterval`, and passes over the keys that it does not know. */
static void describe_stack(TIFF *tiff, const tiff_writer_options *options) {
    static const char *const MODES[] = {"", "confocal=false\n", "confocal=true\n"};
    const struct {
        const char *key;
        double value;
    } facts[] = {{"finterval", options->frame_interval},
                 {"exposure_s", options->exposure},
                 {"na", options->na},
                 {"wavelength_nm", options->wavelength},
                 {"immersion_index", options->immersion_index}};
    char description[600], number[NUMBER_TEXT_SIZE];
    int length =
        snprintf(description, sizeof description,
                 "ImageJ=1.11a\nimages=%zu\nchannels=%zu\nframes=%zu\nhyperstack=true\n%s%s",
                 options->channels * options->frames, options->channels, options->frames,
                 options->pixel_size > 0 ? "unit=micron\n" : "", MODES[options->mode]);
    for (size_t i = 0; i < LENGTH(facts); i++)
        if (facts[i].value > 0 && number_format(facts[i].value, number) > 0)
            length += snprintf(description + length, sizeof description - (size_t)length, "%s=%s\n",
                               facts[i].key, number);
    TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION, description);
}

static void describe_page(tiff_writer *writer) {
    const tiff_writer_options *options = &writer->options;
    TIFF *tiff = writer->file.tiff;
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, (uint32_t)options->width);
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, (uint32_t)options->height);
    TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, (uint32_t)options->height);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, options->bits);
    TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT,
                 options->bits == 32 ? SAMPLEFORMAT_IEEEFP : SAMPLEFORMAT_UINT);
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
    /* Were the pages not compressed, ImageJ would expect no directories between them. */
    TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE);
    TIFFSetField(tiff, TIFFTAG_ZIPQUALITY, 1);
    if (options->pixel_size > 0) {
        TIFFSetField(tiff, TIFFTAG_RESOLUTIONUNIT, RESUNIT_NONE);
        TIFFSetField(tiff, TIFFTAG_XRESOLUTION, 1000 / options->pixel_size);
        TIFFSetField(tiff, TIFFTAG_YRESOLUTION, 1000 / options->pixel_size);
    }
    if (writer->written == 0)
        describe_stack(tiff, options);
}

static void pack_row(const double *values, size_t count, int bits, void *row) {
    for (size_t i = 0; i < count; i++)
        if (bits == 32)
            ((float *)row)[i] = (float)values[i];
        else if (bits == 16)
            ((uint16_t *)row)[i] = (uint16_t)(fmin(fmax(values[i], 0), UINT16_MAX) + 0.5);
        else
            ((uint8_t *)row)[i] = (uint8_t)(fmin(fmax(values[i], 0), UINT8_MAX) + 0.5);
}

isg_status tiff_writer_add(tiff_writer *writer, const frame *plane) {
    const tiff_writer_options *options = &writer->options;
    if (!writer->file.tiff)
        return FAIL(writer->context, ISG_ERROR_ARGUMENT, "%.600s is complete",
                    writer->place.target);
    if (plane->width != options->width || plane->height != options->height)
        return FAIL(writer->context, ISG_ERROR_ARGUMENT,
                    "the frames differ in size: the first is %zu x %zu, and another %zu x %zu",
                    options->width, options->height, plane->width, plane->height);
    errno = 0;
    describe_page(writer);
    for (size_t y = 0; y < plane->height; y++) {
        pack_row(plane->values + y * plane->width, plane->width, options->bits, writer->row);
        if (TIFFWriteScanline(writer->file.tiff, writer->row, (uint32_t)y, 0) < 0)
            return cannot_write(writer);
    }
    if (!TIFFWriteDirectory(writer->file.tiff))
        return cannot_write(writer);
    if (++writer->written < options->channels * options->frames)
        return ISG_OK;
    if (fsync(writer->place.file) != 0 && errno != EINVAL)
        return cannot_write(writer);
    tiff_file_close(&writer->file);
    return replacement_commit(&writer->place) ? ISG_OK : cannot_write(writer);
}

void tiff_writer_free(tiff_writer *writer) {
    if (!writer)
        return;
    tiff_file_close(&writer->file);
    replacement_abandon(&writer->place);
    memory_free(writer->row);
    memory_free(writer);
}
