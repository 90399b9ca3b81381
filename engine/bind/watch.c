/* Stopping Lua code on cancellation or at the time limit. */
#include <lualib.h>

#include "bind/engine.h"

enum {
    INSTRUCTIONS_BETWEEN_POLLS = 1000,
    ALLOCATIONS_BETWEEN_POLLS = 1000,
    RESTRICTED_INSTRUCTIONS = 100,
    BYTES_FOR_EACH_POLL = 200 << 20
};

static void poll_context(lua_State *L, lua_Debug *event);

void engine_watch_normally(lua_State *L) {
    const isg_engine *engine = engine_of(L);
    int count = INSTRUCTIONS_BETWEEN_POLLS;
    /* One instruction can go through all the memory in use, so more of that means more polls. */
    if (engine->options.restricted)
        count = (int)(BYTES_FOR_EACH_POLL / (engine->context->memory_used +
                                             BYTES_FOR_EACH_POLL / RESTRICTED_INSTRUCTIONS));
    lua_sethook(L, poll_context, engine->always_watched ? LUA_MASKCOUNT : 0, count > 1 ? count : 1);
}

static void watch_closely(lua_State *L) {
    lua_sethook(L, poll_context, LUA_MASKCOUNT, 1);
}

static void poll_context(lua_State *L, lua_Debug *event) {
    (void)event;
    isg_status status = context_poll(engine_of(L)->context);
    if (status == ISG_OK) {
        if (lua_gethookcount(L) != INSTRUCTIONS_BETWEEN_POLLS)
            engine_watch_normally(L);
        return;
    }
    /* From now on every instruction fails, so that pcall cannot carry on. */
    watch_closely(L);
    bind_check(L, status);
}

void engine_interrupt(isg_engine *engine) {
    isg_context_cancel(engine->context);
    /* Lua allows this one call in a signal handler. */
    watch_closely(engine->running);
}

void engine_watch_on_demand(isg_engine *engine) {
    engine->context->soft_cancellation = true;
    engine->always_watched = engine->options.time_limit > 0;
    engine_watch_normally(engine->L);
}

void engine_watch_on_allocation(isg_engine *engine) {
    engine->always_watched = engine->options.restricted || engine->context->time_limit > 0;
    engine->allocations_until_poll = ALLOCATIONS_BETWEEN_POLLS;
    engine_watch_normally(engine->L);
}

void engine_count_allocation(isg_engine *engine) {
    if (engine->allocations_until_poll == 0 || --engine->allocations_until_poll > 0)
        return;
    engine->allocations_until_poll = ALLOCATIONS_BETWEEN_POLLS;
    /* What is safe in a signal handler is safe in the allocator. */
    if (!engine->always_watched)
        watch_closely(engine->running);
}

void engine_watch_always(lua_State *L) {
    isg_engine *engine = engine_of(L);
    if (engine->always_watched || engine->allocations_until_poll == 0)
        return;
    engine->always_watched = true;
    watch_closely(L);
}

void engine_abandon_call(lua_State *L, const char *reason) {
    isg_context *context = engine_of(L)->context;
    context_set_message(context, "%s", reason);
    context->abandoned = true;
    watch_closely(L);
    bind_error(L, "%s", isg_context_message(context));
}

/* Calls upvalue 1, a function that runs a coroutine: upvalue 2, or else the first argument. */
static int run_coroutine(lua_State *L) {
    isg_engine *engine = engine_of(L);
    lua_State *coroutine = lua_tothread(L, lua_upvalueindex(2));
    coroutine = coroutine ? coroutine : lua_tothread(L, 1);
    lua_pushvalue(L, lua_upvalueindex(1));
    lua_insert(L, 1);
    engine->running = coroutine ? coroutine : L;
    int status = lua_pcall(L, lua_gettop(L) - 1, LUA_MULTRET, 0);
    engine->running = L;
    if (atomic_load(&engine->context->cancelled) || (coroutine && lua_gethookcount(coroutine) == 1))
        watch_closely(L);
    return status == LUA_OK ? lua_gettop(L) : lua_error(L);
}

static int wrap_coroutine(lua_State *L) {
    luaL_checktype(L, 1, LUA_TFUNCTION);
    lua_settop(L, 1);
    lua_pushvalue(L, lua_upvalueindex(1));
    lua_insert(L, 1);
    lua_call(L, 1, 1);
    lua_getupvalue(L, 1, 1); /* the standard wrapper keeps its coroutine there */
    lua_pushcclosure(L, run_coroutine, 2);
    return 1;
}

static void decorate(lua_State *L, const char *name, lua_CFunction decorator) {
    lua_getfield(L, -1, name);
    lua_pushcclosure(L, decorator, 1);
    lua_setfield(L, -2, name);
}

void engine_start_watching(lua_State *L) {
    lua_getglobal(L, LUA_COLIBNAME);
    decorate(L, "resume", run_coroutine);
    decorate(L, "close", run_coroutine);
    decorate(L, "wrap", wrap_coroutine);
    lua_pop(L, 1);
    engine_watch_normally(L);
}
