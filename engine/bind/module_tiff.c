#include <string.h>

#include "bind/frame_handle.h"
#include "bind/output_path.h"
#include "io/tiff_pages.h"
#include "io/tiff_writer.h"

static const bind_class PAGES, WRITER;

static size_t position(lua_State *L, int index, const char *name, size_t most) {
    return (size_t)bind_integer(L, index, name, 1, (lua_Integer)most) - 1;
}

static size_t page_index(lua_State *L, int index) {
    return position(L, index, "the page", tiff_pages_count(bind_handle(L, 1, &PAGES)));
}

static const tiff_page *page_at(lua_State *L, int index) {
    const tiff_page *page = NULL;
    bind_check(L, tiff_pages_get(bind_handle(L, 1, &PAGES), page_index(L, index), &page));
    return page;
}

/* (page) -> what it is like */
static int describe_page(lua_State *L) {
    static const char *const KINDS[] = {"unsigned", "signed", "float"};
    static const char *const COLOURS[] = {"inverted", "grey", "rgb", "palette", "grey"};
    const tiff_page *page = page_at(L, 2);
    const tiff_layout *layout = &page->layout;
    lua_createtable(L, 0, 10);
    bind_set_integer(L, "width", layout->width);
    bind_set_integer(L, "height", layout->height);
    bind_set_integer(L, "bits", layout->bits);
    bind_set_integer(L, "per_pixel", layout->samples);
    bind_set_integer(L, "directory", (lua_Integer)page->directory);
    bind_set_string(L, "samples", KINDS[layout->format - SAMPLEFORMAT_UINT]);
    bind_set_string(L, "colours",
                    page->grey_palette ? "grey palette" : COLOURS[layout->photometric]);
    bind_set_boolean(L, "separate", layout->separate);
    bind_set_boolean(L, "raw", page->raw);
    bind_set_boolean(L, "alpha", page->alpha);
    return 1;
}

/* (page, sample, whether through the palette, a frame to overwrite or nil) -> frame */
static int read_plane(lua_State *L) {
    const tiff_layout *layout = &page_at(L, 2)->layout;
    size_t sample = position(L, 3, "the sample", UINT16_MAX);
    bool through_palette = lua_toboolean(L, 4);
    frame *plane = bind_reuse_frame(L, 5, layout->width, layout->height);
    bind_check(L, tiff_pages_read(bind_handle(L, 1, &PAGES), page_index(L, 2), sample,
                                  through_palette, plane));
    return 1;
}

static int check_end(lua_State *L) {
    bind_check(L, tiff_pages_check_end(bind_handle(L, 1, &PAGES)));
    return 0;
}

static int close_pages(lua_State *L) {
    luaL_checkudata(L, 1, PAGES.name);
    bind_release(L, 1);
    return 0;
}

/* (path) -> the pages, with their `count` */
static int open_pages(lua_State *L) {
    const char *path = bind_path(L, 1);
    void **slot = bind_new_handle(L, &PAGES);
    tiff_pages *pages = NULL;
    isg_status status = tiff_pages_open(bind_context(L), path, &pages);
    if (status != ISG_OK)
        tiff_pages_free(pages);
    bind_check(L, status);
    *slot = pages;
    lua_newtable(L);
    bind_set_integer(L, "count", (lua_Integer)tiff_pages_count(pages));
    bind_set_fields(L, -2);
    return 1;
}

/* (frame, factor, offset), in place */
static int rescale(lua_State *L) {
    frame_rescale(bind_handle(L, 1, &FRAME_CLASS), bind_number(L, 2, "the factor"),
                  bind_number(L, 3, "the offset"));
    return 0;
}

static int add_plane(lua_State *L) {
    bind_check(L, tiff_writer_add(bind_handle(L, 1, &WRITER), bind_handle(L, 2, &FRAME_CLASS)));
    return 0;
}

