#include <math.h>
#include <string.h>

#include "bind/vector.h"

static const char METATABLE = 0; /* its address is the key in the registry */

const packed_vector *bind_vector(lua_State *L, int index) {
    if (lua_type(L, index) != LUA_TUSERDATA || !lua_getmetatable(L, index))
        return NULL;
    lua_rawgetp(L, LUA_REGISTRYINDEX, &METATABLE);
    bool is_vector = lua_rawequal(L, -1, -2);
    lua_pop(L, 2);
    return is_vector ? lua_touserdata(L, index) : NULL;
}

double *bind_new_vector(lua_State *L, size_t count) {
    packed_vector *made = lua_newuserdatauv(L, sizeof *made + count * sizeof(double), 0);
    made->count = count;
    lua_rawgetp(L, LUA_REGISTRYINDEX, &METATABLE);
    lua_setmetatable(L, -2);
    return made->values;
}

static const packed_vector *vector_at(lua_State *L, int index) {
    const packed_vector *found = bind_vector(L, index);
    if (!found)
        bind_error(L, "expected a vector, not a %s", luaL_typename(L, index));
    return found;
}

/* Either operand may be a number. */
static inline int combine(lua_State *L, double (*operation)(double, double)) {
    const packed_vector *a = bind_vector(L, 1), *b = bind_vector(L, 2);
    double left = a ? 0 : luaL_checknumber(L, 1), right = b ? 0 : luaL_checknumber(L, 2);
    size_t count = (a ? a : vector_at(L, 2))->count;
    if (b && b->count != count)
        bind_error(L, "the model gave %zu values for %zu places", count, b->count);
    double *results = bind_new_vector(L, count);
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        results[i] = operation(a ? a->values[i] : left, b ? b->values[i] : right);
    return 1;
}

#define OPERATOR(name, symbol)                                                                     \
    static double name##_of(double a, double b) {                                                  \
        return a symbol b;                                                                         \
    }                                                                                              \
    static int name(lua_State *L) {                                                                \
        return combine(L, name##_of);                                                              \
    }

OPERATOR(sum, +)
OPERATOR(difference, -)
OPERATOR(product, *)
OPERATOR(quotient, /)

static int apply(lua_State *L, double (*function)(double)) {
    const packed_vector *given = vector_at(L, 1);
    double *results = bind_new_vector(L, given->count);
    for (size_t i = 0; i < given->count; i++)
        results[i] = function(given->values[i]);
    return 1;
}

static int exponential(lua_State *L) {
    return apply(L, exp);
}

static int logarithm(lua_State *L) {
    return apply(L, log);
}

static int length(lua_State *L) {
    lua_pushinteger(L, (lua_Integer)vector_at(L, 1)->count);
    return 1;
}

static int element(lua_State *L) {
    const packed_vector *given = vector_at(L, 1);
    size_t i = (size_t)lua_tointeger(L, 2) - 1;
    if (i >= given->count)
        return 0;
    lua_pushnumber(L, given->values[i]);
    return 1;
}

/* (a vector, a vector of positions) */
static int pick(lua_State *L) {
    const packed_vector *given = vector_at(L, 1), *positions = vector_at(L, 2);
    double *results = bind_new_vector(L, positions->count);
    for (size_t i = 0; i < positions->count; i++) {
        double at = positions->values[i];
        results[i] = at >= 1 && at <= (double)given->count ? given->values[(size_t)at - 1] : NAN;
    }
    return 1;
}

/* (a list, or a vector already) */
static int of(lua_State *L) {
    lua_settop(L, 1);
    if (bind_vector(L, 1))
        return 1;
    size_t count = 0;
    const double *values = bind_numbers(L, 1, "the values", &count);
    memcpy(bind_new_vector(L, count), values, count * sizeof *values);
    return 1;
}

/* (a vector or a list) -> a new list */
static int to_list(lua_State *L) {
    size_t count = 0;
    const double *values = bind_numbers(L, 1, "the values", &count);
    bind_push_numbers(L, values, count);
    return 1;
}

int open_vectors(lua_State *L) {
    static const luaL_Reg metamethods[] = {
        {"__add", sum},    {"__sub", difference}, {"__mul", product}, {"__div", quotient},
        {"__len", length}, {"__index", element},  {NULL, NULL}};
    static const luaL_Reg functions[] = {{"of", of},           {"list", to_list},  {"pick", pick},
                                         {"exp", exponential}, {"log", logarithm}, {NULL, NULL}};
    luaL_newlib(L, metamethods);
    lua_rawsetp(L, LUA_REGISTRYINDEX, &METATABLE);
    luaL_newlib(L, functions);
    return 1;
}
