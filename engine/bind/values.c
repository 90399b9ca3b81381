#include <errno.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "bind/runtime.h"
#include "bind/vector.h"
#include "bind/view.h"

const char *bind_type_name(lua_State *L, int index) {
    return bind_view(L, index) ? "list" : luaL_typename(L, index);
}

static _Noreturn void wrong_type(lua_State *L, int index, const char *name, const char *wanted) {
    if (lua_isnoneornil(L, index))
        bind_error(L, "%s is missing: it must be %s", name, wanted);
    bind_error(L, "%s must be %s, not a %s", name, wanted, bind_type_name(L, index));
}

double bind_number(lua_State *L, int index, const char *name) {
    if (lua_type(L, index) != LUA_TNUMBER)
        wrong_type(L, index, name, "a number");
    double value = lua_tonumber(L, index);
    if (isnan(value))
        bind_error(L, "%s must be a number, not NaN", name);
    return value;
}

lua_Integer bind_integer(lua_State *L, int index, const char *name, lua_Integer least,
                         lua_Integer most) {
    double value = bind_number(L, index, name);
    int whole = 0;
    lua_Integer integer = lua_tointegerx(L, index, &whole);
    if (!whole || integer < least || integer > most)
        bind_error(L, "%s must be a whole number from %lld to %lld, not %.15g", name,
                   (long long)least, (long long)most, value);
    return integer;
}

const char *bind_string(lua_State *L, int index, const char *name, size_t *length) {
    if (lua_type(L, index) != LUA_TSTRING)
        wrong_type(L, index, name, "a string");
    return lua_tolstring(L, index, length);
}

const char *bind_path(lua_State *L, int index) {
    size_t length = 0;
    const char *path = bind_string(L, index, "the file's name", &length);
    const char *script_path = runtime_of(L)->script_path;
    runtime_of(L)->script_path = NULL;
    if (!script_path || strcmp(path, script_path) != 0)
        bind_require_trust(L, "files");
    if (strlen(path) != length)
        bind_error(L, "the file's name holds a NUL byte");
    return path;
}

uint64_t bind_seed(lua_State *L, int index) {
    if (lua_type(L, index) != LUA_TSTRING)
        return (uint64_t)bind_integer(L, index, "seed", LUA_MININTEGER, LUA_MAXINTEGER);
    size_t length = 0;
    const char *digits = lua_tolstring(L, index, &length);
    errno = 0;
    uint64_t seed = strtoull(digits, NULL, 10);
    if (length == 0 || strspn(digits, "0123456789") != length || errno != 0)
        bind_error(L, "seed must be a whole number below 2^64, not '%.40s'", digits);
    return seed;
}

void *bind_scratch(lua_State *L, size_t count, size_t size) {
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > (size_t)1 << 39)
        bind_error(L, "not enough memory for %zu items", count);
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    return memset(lua_newuserdatauv(L, bytes, 0), 0, bytes);
}

static const strided_array *view_of_list(lua_State *L, int index) {
    const strided_array *view = bind_view(L, index);
    return view && view->rank == 1 ? view : NULL;
}

bool bind_is_list(lua_State *L, int index) {
    return lua_istable(L, index) || bind_vector(L, index) || view_of_list(L, index);
}

double *bind_numbers(lua_State *L, int index, const char *name, size_t *count) {
    index = lua_absindex(L, index);
    const packed_vector *packed = bind_vector(L, index);
    if (packed) {
        *count = packed->count;
        luaL_checkstack(L, LUA_MINSTACK, NULL);
        return memcpy(bind_new_vector(L, *count), packed->values, *count * sizeof(double));
    }
    const strided_array *view = view_of_list(L, index);
    if (view) {
        *count = view->shape[0];
        double *values = bind_new_view(L, *count);
        array_read(view, values);
        return values;
    }
    if (!lua_istable(L, index))
        wrong_type(L, index, name, "a list of numbers");
    *count = lua_rawlen(L, index);
    lua_pushnil(L);
    if (*count == 0 && lua_next(L, index))
        bind_error(L, "%s must be a list of numbers, not a table with other keys", name);
    if (*count > 0)
        lua_pop(L, 1);
    /* A table with holes can claim a length far beyond what it holds. */
    for (size_t probe = *count / 3; probe > 100000; probe /= 3, lua_pop(L, 1))
        if (lua_rawgeti(L, index, (lua_Integer)probe) == LUA_TNIL)
            bind_error(L, "%s must be a list, but has nothing at position %zu", name, probe);
    double *values = bind_scratch(L, *count, sizeof *values);
    for (size_t i = 0; i < *count; i++) {
        if (lua_rawgeti(L, index, (lua_Integer)i + 1) != LUA_TNUMBER)
            bind_error(L, "%s[%zu] must be a number, not a %s", name, i + 1, luaL_typename(L, -1));
        values[i] = lua_tonumber(L, -1);
        lua_pop(L, 1);
    }
    return values;
}