static void read_acquisition(lua_State *L, int index, tiff_writer_options *options) {
    static const char *const KNOWN[] = {
        "na", "wavelength", "immersion_index", "confocal", "frame_interval", "exposure", NULL};
    lua_settop(L, index);
    bind_options(L, index, "a TIFF's metadata", KNOWN);
    options->na = bind_option_number(L, index, "na", 0);
    options->wavelength = bind_option_number(L, index, "wavelength", 0);
    options->immersion_index = bind_option_number(L, index, "immersion_index", 0);
    options->frame_interval = bind_option_number(L, index, "frame_interval", 0);
    options->exposure = bind_option_number(L, index, "exposure", 0);
    if (bind_has_option(L, index, "confocal"))
        options->mode =
            bind_option_boolean(L, index, "confocal", false) ? TIFF_CONFOCAL : TIFF_WIDEFIELD;
}

/* (path, width, height, channels, frames, bits, pixel size or 0, how it was taken or nil) */
static int new_writer(lua_State *L) {
    const char *path = bind_output_path(L, 1);
    tiff_writer_options options = {.width = position(L, 2, "the width", FRAME_MAX_SIDE) + 1,
                                   .height = position(L, 3, "the height", FRAME_MAX_SIDE) + 1,
                                   .channels = position(L, 4, "the channels", 100) + 1,
                                   .frames = position(L, 5, "the frames", TIFF_MAX_PAGES) + 1,
                                   .bits = (int)bind_integer(L, 6, "bits", 8, 32),
                                   .pixel_size = bind_number(L, 7, "pixel_size")};
    if (options.bits != 8 && options.bits != 16 && options.bits != 32)
        bind_error(L, "bits must be 8, 16 or 32, not %d", options.bits);
    read_acquisition(L, 8, &options);
    void **slot = bind_new_handle(L, &WRITER);
    tiff_writer *writer = NULL;
    isg_status status = tiff_writer_new(bind_context(L), path, &options, &writer);
    if (status != ISG_OK)
        tiff_writer_free(writer);
    bind_check(L, status);
    *slot = writer;
    return 1;
}

/* (a list of rows) -> frame */
static int frame_from_rows(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    size_t height = lua_rawlen(L, 1), width = 0;
    lua_rawgeti(L, 1, 1);
    bind_numbers(L, -1, "the first row", &width);
    frame *plane = bind_new_frame(L, width, height);
    for (size_t y = 0; y < height; y++) {
        size_t count = 0;
        lua_rawgeti(L, 1, (lua_Integer)y + 1);
        const double *row = bind_numbers(L, -1, "a row", &count);
        if (count != width)
            bind_error(L, "row %zu has %zu values, but the first has %zu", y + 1, count, width);
        memcpy(plane->values + y * width, row, width * sizeof *row);
        lua_pop(L, 2);
    }
    return 1;
}

static int is_frame(lua_State *L) {
    lua_pushboolean(L, luaL_testudata(L, 1, FRAME_CLASS.name) != NULL);
    return 1;
}

static void release_pages(void *pages) {
    tiff_pages_free(pages);
}

static void release_writer(void *writer) {
    tiff_writer_free(writer);
}

static const luaL_Reg PAGES_METHODS[] = {{"read", read_plane},
                                         {"page", describe_page},
                                         {"check_end", check_end},
                                         {"close", close_pages},
                                         {NULL, NULL}};
static const luaL_Reg WRITER_METHODS[] = {{"add", add_plane}, {NULL, NULL}};
static const bind_class PAGES = {"isinglass.tiff", release_pages, PAGES_METHODS};
static const bind_class WRITER = {"isinglass.tiff_writer", release_writer, WRITER_METHODS};

int open_tiff(lua_State *L) {
    static const luaL_Reg functions[] = {{"open", open_pages},   {"rescale", rescale},
                                         {"writer", new_writer}, {"frame", frame_from_rows},
                                         {"is_frame", is_frame}, {NULL, NULL}};
    luaL_newlib(L, functions);
    bind_set_integer(L, "most_pages", TIFF_MAX_PAGES);
    return 1;
}
