#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tiffio.h>
#include <unistd.h>

#include "check.h"
#include "core/memory.h"
#include "core/random.h"
#include "io/tiff_stack.h"

enum {
    WIDTH = 37,
    HEIGHT = 21,
    TILE = 16
};

typedef struct {
    int bits, format, samples, photometric, compression, pages;
    bool tiled, separate;
    const char *mode, *description;
    double resolution;
    int resolution_unit;
} recipe;

static char path[500];
static isg_context *context;

static int set_up(void **state) {
    (void)state;
    snprintf(path, sizeof path, "%s/test-%d.tif", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp",
             (int)getpid());
    context = isg_context_new();
    return 0;
}

static int tear_down(void **state) {
    (void)state;
    unlink(path);
    isg_context_free(context);
    return 0;
}

static uint64_t stored_bits(const recipe *r, size_t page, size_t sample, size_t x, size_t y) {
    uint64_t bits = random_scramble(1 + x + 100 * (y + 100 * (sample + 10 * page)));
    /* Clearing the exponent's top bit keeps a float finite. */
    return bits >> (64 - r->bits) &
           ~(r->format == SAMPLEFORMAT_IEEEFP ? 1ULL << (r->bits - 1) >> 1 : 0);
}

static double stored_value(const recipe *r, size_t page, size_t sample, size_t x, size_t y) {
    union {
        uint64_t bits;
        double wide;
        float narrow;
    } value = {stored_bits(r, page, sample, x, y)};
    if (r->format == SAMPLEFORMAT_IEEEFP)
        return r->bits == 32 ? value.narrow : value.wide;
    bool negative = r->format == SAMPLEFORMAT_INT && value.bits >> (r->bits - 1);
    return (double)value.bits - (negative ? ldexp(1, r->bits) : 0);
}

static void put_bits(uint8_t *row, size_t index, int bits, uint64_t value) {
    size_t first = index * (size_t)bits;
    if (bits % 8 == 0)
        memcpy(row + first / 8, &value, (size_t)bits / 8);
    for (int i = 0; bits % 8 != 0 && i < bits; i++, first++)
        row[first / 8] |= (uint8_t)((value >> (bits - 1 - i) & 1) << (7 - first % 8));
}

static void write_block(TIFF *tiff, const recipe *r, size_t page, uint16_t layer, uint32_t left,
                        uint32_t top) {
    size_t across = r->tiled ? TILE : WIDTH, samples = r->separate ? 1 : (size_t)r->samples;
    size_t rows = r->tiled || top + TILE < HEIGHT ? TILE : HEIGHT - top;
    size_t row_bytes = (across * samples * (size_t)r->bits + 7) / 8;
    uint8_t block[WIDTH * TILE * 4 * 8] = {0};
    for (size_t y = 0; y < rows; y++)
        for (size_t i = 0; i < across * samples; i++)
            put_bits(block + y * row_bytes, i, r->bits,
                     stored_bits(r, page, layer + i % samples, left + i / samples, top + y));
    tmsize_t bytes = (tmsize_t)(rows * row_bytes);
    if (r->tiled)
        TIFFWriteEncodedTile(tiff, TIFFComputeTile(tiff, left, top, 0, layer), block, bytes);
    else
        TIFFWriteEncodedStrip(tiff, TIFFComputeStrip(tiff, top, layer), block, bytes);
}

static void write_page(TIFF *tiff, const recipe *r, size_t page) {
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, WIDTH);
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, HEIGHT);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, r->bits);
    TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, r->format);
    TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, r->samples);
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, r->photometric);
    TIFFSetField(tiff, TIFFTAG_COMPRESSION, r->compression);
    TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, r->separate ? 2 : 1);
    TIFFSetField(tiff, r->tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP, TILE);
    if (r->tiled)
        TIFFSetField(tiff, TIFFTAG_TILEWIDTH, TILE);
    if (r->description && page == 0)
        TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION, r->description);
    if (r->resolution > 0) {
        TIFFSetField(tiff, TIFFTAG_XRESOLUTION, r->resolution);
        TIFFSetField(tiff, TIFFTAG_YRESOLUTION, r->resolution);
        TIFFSetField(tiff, TIFFTAG_RESOLUTIONUNIT, r->resolution_unit);
    }
    uint16_t rising[256], falling[256];
    for (int i = 0; i < 256; i++)
        falling[255 - i] = rising[i] = (uint16_t)(257 * i);
    if (r->photometric == PHOTOMETRIC_PALETTE)
        TIFFSetField(tiff, TIFFTAG_COLORMAP, rising, falling, rising);
    for (int layer = 0; layer < (r->separate ? r->samples : 1); layer++)
        for (uint32_t top = 0; top < HEIGHT; top += TILE)
            for (uint32_t left = 0; left < (r->tiled ? WIDTH : 1); left += TILE)
                write_block(tiff, r, page, (uint16_t)layer, left, top);
    TIFFWriteDirectory(tiff);
}

