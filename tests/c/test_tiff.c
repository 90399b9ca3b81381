#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tiffio.h>
#include <unistd.h>

#include "check.h"
#include "core/memory.h"
#include "core/random.h"
#include "io/tiff_pages.h"

enum {
    WIDTH = 37,
    HEIGHT = 21,
    TILE = 16
};

typedef struct {
    int bits, format, samples, photometric, compression, pages;
    bool tiled, separate;
    const char *mode;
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

static recipe plain(int pages) {
    return (recipe){.bits = 16,
                    .format = SAMPLEFORMAT_UINT,
                    .samples = 1,
                    .photometric = PHOTOMETRIC_MINISBLACK,
                    .compression = COMPRESSION_NONE,
                    .pages = pages,
                    .mode = "w"};
}

static tiff_pages *opened(const recipe *r) {
    write_file(r);
    tiff_pages *pages = NULL;
    if (tiff_pages_open(context, path, &pages) != ISG_OK)
        fail_msg("%s", isg_context_message(context));
    return pages;
}

/* Opens the file, and asks for every page. */
static isg_status open_whole(tiff_pages **pages, const tiff_page **last) {
    TRY(tiff_pages_open(context, path, pages));
    for (size_t i = 0; i < tiff_pages_count(*pages); i++)
        TRY(tiff_pages_get(*pages, i, last));
    return tiff_pages_check_end(*pages);
}

static void expect_refusal(const char *words) {
    tiff_pages *pages = NULL;
    const tiff_page *last = NULL;
    assert_int_not_equal(open_whole(&pages, &last), ISG_OK);
    if (!strstr(isg_context_message(context), words))
        fail_msg("%s", isg_context_message(context));
    tiff_pages_free(pages);
}

static void reads_every_depth_and_arrangement(void **state) {
    (void)state;
    static const char *const MODES[] = {"wl", "wb", "w8l", "w8b"};
    static const int COMPRESSIONS[] = {COMPRESSION_NONE, COMPRESSION_LZW, COMPRESSION_PACKBITS,
                                       COMPRESSION_ADOBE_DEFLATE};
    random_stream random;
    random_seed(&random, 6, 0);
    for (int trial = 0; trial < 400; trial++) {
        recipe r = plain(2);
        r.format = trial % 5 == 4 ? SAMPLEFORMAT_IEEEFP : 1 + (int)random_below(&random, 2);
        r.bits = r.format == SAMPLEFORMAT_IEEEFP ? 32 << trial % 2 : 1 + trial % 32;
        r.samples = random_below(&random, 2) ? 3 : 1;
        r.photometric = r.samples == 3 ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK;
        r.separate = r.samples == 3 && random_below(&random, 2);
        r.tiled = random_below(&random, 2);
        r.mode = MODES[random_below(&random, 4)];
        r.compression = COMPRESSIONS[random_below(&random, 4)];
        tiff_pages *pages = opened(&r);
        assert_int_equal(tiff_pages_count(pages), 2);
        size_t sample = random_below(&random, (uint64_t)r.samples);
        frame *plane = NULL;
        assert_ok(frame_new(context, WIDTH, HEIGHT, &plane));
        assert_ok(tiff_pages_read(pages, 1, sample, false, plane));
        for (size_t y = 0; y < HEIGHT; y++)
            for (size_t x = 0; x < WIDTH; x++)
                assert_within(plane->values[y * WIDTH + x], stored_value(&r, 1, sample, x, y), 0);
        memory_free(plane);
        tiff_pages_free(pages);
    }
}

static void refuses_a_file_cut_anywhere(void **state) {
    (void)state;
    recipe r = plain(3);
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

static void refuses_a_huge_page(void **state) {
    (void)state;
    static uint16_t row[FRAME_MAX_SIDE + 1];
    TIFF *tiff = TIFFOpen(path, "w");
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, FRAME_MAX_SIDE + 1);
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, 1);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 16);
    TIFFWriteScanline(tiff, row, 0, 0);
    TIFFClose(tiff);
    expect_refusal("past the limit");
}

static void survives_damage_and_failed_allocations(void **state) {
    (void)state;
    random_stream random;
    random_seed(&random, 7, 0);
    int refused = 0;
    for (int trial = 0; trial < 600; trial++) {
        recipe r = plain(2);
        r.bits = trial % 3 ? 1 : 8;
        r.photometric = trial % 3 ? PHOTOMETRIC_MINISBLACK : PHOTOMETRIC_PALETTE;
        r.tiled = trial % 5 == 0;
        write_file(&r);
        FILE *file = fopen(path, "r+b");
        fseek(file, (long)random_below(&random, 500) + (r.bits == 8 ? 600 : 0), SEEK_SET);
        fputc((int)random_below(&random, 256), file);
        fclose(file);
        context->allocations_until_failure = trial < 50 ? (size_t)trial % 7 : 0;
        tiff_pages *pages = NULL;
        const tiff_page *last = NULL;
        frame *plane = NULL;
        isg_status status = open_whole(&pages, &last);
        if (status == ISG_OK && last &&
            frame_new(context, last->layout.width, last->layout.height, &plane) == ISG_OK)
            status = tiff_pages_read(pages, tiff_pages_count(pages) - 1, 0, true, plane);
        refused += status != ISG_OK;
        memory_free(plane);
        tiff_pages_free(pages);
        assert_int_equal(context->memory_used, 0);
    }
    assert_in_range(refused, 50, 550);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(reads_every_depth_and_arrangement),
                                       cmocka_unit_test(refuses_a_file_cut_anywhere),
                                       cmocka_unit_test(refuses_a_huge_page),
                                       cmocka_unit_test(survives_damage_and_failed_allocations)};
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
