/* What shell/host.lua needs from C. It serves only an engine's own Lua state. */
#include "bind/engine.h"
#include "bind/frame_handle.h"
#include "bind/view.h"

/* (values) -> the same, with lists in place of views */
static int without_views(lua_State *L) {
    int count = lua_gettop(L);
    for (int i = 1; i <= count; i++) {
        if (!bind_view(L, i))
            continue;
        bind_push_lists(L, bind_view(L, i));
        lua_replace(L, i);
    }
    return count;
}

/* (frame) -> view */
static int pixels(lua_State *L) {
    const frame *plane = bind_handle(L, 1, &FRAME_CLASS);
    isg_array packed = {plane->values, ISG_FLOAT64, 2, (size_t[]){plane->height, plane->width},
                        NULL};
    strided_array array;
    bind_check(L, array_describe(bind_context(L), &packed, &array));
    bind_push_view(L, &array, 1);
    return 1;
}

static int watch(lua_State *L) {
    if (bind_context(L)->in_run)
        engine_watch_always(L);
    return 0;
}

int open_host(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"without_views", without_views}, {"pixels", pixels}, {"watch", watch}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
