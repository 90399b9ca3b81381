/* What the engine's own files, and the program, see of an engine. */
#ifndef BIND_ENGINE_H
#define BIND_ENGINE_H

#include "bind/bind.h"
#include "bind/spare_blocks.h"
#include "isg_engine.h"

struct isg_engine {
    isg_context *context;
    isg_engine_options options;
    lua_State *L;
    /* The coroutine that runs now. A signal handler reads it. */
    lua_State *volatile running;
    bool always_watched; /* the hook stays on between interrupts */
    /* In a host's call, allocations count this down to the next poll. Elsewhere it is 0. */
    unsigned allocations_until_poll;
    bool memory_refused;
    spare_blocks spare;
    int64_t last_handle;
    /* The last run's outcome, anchored in the registry. A command's --help sets the third. */
    const char *json, *error, *help;
};

/* Calls `function` in protected mode and in the C locale, with `data` as its one argument. */
isg_status engine_protect(isg_engine *engine, lua_CFunction function, void *data);

/* Runs `work` under the engine's limits, and explains its failure. It gets `data` as its argument,
 * and may return the JSON. Inside another run, it shares that one's time limit. */
isg_status engine_attempt(isg_engine *engine, lua_CFunction work, void *data);

/* The kinds are those of runner.run, in runner.lua. */
isg_status engine_run(isg_engine *engine, const char *kind, const char *subject,
                      const char *const *arguments);

/* Pushes a function of one of the library's modules. */
void engine_push_function(lua_State *L, const char *module, const char *name);

/* An engine notices cancellation in Lua code through a hook, which about halves Lua's speed.
 * The program turns that off, and calls engine_interrupt from its signal handler. Unlike a host's
 * cancellation, that leaves a simulation or a sweep with partial results, and the script goes on.
 */
void engine_watch_on_demand(isg_engine *engine);
void engine_interrupt(isg_engine *engine);

/* The library's own code allocates, or polls from C, many times a second. So a host's call goes
 * without the hook, until it meets a user's code, which may loop without doing either. */
void engine_watch_on_allocation(isg_engine *engine);
void engine_count_allocation(isg_engine *engine);
void engine_watch_always(lua_State *L);
/* Raises an error that no pcall can hold back. */
_Noreturn void engine_abandon_call(lua_State *L, const char *reason);
/* Sets the hook as it is while nothing is wrong. */
void engine_watch_normally(lua_State *L);

/* Installs the hook, and follows coroutines so that it can reach them. */
void engine_start_watching(lua_State *L);

static inline isg_engine *engine_of(lua_State *L) {
    return *(isg_engine **)lua_getextraspace(L);
}

#endif
