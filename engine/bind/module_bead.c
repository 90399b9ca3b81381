/* Beads in a frame. Lengths are in pixels. */
#include <math.h>

#include "bind/frame_handle.h"
#include "measure/bead.h"

/* (frame) -> a list of beads */
static int find(lua_State *L) {
    const frame *image = bind_handle(L, 1, &FRAME_CLASS);
    bead *beads = bind_scratch(L, MOST_BEADS, sizeof *beads);
    size_t count = 0;
    bind_check(L, beads_find(bind_context(L), image, beads, &count));
    lua_newtable(L);
    for (size_t i = 0; i < count; i++) {
        lua_newtable(L);
        bind_set_number(L, "x", beads[i].x);
        bind_set_number(L, "y", beads[i].y);
        bind_set_number(L, "height", beads[i].height);
        bind_set_number(L, "width", beads[i].width);
        bind_set_number(L, "top", beads[i].top);
        bind_set_integer(L, "at_top", (lua_Integer)beads[i].at_top);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

/* (frame, x, y, radius, k, the camera's offset or nil) -> values, errors */
static int transfer(lua_State *L) {
    const frame *image = bind_handle(L, 1, &FRAME_CLASS);
    double x = bind_number(L, 2, "x"), y = bind_number(L, 3, "y");
    double radius = bind_number(L, 4, "radius"), offset = luaL_optnumber(L, 6, NAN);
    luaL_argcheck(L, radius >= 4 && radius <= FRAME_MAX_SIDE, 4, "radius");
    size_t count = 0;
    const double *k = bind_numbers(L, 5, "k", &count);
    double *values = bind_scratch(L, 2 * count, sizeof *values);
    bind_check(L, bead_transfer(bind_context(L), image, x, y, radius, offset, k, count, values,
                                values + count));
    bind_push_numbers(L, values, count);
    bind_push_numbers(L, values + count, count);
    return 2;
}

int open_bead(lua_State *L) {
    static const luaL_Reg functions[] = {{"find", find}, {"transfer", transfer}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
