/* A model's point in an experiment's units. Fits make millions of these, so it has no table of
 * fields, and scales its lists in the same pass that evaluates them. */
#include "bind/state.h"
#include "isg_model.h"
#include "theory/forms.h"

enum {
    POINT = 1,
    ARGUMENTS,
    ARGUMENT_FACTOR,
    VALUE_FACTOR,
    CORRECTION_SIZE,
    CORRECTION_POWER
};

static const bind_class SCALED;

static void release_point(void *point) {
    isg_point_free(point);
}

static int evaluate(lua_State *L, const char *name,
                    isg_status (*function)(isg_point *, const double *, size_t, double *)) {
    isg_point *point = bind_handle(L, POINT, &SCALED);
    double before = lua_tonumber(L, ARGUMENT_FACTOR), after = lua_tonumber(L, VALUE_FACTOR);
    double size = lua_tonumber(L, CORRECTION_SIZE), power = lua_tonumber(L, CORRECTION_POWER);
    size_t count = 0;
    double *x = bind_number_or_list(L, ARGUMENTS, name, &count);
    double *values = size != 0 ? bind_scratch(L, count, sizeof *values) : x;
    scale_values(before, count, x);
    bind_check(L, function(point, x, count, values));
    correct_values(function == isg_point_S, x, size, power, count, values);
    scale_values(after, count, values);
    bind_push_like(L, ARGUMENTS, values, count);
    return 1;
}

static int scaled_C(lua_State *L) {
    return evaluate(L, "r", isg_point_C);
}

static int scaled_G(lua_State *L) {
    return evaluate(L, "r", isg_point_G);
}

static int scaled_S(lua_State *L) {
    return evaluate(L, "k", isg_point_S);
}

static const bind_class SCALED = {"isinglass.scaled", release_point, NULL};

/* (model, a table with a state's keys) -> point, xi, M, t */
static int scaled_at(lua_State *L) {
    static const bind_class model_class = {"isinglass.model", NULL, NULL};
    luaL_checktype(L, 2, LUA_TTABLE);
    isg_coordinates given = bind_coordinates(L, 2);
    void **slot = bind_new_handle(L, &SCALED);
    isg_point *point = NULL;
    isg_status status = isg_model_at(bind_handle(L, 1, &model_class), &given, &point);
    *slot = point;
    bind_check(L, status);
    const isg_properties *properties = isg_point_properties(point);
    lua_pushnumber(L, properties->xi);
    lua_pushnumber(L, properties->state.M);
    lua_pushnumber(L, properties->state.t);
    return 4;
}

int open_scaled(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"at", scaled_at}, {"C", scaled_C}, {"G", scaled_G}, {"S", scaled_S}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
