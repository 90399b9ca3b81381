#include "bind/bind.h"
#include "core/memory.h"
#include "io/png_image.h"
#include "measure/frame.h"

/* (path, rows, the bytes in each) -> the pixels' bytes */
static int decode(lua_State *L) {
    const char *path = bind_path(L, 1);
    size_t rows = (size_t)bind_integer(L, 2, "the rows", 1, FRAME_MAX_SIDE);
    size_t row_bytes =
        (size_t)bind_integer(L, 3, "a row's bytes", 1, (lua_Integer)6 * FRAME_MAX_SIDE);
    bind_check(L, memory_require(bind_context(L), 2 * (double)(rows * row_bytes), "a PNG image"));
    uint8_t *pixels = bind_scratch(L, rows, row_bytes);
    isg_status status = png_image_decode(bind_context(L), path, rows, row_bytes, pixels);
    if (status == ISG_ERROR_FORMAT || status == ISG_ERROR_IO)
        bind_error(L, "%.600s: %.400s", path, isg_context_message(bind_context(L)));
    bind_check(L, status);
    lua_pushlstring(L, (const char *)pixels, rows * row_bytes);
    return 1;
}

int open_png(lua_State *L) {
    static const luaL_Reg functions[] = {{"decode", decode}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
