#include <math.h>
#include <stdio.h>

#include "bind/state.h"
#include "theory/scaling_fields.h"

typedef struct {
    const char *name, *argument;
    double (*function)(double);
} scalar_function;

static const scalar_function FUNCTIONS[] = {
    {"eta", "x", isg_eta},
    {"F_plus", "s", isg_F_plus},
    {"F_minus", "s", isg_F_minus},
    {"F_minus_connected", "s", isg_F_minus_connected},
    {"F_plus_simple", "s", isg_F_plus_simple},
    {"F_minus_simple", "s", isg_F_minus_simple},
    {"h", "theta", isg_paper_h},
    {"Xi", "theta", isg_paper_Xi},
    {"X", "theta", isg_paper_X},
    {"f", "theta", isg_paper_f},
    {"g1", "theta", isg_paper_g1},
    {"g2", "theta", isg_paper_g2},
};

static int apply(lua_State *L) {
    const scalar_function *applied = &FUNCTIONS[lua_tointeger(L, lua_upvalueindex(1))];
    if (lua_gettop(L) > 1) {
        char usage[80];
        snprintf(usage, sizeof usage, "%s(%s), with a number or a list in braces", applied->name,
                 applied->argument);
        bind_refuse_extra(L, 1, usage);
    }
    size_t count = 0;
    double *values = NULL;
    const double *inputs = bind_inputs(L, 1, applied->argument, &count, &values);
    for (size_t i = 0; i < count; i++) {
        double argument = inputs[i];
        values[i] = applied->function(argument);
        if (isnan(values[i]))
            bind_error(L, "%s: %s = %.15g is out of range: it must be %s", applied->name,
                       applied->argument, argument,
                       applied->argument[1] ? "within +-theta_c = 1.0814388563390904"
                                            : "zero or positive");
    }
    bind_push_like(L, 1, values, count);
    return 1;
}

static int schofield(lua_State *L) {
    static const char *const keys[] = {STATE_KEYS, NULL};
    bind_options(L, 1, "ising.schofield", keys);
    isg_coordinates given = bind_coordinates(L, 1);
    isg_state state;
    bind_check(L, isg_schofield(bind_context(L), &given, &state));
    lua_newtable(L);
    bind_set_state(L, &state);
    return 1;
}

/* (u_t, u_h) -> T, h and the spin's amplitude */
static int lattice_with_fields(lua_State *L) {
    double u_t = bind_number(L, 1, "u_t"), u_h = bind_number(L, 2, "u_h");
    lattice_place lattice = scaling_fields_invert(u_t, u_h);
    if (isnan(lattice.T))
        bind_error(L, "u_t = %g, u_h = %g is too far from the critical point for a lattice", u_t,
                   u_h);
    lua_pushnumber(L, lattice.T);
    lua_pushnumber(L, lattice.h);
    lua_pushnumber(L, lattice.amplitude);
    return 3;
}

int open_theory(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"schofield", schofield}, {"lattice_with_fields", lattice_with_fields}, {NULL, NULL}};
    luaL_newlib(L, functions);
    for (size_t i = 0; i < LENGTH(FUNCTIONS); i++) {
        lua_pushinteger(L, (lua_Integer)i);
        lua_pushcclosure(L, apply, 1);
        lua_setfield(L, -2, FUNCTIONS[i].name);
    }
    bind_set_number(L, "Tc", ISG_TC);
    bind_set_number(L, "theta_c", ISG_THETA_C);
    return 1;
}
