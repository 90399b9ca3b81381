/* A host's calls of the library. shell/host.lua finds the function. */
#include "bind/host_values.h"

static const char RESULTS_KEY = 0, CALLER_KEY = 0; /* their addresses are keys in the registry */

typedef struct {
    const char *name;
    bool outermost, imported;
    host_import arguments;
    isg_value *results;
} call_request;

static void push_caller(lua_State *L) {
    if (lua_rawgetp(L, LUA_REGISTRYINDEX, &CALLER_KEY) == LUA_TFUNCTION)
        return;
    lua_pop(L, 1);
    engine_push_function(L, "isinglass.shell.host", "call");
    lua_pushvalue(L, -1);
    lua_rawsetp(L, LUA_REGISTRYINDEX, &CALLER_KEY);
}

static int call(lua_State *L) {
    call_request *request = lua_touserdata(L, 1);
    push_caller(L);
    lua_pushboolean(L, request->outermost);
    lua_pushstring(L, request->name);
    host_import_push(L, &request->arguments);
    request->imported = true;
    lua_call(L, lua_gettop(L) - 2, LUA_MULTRET);
    bind_check(L, context_poll(engine_of(L)->context));
    isg_value results = host_export(L, 2);
    lua_rawsetp(L, LUA_REGISTRYINDEX, &RESULTS_KEY);
    *request->results = results;
    return 0;
}

static isg_status attempt_call(isg_engine *engine, call_request *request) {
    bool was_watched = engine->always_watched;
    if (request->outermost)
        engine_watch_on_allocation(engine);
    isg_status status = engine_attempt(engine, call, request);
    if (request->outermost) {
        engine->always_watched = was_watched;
        engine->allocations_until_poll = 0;
        engine_watch_normally(engine->L);
    }
    /* A parser's --help ends a script well, but leaves a call with no results. */
    if (status == ISG_OK && engine->help)
        return FAIL(engine->context, ISG_ERROR_ARGUMENT, "%s", engine->error = engine->help);
    return status;
}

isg_status isg_engine_call(isg_engine *engine, const char *name, const isg_value *arguments,
                           size_t count, isg_value *results) {
    isg_value made = {.kind = ISG_LIST};
    call_request request = {.name = name,
                            .outermost = engine && !engine->context->in_run,
                            .arguments = {.values = arguments, .count = count, .as_views = true},
                            .results = &made};
    isg_status status = ISG_ERROR_ARGUMENT;
    if (engine && name && (arguments || count == 0)) {
        status = attempt_call(engine, &request);
    } else if (engine) {
        engine->error = NULL;
        context_set_message(engine->context, "a call needs a name, and the arguments it counts");
    }
    if (!request.imported)
        host_import_finish(&request.arguments);
    if (results)
        *results = made;
    return status;
}

static int collect(lua_State *L) {
    lua_pushboolean(L, false);
    lua_rawsetp(L, LUA_REGISTRYINDEX, &RESULTS_KEY);
    lua_gc(L, LUA_GCCOLLECT);
    return 0;
}

void isg_engine_collect(isg_engine *engine) {
    if (engine)
        engine_protect(engine, collect, NULL);
}
