#include "bind/spins_handle.h"
#include "sim/droplet.h"

/* (spins, M, stiffness, sweeps) */
static int relax(lua_State *L) {
    bind_check(L, droplet_relax(bind_spins(L, 1), bind_number(L, 2, "M"),
                                bind_number(L, 3, "the stiffness"),
                                (uint64_t)bind_integer(L, 4, "sweeps", 0, ISG_MAX_UPDATES)));
    return 0;
}

/* (spins) -> x, y */
static int centre(lua_State *L) {
    double x, y;
    droplet_centre(bind_spins(L, 1), &x, &y);
    lua_pushnumber(L, x);
    lua_pushnumber(L, y);
    return 2;
}

int open_droplet(lua_State *L) {
    static const luaL_Reg functions[] = {{"relax", relax}, {"centre", centre}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
