#include "bind/frame_handle.h"
#include "measure/transfer.h"

/* (kernel, S at its nodes, the known factors there, length, slope, focus, knots, bends, falling) */
static int apply(lua_State *L) {
    lua_settop(L, 9);
    const kernel *map = bind_handle(L, 1, &KERNEL_CLASS);
    size_t count = 0, known_count = 0, bends = 0;
    transfer_shape shape = {lua_tonumber(L, 4), lua_tonumber(L, 5), lua_tonumber(L, 6),
                            .falling = lua_toboolean(L, 9)};
    double *values = bind_numbers(L, 2, "S", &count);
    const double *known = bind_numbers(L, 3, "the factors", &known_count);
    shape.knot = bind_numbers(L, 7, "knots", &shape.knots);
    shape.bend = bind_numbers(L, 8, "bends", &bends);
    if (count != map->count || known_count != count || bends != shape.knots)
        bind_error(L, "the model gave %zu values for %zu places", count, map->count);
    double *results = bind_scratch(L, map->rows, sizeof *results);
    transfer_apply(map, &shape, known, values, results);
    bind_push_numbers(L, results, map->rows);
    return 1;
}

int open_transfer(lua_State *L) {
    static const luaL_Reg functions[] = {{"apply", apply}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
