/* The objective's transfer function. */
#include "bind/objective.h"

static const double WATER_INDEX = 1.333;
/* Excitation over emission, as for 488 and 520 nm, or 561 and 600 nm. */
static const double STOKES_RATIO = 0.94;

static double required(lua_State *L, int index, const char *key) {
    lua_getfield(L, index, key);
    double value = bind_number(L, -1, key);
    lua_pop(L, 1);
    return value;
}

objective bind_objective(lua_State *L, int index) {
    static const char *const KEYS[] = {"na",      "wavelength", "index",
                                       "defocus", "aberration", "confocal",
                                       "pinhole", "excitation", NULL};
    bind_options(L, index, "the objective", KEYS);
    objective lens = {.na = required(L, index, "na"),
                      .index = bind_option_number(L, index, "index", WATER_INDEX),
                      .wavelength = required(L, index, "wavelength"),
                      .defocus = bind_option_number(L, index, "defocus", 0),
                      .aberration = bind_option_number(L, index, "aberration", 0),
                      .confocal = bind_option_boolean(L, index, "confocal", false),
                      .pinhole = bind_option_number(L, index, "pinhole", 1)};
    lens.excitation = bind_option_number(L, index, "excitation", STOKES_RATIO * lens.wavelength);
    bind_check(L, optics_check(bind_context(L), &lens));
    return lens;
}

/* (k in rad/nm, objective) -> the transfer function, the share of light that passes the pinhole */
static int transfer(lua_State *L) {
    objective lens = bind_objective(L, 2);
    size_t count = 0;
    const double *k = bind_number_or_list(L, 1, "k", &count);
    double *values = bind_scratch(L, count, sizeof *values), light = 0;
    bind_check(L, optics_transfer(bind_context(L), &lens, k, count, values, &light));
    bind_push_like(L, 1, values, count);
    lua_pushnumber(L, light);
    return 2;
}

/* (objective) -> the greatest k that it passes */
static int cutoff(lua_State *L) {
    objective lens = bind_objective(L, 1);
    lua_pushnumber(L, optics_cutoff(&lens));
    return 1;
}

int open_optics(lua_State *L) {
    static const luaL_Reg functions[] = {{"transfer", transfer}, {"cutoff", cutoff}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