static void write_file(const recipe *r) {
    TIFF *tiff = TIFFOpen(path, r->mode);
    for (int page = 0; page < r->pages; page++)
        write_page(tiff, r, (size_t)page);
    TIFFClose(tiff);
}

static recipe plain(int pages, const char *description) {
    return (recipe){16,
                    SAMPLEFORMAT_UINT,
                    1,
                    PHOTOMETRIC_MINISBLACK,
                    COMPRESSION_NONE,
                    pages,
                    false,
                    false,
                    "w",
                    description,
                    0,
                    0};
}

static tiff_stack *opened(const recipe *r) {
    if (r)
        write_file(r);
    tiff_stack *stack = NULL;
    if (tiff_stack_open(context, path, &stack) != ISG_OK)
        fail_msg("%s", isg_context_message(context));
    return stack;
}

/* The plane must hold offset + factor x what was stored on that page. */
static void expect_plane(tiff_stack *stack, const size_t place[3], const recipe *r, size_t page,
                         size_t sample, double offset, double factor) {
    frame *plane = NULL;
    assert_ok(frame_new(context, WIDTH, HEIGHT, &plane));
    assert_ok(tiff_stack_read(stack, place[0], place[1], place[2], plane));
    for (size_t y = 0; y < HEIGHT; y++)
        for (size_t x = 0; x < WIDTH; x++)
            assert_within(plane->values[y * WIDTH + x],
                          offset + factor * stored_value(r, page, sample, x, y), 0);
    memory_free(plane);
}

static void expect_refusal(const char *words) {
    tiff_stack *stack = NULL;
    assert_int_not_equal(tiff_stack_open(context, path, &stack), ISG_OK);
    if (!strstr(isg_context_message(context), words))
        fail_msg("%s", isg_context_message(context));
    tiff_stack_free(stack);
}

static void reads_every_depth_and_arrangement(void **state) {
    (void)state;
    static const char *const MODES[] = {"wl", "wb", "w8l", "w8b"};
    static const int COMPRESSIONS[] = {COMPRESSION_NONE, COMPRESSION_LZW, COMPRESSION_PACKBITS,
                                       COMPRESSION_ADOBE_DEFLATE};
    random_stream random;
    random_seed(&random, 6, 0);
    for (int trial = 0; trial < 400; trial++) {
        recipe r = plain(2, NULL);
        r.format = trial % 5 == 4 ? SAMPLEFORMAT_IEEEFP : 1 + (int)random_below(&random, 2);
        r.bits = r.format == SAMPLEFORMAT_IEEEFP ? 32 << trial % 2 : 1 + trial % 32;
        r.samples = random_below(&random, 2) ? 3 : 1;
        r.photometric = r.samples == 3 ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK;
        r.separate = r.samples == 3 && random_below(&random, 2);
        r.tiled = random_below(&random, 2);
        r.mode = MODES[random_below(&random, 4)];
        r.compression = COMPRESSIONS[random_below(&random, 4)];
        tiff_stack *stack = opened(&r);
        assert_int_equal(tiff_stack_facts(stack)->frames, 2);
        assert_int_equal(tiff_stack_facts(stack)->channels, r.samples);
        size_t sample = random_below(&random, (uint64_t)r.samples);
        expect_plane(stack, (size_t[]){sample, 0, 1}, &r, 1, sample, 0, 1);
        tiff_stack_free(stack);
    }
}

