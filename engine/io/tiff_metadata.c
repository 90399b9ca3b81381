#include "io/tiff_metadata.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "core/number.h"

/* A resolution tag that gives larger pixels is a printer's or a screen's, such as 72 dpi. */
static const double LARGEST_PLAUSIBLE_PIXEL = 5000;
static const double INCH = 25.4e6, CENTIMETRE = 1e7, MICROMETRE = 1e3;

/* The nanometres in the unit that `text` starts with, or 0. */
static double unit_length(const char *text) {
    static const struct {
        const char *name;
        double length;
    } UNITS[] = {{"nm", 1},           {"nanometer", 1},     {"nanometre", 1},   {"nanometers", 1},
                 {"um", 1e3},         {"micron", 1e3},      {"microns", 1e3},   {"micrometer", 1e3},
                 {"micrometre", 1e3}, {"micrometers", 1e3}, {"\xc2\xb5m", 1e3}, {"\xce\xbcm", 1e3},
                 {"\xb5m", 1e3},      {"\\u00b5m", 1e3},    {"\\u03bcm", 1e3},  {"&#181;m", 1e3},
                 {"&#xb5;m", 1e3},    {"&#956;m", 1e3},     {"mm", 1e6},        {"cm", 1e7},
                 {"m", 1e9},          {"meter", 1e9},       {"inch", 25.4e6},   {"pm", 1e-3},
                 {"\xc3\x85", 0.1},   {"\\u00c5", 0.1},     {"angstrom", 0.1}};
    size_t length = text ? strcspn(text, "\r\n\"' ") : 0;
    for (size_t i = 0; length > 0 && i < LENGTH(UNITS); i++)
        if (strlen(UNITS[i].name) == length && strncasecmp(text, UNITS[i].name, length) == 0)
            return UNITS[i].length;
    return 0;
}

static double number_or(const char *text, double otherwise) {
    char *end = NULL;
    double value = text ? number_parse(text, &end) : 0;
    return text && end != text && isfinite(value) ? value : otherwise;
}

/* Small enough that a product of three cannot overflow, and still past the limit on pages. */
static size_t count_or(const char *text, size_t otherwise) {
    double value = number_or(text, -1);
    return value < (double)otherwise || value < 0 ? otherwise : (size_t)fmin(value, 2e6);
}

static const char *imagej_value(const char *description, const char *key) {
    size_t length = strlen(key);
    for (const char *line = strchr(description, '\n'); line; line = strchr(line + 1, '\n'))
        if (strncmp(line + 1, key, length) == 0 && line[1 + length] == '=')
            return line + 2 + length;
    return NULL;
}

/* The place after the name of the next element of that name, with any namespace. */
static const char *next_element(const char *text, const char *name) {
    size_t length = strlen(name);
    for (const char *tag = strchr(text, '<'); tag; tag = strchr(tag + 1, '<')) {
        size_t span = strcspn(tag + 1, " \t\r\n/><");
        const char *end = tag + 1 + span;
        if (span >= length && strncmp(end - length, name, length) == 0 &&
            (span == length || *(end - length - 1) == ':'))
            return end;
    }
    return NULL;
}

static const char *attribute(const char *element, const char *name) {
    size_t length = strlen(name);
    for (const char *at = element; *at && *at != '>' && *at != '<'; at++) {
        if (!isspace((unsigned char)*at) || strncmp(at + 1, name, length) != 0)
            continue;
        const char *after = at + 1 + length;
        size_t skipped = strspn(after, " =");
        if (skipped > 0 && (after[skipped] == '"' || after[skipped] == '\''))
            return after + skipped + 1;
    }
    return NULL;
}

static void read_resolution(TIFF *tiff, double unit_x, double unit_y, tiff_metadata *metadata) {
    float across = 0, down = 0;
    if (!TIFFGetField(tiff, TIFFTAG_XRESOLUTION, &across) || !(across > 0))
        return;
    if (!TIFFGetField(tiff, TIFFTAG_YRESOLUTION, &down) || !(down > 0))
        down = across;
    if (unit_x >= CENTIMETRE && unit_x / across > LARGEST_PLAUSIBLE_PIXEL)
        return;
    metadata->pixel_width = unit_x / across;
    metadata->pixel_height = unit_y / down;
}