double *bind_number_or_list(lua_State *L, int index, const char *name, size_t *count) {
    if (bind_is_list(L, index))
        return bind_numbers(L, index, name, count);
    if (lua_type(L, index) != LUA_TNUMBER)
        wrong_type(L, index, name, "a number or a list of numbers");
    double number = lua_tonumber(L, index);
    double *value = bind_scratch(L, 1, sizeof *value);
    *value = number;
    *count = 1;
    return value;
}

const double *bind_inputs(lua_State *L, int index, const char *name, size_t *count,
                          double **results) {
    const strided_array *view = view_of_list(L, index);
    if (!view || view->element != ISG_FLOAT64 || view->strides[0] != sizeof(double) ||
        (uintptr_t)view->data % _Alignof(double) != 0)
        return *results = bind_number_or_list(L, index, name, count);
    *count = view->shape[0];
    *results = bind_new_view(L, *count);
    return (const double *)view->data;
}

/* Values that are in a view already stay there. */
static void push_as_view(lua_State *L, const double *values, size_t count) {
    for (int index = lua_gettop(L); index > 0; index--) {
        const strided_array *view = view_of_list(L, index);
        if (view && view->data == (const char *)values && view->shape[0] == count) {
            lua_pushvalue(L, index);
            return;
        }
    }
    memcpy(bind_new_view(L, count), values, count * sizeof *values);
}

void bind_push_like(lua_State *L, int index, const double *values, size_t count) {
    if (bind_vector(L, index))
        memcpy(bind_new_vector(L, count), values, count * sizeof *values);
    else if (view_of_list(L, index))
        push_as_view(L, values, count);
    else if (lua_istable(L, index))
        bind_push_numbers(L, values, count);
    else
        lua_pushnumber(L, values[0]);
}

void bind_push_numbers(lua_State *L, const double *values, size_t count) {
    if (count > INT_MAX)
        bind_error(L, "a list of %zu numbers is too long for Lua", count);
    lua_createtable(L, (int)count, 0);
    for (size_t i = 0; i < count; i++) {
        bind_poll_at(L, i);
        lua_pushnumber(L, values[i]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
}

void bind_push_rows(lua_State *L, const double *values, size_t rows, size_t columns) {
    lua_createtable(L, (int)rows, 0);
    for (size_t i = 0; i < rows; i++) {
        if (i % 64 == 63)
            bind_check(L, context_poll(bind_context(L)));
        bind_push_numbers(L, values + i * columns, columns);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
}

void bind_set_number(lua_State *L, const char *key, double value) {
    lua_pushnumber(L, value);
    lua_setfield(L, -2, key);
}

void bind_set_integer(lua_State *L, const char *key, lua_Integer value) {
    lua_pushinteger(L, value);
    lua_setfield(L, -2, key);
}

void bind_set_boolean(lua_State *L, const char *key, bool value) {
    lua_pushboolean(L, value);
    lua_setfield(L, -2, key);
}

void bind_set_string(lua_State *L, const char *key, const char *value) {
    lua_pushstring(L, value);
    lua_setfield(L, -2, key);
}

void bind_set_numbers(lua_State *L, const char *key, const double *values, size_t count) {
    bind_push_numbers(L, values, count);
    lua_setfield(L, -2, key);
}
