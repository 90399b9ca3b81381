#include "bind/frame_handle.h"
#include "measure/fret.h"

/* (closest approach, in Förster radii) -> kernel */
static int response(lua_State *L) {
    double closest = bind_number(L, 1, "closest");
    if (!(closest >= 0 && closest <= 100))
        bind_error(L, "closest must be from 0 to 100 Förster radii, not %g", closest);
    void **slot = bind_new_handle(L, &KERNEL_CLASS);
    *slot = fret_response(bind_context(L), closest);
    bind_finish_kernel(L, *slot);
    return 1;
}

/* (the kernel's results, acceptors in a Förster radius squared) -> E */
static int efficiency(lua_State *L) {
    double density = bind_number(L, 2, "density");
    size_t count = 0;
    const double *areas = bind_numbers(L, 1, "the areas", &count);
    luaL_argcheck(L, count == FRET_TIMES, 1, "not the results of the kernel");
    lua_pushnumber(L, fret_efficiency(areas, density));
    return 1;
}

int open_fret(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"response", response}, {"efficiency", efficiency}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
