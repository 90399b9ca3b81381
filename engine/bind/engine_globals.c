/* Data and primitives that a host gives to its scripts. */
#include "bind/engine.h"

typedef struct global global;
struct global {
    const char *name;
    void (*push)(lua_State *L, const global *value);
    const double *numbers;
    size_t count;
    const char *text;
    isg_primitive *primitive;
    lua_CFunction function;
    void *user;
};

static int assign(lua_State *L) {
    const global *value = lua_touserdata(L, 1);
    /* Raw, so that no script's metamethod runs outside a run and its time limit. */
    lua_pushglobaltable(L);
    lua_pushstring(L, value->name);
    value->push(L, value);
    lua_rawset(L, -3);
    return 0;
}

static isg_status set_global(isg_engine *engine, bool complete, global value) {
    if (!engine)
        return ISG_ERROR_ARGUMENT;
    if (!value.name || !complete)
        return FAIL(engine->context, ISG_ERROR_ARGUMENT, "a global needs a name and a value");
    return engine_protect(engine, assign, &value);
}

static void push_number(lua_State *L, const global *value) {
    lua_pushnumber(L, value->numbers[0]);
}

isg_status isg_engine_set_number(isg_engine *engine, const char *name, double value) {
    return set_global(engine, true, (global){name, push_number, .numbers = &value});
}

static void push_numbers(lua_State *L, const global *value) {
    bind_push_numbers(L, value->numbers, value->count);
}

isg_status isg_engine_set_numbers(isg_engine *engine, const char *name, const double *values,
                                  size_t count) {
    return set_global(engine, values || count == 0,
                      (global){name, push_numbers, .numbers = values, .count = count});
}

static void push_string(lua_State *L, const global *value) {
    lua_pushstring(L, value->text);
}

isg_status isg_engine_set_string(isg_engine *engine, const char *name, const char *text) {
    return set_global(engine, text, (global){name, push_string, .text = text});
}

static void push_json(lua_State *L, const global *value) {
    engine_push_function(L, "isinglass.core.json", "decode");
    lua_pushstring(L, value->text);
    lua_call(L, 1, 1);
}

isg_status isg_engine_set_json(isg_engine *engine, const char *name, const char *json) {
    isg_status status = set_global(engine, json, (global){name, push_json, .text = json});
    return status == ISG_ERROR_SCRIPT ? ISG_ERROR_FORMAT : status;
}

static int call_primitive(lua_State *L) {
    const global *value = lua_touserdata(L, lua_upvalueindex(1));
    int count = lua_gettop(L);
    double *arguments = bind_scratch(L, (size_t)count, sizeof *arguments);
    for (int i = 0; i < count; i++)
        arguments[i] = bind_number(L, i + 1, "each argument");
    double result = 0;
    const char *failure = value->primitive(value->user, arguments, (size_t)count, &result);
    if (failure)
        bind_error(L, "%s", failure);
    lua_pushnumber(L, result);
    return 1;
}

static void push_primitive(lua_State *L, const global *value) {
    *(global *)bind_scratch(L, 1, sizeof *value) = *value;
    lua_pushcclosure(L, call_primitive, 1);
}

isg_status isg_engine_register(isg_engine *engine, const char *name, isg_primitive *primitive,
                               void *user) {
    return set_global(engine, primitive,
                      (global){name, push_primitive, .primitive = primitive, .user = user});
}

static void push_function(lua_State *L, const global *value) {
    lua_pushlightuserdata(L, value->user);
    lua_pushcclosure(L, value->function, 1);
}

isg_status isg_engine_register_lua(isg_engine *engine, const char *name, lua_CFunction function,
                                   void *user) {
    return set_global(engine, function,
                      (global){name, push_function, .function = function, .user = user});
}
