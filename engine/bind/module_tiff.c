#include <string.h>

#include "bind/frame_handle.h"
#include "io/tiff_stack.h"
#include "io/tiff_writer.h"

static const bind_class STACK, WRITER;

static size_t position(lua_State *L, int index, const char *name, size_t most) {
    return (size_t)bind_integer(L, index, name, 1, (lua_Integer)most) - 1;
}

/* (frame, channel, slice, a frame to overwrite or nil) -> frame */
static int read_plane(lua_State *L) {
    const tiff_facts *facts = tiff_stack_facts(bind_handle(L, 1, &STACK));
    size_t time = position(L, 2, "the frame", facts->frames);
    size_t channel = position(L, 3, "the channel", facts->channels);
    size_t slice = position(L, 4, "the slice", facts->slices);
    frame *plane = bind_reuse_frame(L, 5, facts->width, facts->height);
    bind_check(L, tiff_stack_read(bind_handle(L, 1, &STACK), channel, slice, time, plane));
    return 1;
}

static int close_stack(lua_State *L) {
    luaL_checkudata(L, 1, STACK.name);
    bind_release(L, 1);
    return 0;
}

static int open_stack(lua_State *L) {
    const char *path = bind_path(L, 1);
    void **slot = bind_new_handle(L, &STACK);
    tiff_stack *stack = NULL;
    isg_status status = tiff_stack_open(bind_context(L), path, &stack);
    if (status != ISG_OK)
        tiff_stack_free(stack);
    bind_check(L, status);
    *slot = stack;
    const tiff_facts *facts = tiff_stack_facts(stack);
    lua_newtable(L);
    bind_set_integer(L, "width", (lua_Integer)facts->width);
    bind_set_integer(L, "height", (lua_Integer)facts->height);
    bind_set_integer(L, "channels", (lua_Integer)facts->channels);
    bind_set_integer(L, "slices", (lua_Integer)facts->slices);
    bind_set_integer(L, "frames", (lua_Integer)facts->frames);
    bind_set_integer(L, "bits", facts->bits);
    bind_set_string(L, "samples", facts->samples);
    bind_set_string(L, "format", facts->dialect);
    bind_set_boolean(L, "colour", facts->colour);
    if (facts->pixel_width > 0) {
        bind_set_number(L, "pixel_size", facts->pixel_width);
        bind_set_number(L, "pixel_height", facts->pixel_height);
    }
    return 2;
}

static int has_signature(lua_State *L) {
    lua_pushboolean(L, tiff_has_signature(bind_path(L, 1)));
    return 1;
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
    const char *path = bind_path(L, 1);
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

static void release_stack(void *stack) {
    tiff_stack_free(stack);
}

static void release_writer(void *writer) {
    tiff_writer_free(writer);
}

static const luaL_Reg STACK_METHODS[] = {
    {"read", read_plane}, {"close", close_stack}, {NULL, NULL}};
static const luaL_Reg WRITER_METHODS[] = {{"add", add_plane}, {NULL, NULL}};
static const bind_class STACK = {"isinglass.image", release_stack, STACK_METHODS};
static const bind_class WRITER = {"isinglass.tiff_writer", release_writer, WRITER_METHODS};

int open_tiff(lua_State *L) {
    static const luaL_Reg functions[] = {{"open", open_stack},   {"has_signature", has_signature},
                                         {"writer", new_writer}, {"frame", frame_from_rows},
                                         {"is_frame", is_frame}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