static void read_imagej(TIFF *tiff, const char *description, size_t samples,
                        tiff_metadata *metadata) {
    metadata->dialect = IMAGEJ_TIFF;
    metadata->pages = count_or(imagej_value(description, "images"), 0);
    metadata->channels = count_or(imagej_value(description, "channels"), 1);
    metadata->slices = count_or(imagej_value(description, "slices"), 1);
    metadata->frames = count_or(imagej_value(description, "frames"), 1);
    if (samples > 1 && metadata->channels == samples &&
        metadata->pages != samples * metadata->slices * metadata->frames)
        metadata->channels = 1;
    double unit = unit_length(imagej_value(description, "unit"));
    double unit_y = unit_length(imagej_value(description, "yunit"));
    if (unit > 0)
        read_resolution(tiff, unit, unit_y > 0 ? unit_y : unit, metadata);
    if (number_or(imagej_value(description, "cf"), -1) == 0 &&
        number_or(imagej_value(description, "c0"), 0) == -32768)
        metadata->value_shift = -32768;
}

static double ome_length(const char *pixels, const char *size, const char *unit) {
    const char *name = attribute(pixels, unit);
    return fmax(0, number_or(attribute(pixels, size), 0)) * (name ? unit_length(name) : MICROMETRE);
}

static void read_ome(const char *pixels, size_t samples, tiff_metadata *metadata) {
    metadata->dialect = OME_TIFF;
    size_t channels = count_or(attribute(pixels, "SizeC"), 1);
    metadata->channels = channels % samples == 0 ? channels / samples : channels;
    metadata->slices = count_or(attribute(pixels, "SizeZ"), 1);
    metadata->frames = count_or(attribute(pixels, "SizeT"), 1);
    metadata->pages = metadata->channels * metadata->slices * metadata->frames;
    const char *order = attribute(pixels, "DimensionOrder");
    if (order && strncmp(order, "XY", 2) == 0 && strspn(order + 2, "CZT") == 3 &&
        order[2] != order[3] && order[3] != order[4] && order[2] != order[4])
        memcpy(metadata->order, order + 2, 3);
    metadata->pixel_width = ome_length(pixels, "PhysicalSizeX", "PhysicalSizeXUnit");
    metadata->pixel_height = ome_length(pixels, "PhysicalSizeY", "PhysicalSizeYUnit");
    if (metadata->pixel_height == 0)
        metadata->pixel_height = metadata->pixel_width;
    metadata->plane_list = pixels;
    for (const char *more = pixels; (more = next_element(more, "Pixels"));)
        metadata->series++;
}

tiff_metadata tiff_read_metadata(TIFF *tiff, size_t samples) {
    tiff_metadata metadata = {.channels = 1, .slices = 1, .frames = 1, .order = "CZT", .series = 1};
    const char *description = NULL;
    if (!TIFFGetField(tiff, TIFFTAG_IMAGEDESCRIPTION, &description) || !description)
        description = "";
    const char *ome = next_element(description, "OME");
    const char *pixels = ome ? next_element(ome, "Pixels") : NULL;
    if (strncmp(description, "ImageJ=", 7) == 0 || strncmp(description, "SCIFIO=", 7) == 0)
        read_imagej(tiff, description, samples, &metadata);
    else if (pixels)
        read_ome(pixels, samples, &metadata);

    uint16_t unit = RESUNIT_NONE;
    if (metadata.pixel_width == 0 && TIFFGetField(tiff, TIFFTAG_RESOLUTIONUNIT, &unit) &&
        (unit == RESUNIT_INCH || unit == RESUNIT_CENTIMETER)) {
        double length = unit == RESUNIT_INCH ? INCH : CENTIMETRE;
        read_resolution(tiff, length, length, &metadata);
    }
    return metadata;
}

size_t tiff_plane_number(const tiff_metadata *metadata, size_t channel, size_t slice, size_t time) {
    size_t number = 0;
    for (int i = 2; i >= 0; i--) {
        char axis = metadata->order[i];
        number = axis == 'C'   ? number * metadata->channels + channel
                 : axis == 'Z' ? number * metadata->slices + slice
                               : number * metadata->frames + time;
    }
    return number;
}

void tiff_place_planes(const tiff_metadata *metadata, size_t *page_of_plane, size_t planes) {
    if (!metadata->plane_list)
        return;
    const char *end = next_element(metadata->plane_list, "Pixels");
    size_t placed = 0;
    for (const char *data = metadata->plane_list;
         (data = next_element(data, "TiffData")) && (!end || data < end);) {
        const char *page = attribute(data, "IFD"), *count = attribute(data, "PlaneCount");
        size_t first = tiff_plane_number(metadata, count_or(attribute(data, "FirstC"), 0),
                                         count_or(attribute(data, "FirstZ"), 0),
                                         count_or(attribute(data, "FirstT"), 0));
        size_t run = count ? count_or(count, 0) : page ? 1 : planes, start = count_or(page, 0);
        for (size_t i = 0; i < run && first + i < planes && placed < planes; i++, placed++)
            page_of_plane[first + i] = start + i;
    }
}