static void follows_palettes_and_min_is_white(void **state) {
    (void)state;
    static const struct {
        int bits, photometric;
        const char *description;
        size_t channels, channel;
        double offset, factor;
    } CASES[] = {{12, PHOTOMETRIC_MINISWHITE, NULL, 1, 0, 4095, -1},
                 {8, PHOTOMETRIC_MINISWHITE, "ImageJ=1.54\n", 1, 0, 0, 1},
                 {8, PHOTOMETRIC_PALETTE, NULL, 3, 1, 255, -1},
                 {8, PHOTOMETRIC_PALETTE, "ImageJ=1.54\n", 1, 0, 0, 1},
                 {16, PHOTOMETRIC_MINISBLACK, "ImageJ=1.54\ncf=0\nc0=-32768.0\n", 1, 0, -32768, 1}};
    for (size_t i = 0; i < LENGTH(CASES); i++) {
        recipe r = plain(1, CASES[i].description);
        r.bits = CASES[i].bits;
        r.photometric = CASES[i].photometric;
        tiff_stack *stack = opened(&r);
        assert_int_equal(tiff_stack_facts(stack)->channels, CASES[i].channels);
        expect_plane(stack, (size_t[]){CASES[i].channel, 0, 0}, &r, 0, 0, CASES[i].offset,
                     CASES[i].factor);
        tiff_stack_free(stack);
    }
}

#define OME(order, inside)                                                                         \
    "<?xml version='1.0'?><ome:OME><ome:Pixels SizeC='2' SizeT='4' SizeZ='3' "                     \
    "DimensionOrder='" order "'>" inside "</ome:Pixels></ome:OME>"

static void finds_the_page_of_each_plane(void **state) {
    (void)state;
    static const struct {
        const char *description;
        size_t place[3], page;
    } CASES[] = {{"ImageJ=1.54\nimages=24\nchannels=2\nslices=3\nframes=4\n", {1, 2, 1}, 11},
                 {"ImageJ=1.54\nimages=24\nchannels=2\nslices=12\n", {1, 0, 5}, 11},
                 {"ImageJ=1.54\nimages=24\n", {0, 0, 23}, 23},
                 {OME("XYZCT", ""), {1, 0, 1}, 9},
                 {OME("XYTZC", "<TiffData/>"), {1, 2, 1}, 21},
                 {OME("XYCZT", "<TiffData FirstC='1' FirstT='1' IFD='20'/>"), {1, 0, 1}, 20}};
    for (size_t i = 0; i < LENGTH(CASES); i++) {
        recipe r = plain(24, CASES[i].description);
        tiff_stack *stack = opened(&r);
        expect_plane(stack, CASES[i].place, &r, CASES[i].page, 0, 0, 1);
        tiff_stack_free(stack);
    }
}

static void takes_only_real_pixel_sizes(void **state) {
    (void)state;
    static const struct {
        const char *description;
        double resolution;
        int unit;
        double nm;
    } CASES[] = {{NULL, 72, RESUNIT_INCH, 0},
                 {NULL, 1200, RESUNIT_INCH, 0},
                 {NULL, 12.5, RESUNIT_NONE, 0},
                 {NULL, 125000, RESUNIT_CENTIMETER, 80},
                 {"ImageJ=1.54\nunit=inch\n", 72, RESUNIT_INCH, 0},
                 {"ImageJ=1.54\nunit=pixel\n", 1, RESUNIT_NONE, 0},
                 {"ImageJ=1.54\nunit=\\u00B5m\n", 12.5, RESUNIT_NONE, 80},
                 {"ImageJ=1.54\nunit=\xb5m\n", 12.5, RESUNIT_INCH, 80},
                 {"ImageJ=1.54\nunit=nm\n", 0.0125, RESUNIT_NONE, 80},
                 {"<OME><Pixels PhysicalSizeX=\"0.08\"/></OME>", 72, RESUNIT_INCH, 80},
                 {"<OME><Pixels PhysicalSizeXUnit='nm' PhysicalSizeX='80'/></OME>", 0, 0, 80}};
    for (size_t i = 0; i < LENGTH(CASES); i++) {
        recipe r = plain(1, CASES[i].description);
        r.resolution = CASES[i].resolution;
        r.resolution_unit = CASES[i].unit;
        tiff_stack *stack = opened(&r);
        assert_within(tiff_stack_facts(stack)->pixel_width, CASES[i].nm, 1e-4);
        tiff_stack_free(stack);
    }
}

