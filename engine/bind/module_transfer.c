#include "bind/frame_handle.h"
#include "measure/transfer.h"

/* (kernel, the power at its nodes, length, slope, focus, knots, bends, falling) */
static int apply(lua_State *L) {
    lua_settop(L, 8);
    const kernel *map = bind_handle(L, 1, &KERNEL_CLASS);
    size_t count = 0, bends = 0;
    transfer_shape shape = {lua_tonumber(L, 3), lua_tonumber(L, 4), lua_tonumber(L, 5),
                            .falling = lua_toboolean(L, 8)};
    double *values = bind_numbers(L, 2, "S", &count);
    shape.knot = bind_numbers(L, 6, "knots", &shape.knots);
    shape.bend = bind_numbers(L, 7, "bends", &bends);
    if (count != map->count || bends != shape.knots)
        bind_error(L, "the model gave %zu values for %zu places", count, map->count);
    double *results = bind_scratch(L, map->rows, sizeof *results);
    transfer_apply(map, &shape, values, results);
    bind_push_like(L, 2, results, map->rows);
    return 1;
}

int open_transfer(lua_State *L) {
    static const luaL_Reg functions[] = {{"apply", apply}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
