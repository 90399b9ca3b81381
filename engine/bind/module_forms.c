/* Whole-list arithmetic for the inner loops of membrane fits. */
#include <math.h>

#include "bind/bind.h"
#include "theory/rivals.h"

/* (arguments, in k rather than r, amplitude, xi, q or nil for Ornstein-Zernike) */
static int rival(lua_State *L) {
    bool in_k = lua_toboolean(L, 2), wave = !lua_isnoneornil(L, 5);
    double amplitude = lua_tonumber(L, 3), xi = lua_tonumber(L, 4), q = lua_tonumber(L, 5);
    size_t count = 0;
    double *values = bind_number_or_list(L, 1, in_k ? "k" : "r", &count);
    for (size_t i = 0; i < count; i++) {
        double x = values[i];
        values[i] = amplitude * (wave   ? (in_k ? damped_wave_S : damped_wave_G)(x, xi, q)
                                 : in_k ? ornstein_zernike_S(x, xi)
                                        : ornstein_zernike_G(x, xi));
    }
    bind_push_like(L, 1, values, count);
    return 1;
}

/* (values, factor) -> their products, in the same form */
static int scale(lua_State *L) {
    double factor = lua_tonumber(L, 2);
    size_t count = 0;
    double *values = bind_number_or_list(L, 1, "the argument", &count);
    for (size_t i = 0; i < count; i++)
        values[i] *= factor;
    bind_push_like(L, 1, values, count);
    return 1;
}

/* (values, x, unit, shift, power) -> values times ((x^2 + shift^2)/unit^2)^(power/2) */
static int tilt(lua_State *L) {
    double unit = lua_tonumber(L, 3), shift = lua_tonumber(L, 4), power = lua_tonumber(L, 5);
    size_t count = 0, other_count = 0;
    double *values = bind_number_or_list(L, 1, "the values", &count);
    const double *x = bind_number_or_list(L, 2, "the arguments", &other_count);
    for (size_t i = 0; i < count && i < other_count; i++)
        values[i] *= pow((x[i] * x[i] + shift * shift) / (unit * unit), power / 2);
    bind_push_like(L, 1, values, count);
    return 1;
}

int open_forms(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"rival", rival}, {"scale", scale}, {"tilt", tilt}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
