/* Whole-list arithmetic for the inner loops of membrane fits. */
#include "bind/bind.h"
#include "theory/forms.h"

/* (arguments, in k rather than r, xi, q or nil for Ornstein-Zernike) */
static int rival(lua_State *L) {
    bool in_k = lua_toboolean(L, 2), damped = !lua_isnoneornil(L, 4);
    double xi = lua_tonumber(L, 3), q = lua_tonumber(L, 4);
    size_t count = 0;
    double *values = bind_number_or_list(L, 1, in_k ? "k" : "r", &count);
    if (damped)
        damped_wave(in_k, xi, q, count, values);
    else
        ornstein_zernike(in_k, xi, count, values);
    bind_push_like(L, 1, values, count);
    return 1;
}

/* (distances, k) */
static int wave(lua_State *L) {
    double k = lua_tonumber(L, 2);
    size_t count = 0;
    double *values = bind_numbers(L, 1, "r", &count);
    ring_wave(k, count, values);
    bind_push_numbers(L, values, count);
    return 1;
}

/* (values, factor) -> their products, in the same form */
static int scale(lua_State *L) {
    double factor = lua_tonumber(L, 2);
    size_t count = 0;
    double *values = bind_number_or_list(L, 1, "the argument", &count);
    scale_values(factor, count, values);
    bind_push_like(L, 1, values, count);
    return 1;
}

/* (values, x, unit, shift, power) */
static int tilt(lua_State *L) {
    double unit = lua_tonumber(L, 3), shift = lua_tonumber(L, 4), power = lua_tonumber(L, 5);
    size_t count = 0, other_count = 0;
    double *values = bind_number_or_list(L, 1, "the values", &count);
    const double *x = bind_number_or_list(L, 2, "the arguments", &other_count);
    tilt_values(x, unit, shift, power, count < other_count ? count : other_count, values);
    bind_push_like(L, 1, values, count);
    return 1;
}

/* (rates times the exposure) */
static int kept(lua_State *L) {
    size_t count = 0;
    double *values = bind_number_or_list(L, 1, "the argument", &count);
    kept_shares(count, values);
    bind_push_like(L, 1, values, count);
    return 1;
}

int open_forms(lua_State *L) {
    static const luaL_Reg functions[] = {{"rival", rival}, {"wave", wave}, {"scale", scale},
                                         {"tilt", tilt},   {"kept", kept}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