/* The file is sparse: only the last frame is written. */
static void reads_an_imagej_stack_over_4_gb(void **state) {
    (void)state;
    const uint32_t side = 2048, frames = 600;
    TIFF *tiff = TIFFOpen(path, "wb");
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, side);
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, side);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 16);
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
    TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION, "ImageJ=1.54\nimages=600\nframes=600\n");
    frame *plane = NULL;
    assert_ok(frame_new(context, side, side, &plane));
    TIFFWriteEncodedStrip(tiff, 0, plane->values, 2 * side * side);
    off_t end = (off_t)TIFFGetStrileOffset(tiff, 0) + (off_t)frames * 2 * side * side;
    TIFFClose(tiff);
    expect_refusal("promises 600 pages");

    FILE *file = fopen(path, "r+b");
    fseeko(file, end - 2, SEEK_SET);
    fputs("\x12\x34", file);
    fclose(file);
    tiff_stack *stack = opened(NULL);
    assert_int_equal(tiff_stack_facts(stack)->frames, frames);
    assert_ok(tiff_stack_read(stack, 0, 0, frames - 1, plane));
    assert_within(plane->values[side * side - 1], 0x1234, 0);
    tiff_stack_free(stack);
    memory_free(plane);
}

static void refuses_a_file_cut_anywhere(void **state) {
    (void)state;
    recipe r = plain(3, NULL);
    write_file(&r);
    FILE *file = fopen(path, "rb");
    fseek(file, 0, SEEK_END);
    long length = ftell(file);
    fclose(file);
    for (length -= 5; length >= 0; length--) {
        assert_int_equal(truncate(path, length), 0);
        expect_refusal("truncated");
    }
}

static void refuses_other_sizes_and_huge_ones(void **state) {
    (void)state;
    static const uint32_t SIDES[] = {8, FRAME_MAX_SIDE + 1};
    static uint16_t row[FRAME_MAX_SIDE + 1];
    for (size_t i = 0; i < 2; i++) {
        recipe r = plain(1, NULL);
        write_file(&r);
        TIFF *tiff = TIFFOpen(path, "a");
        TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, SIDES[i]);
        TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, 1);
        TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 16);
        TIFFWriteScanline(tiff, row, 0, 0);
        TIFFClose(tiff);
        expect_refusal(i == 0 ? "different sizes" : "past the limit");
    }
}

static void survives_damage_and_failed_allocations(void **state) {
    (void)state;
    random_stream random;
    random_seed(&random, 7, 0);
    int refused = 0;
    for (int trial = 0; trial < 600; trial++) {
        recipe r = plain(2, trial % 2 ? "<OME><Pixels SizeT='2'><TiffData/></Pixels></OME>" : NULL);
        r.bits = trial % 3 ? 1 : 8;
        r.photometric = trial % 3 ? PHOTOMETRIC_MINISBLACK : PHOTOMETRIC_PALETTE;
        r.tiled = trial % 5 == 0;
        write_file(&r);
        FILE *file = fopen(path, "r+b");
        fseek(file, (long)random_below(&random, 500) + (r.bits == 8 ? 600 : 0), SEEK_SET);
        fputc((int)random_below(&random, 256), file);
        fclose(file);
        context->allocations_until_failure = trial < 50 ? (size_t)trial % 7 : 0;
        tiff_stack *stack = NULL;
        frame *plane = NULL;
        isg_status status = tiff_stack_open(context, path, &stack);
        const tiff_facts *facts = status == ISG_OK ? tiff_stack_facts(stack) : NULL;
        if (facts && frame_new(context, facts->width, facts->height, &plane) == ISG_OK)
            status = tiff_stack_read(stack, facts->channels - 1, 0, facts->frames - 1, plane);
        refused += status != ISG_OK;
        memory_free(plane);
        tiff_stack_free(stack);
        assert_int_equal(context->memory_used, 0);
    }
    assert_in_range(refused, 50, 550);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(reads_every_depth_and_arrangement),
                                       cmocka_unit_test(follows_palettes_and_min_is_white),
                                       cmocka_unit_test(finds_the_page_of_each_plane),
                                       cmocka_unit_test(takes_only_real_pixel_sizes),
                                       cmocka_unit_test(reads_an_imagej_stack_over_4_gb),
                                       cmocka_unit_test(refuses_a_file_cut_anywhere),
                                       cmocka_unit_test(refuses_other_sizes_and_huge_ones),
                                       cmocka_unit_test(survives_damage_and_failed_allocations)};
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
