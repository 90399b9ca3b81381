/* An engine's life, and its runs. */
#include "bind/engine.h"

#include <lualib.h>
#include <string.h>

#include "bind/runtime.h"
#include "core/machine.h"
#include "core/memory.h"
#include "core/number.h"

static const char OUTCOME_KEY = 0, HANDLER_KEY = 0; /* their addresses are keys in the registry */

static const size_t LARGE_BLOCK = 4 << 20;

isg_engine_options isg_engine_defaults(void) {
    return (isg_engine_options){.restricted = false};
}

static void *allocate(void *owner, void *block, size_t old_size, size_t new_size) {
    isg_engine *engine = owner;
    size_t held = block ? old_size : 0;
    if (new_size > held && !memory_charge(engine->context, new_size - held)) {
        engine->memory_refused = true;
        return NULL;
    }
    if (new_size > held)
        engine_count_allocation(engine);
    void *resized = spare_resize(&engine->spare, block, held, new_size);
    /* Lua fills a large array or string whole. */
    if (!block && resized && new_size >= LARGE_BLOCK)
        machine_prefer_large_pages(resized, new_size);
    if (new_size > held && !resized)
        memory_refund(engine->context, new_size - held);
    else if (new_size < held)
        memory_refund(engine->context, held - new_size);
    return resized;
}

void engine_push_function(lua_State *L, const char *module, const char *name) {
    if (lua_getfield(L, LUA_REGISTRYINDEX, "isinglass.require") != LUA_TFUNCTION) {
        lua_pop(L, 1);
        lua_getglobal(L, "require");
    }
    lua_pushstring(L, module);
    lua_call(L, 1, 1);
    if (name) {
        lua_getfield(L, -1, name);
        lua_remove(L, -2);
    }
}

isg_status engine_protect(isg_engine *engine, lua_CFunction function, void *data) {
    lua_State *L = engine->running;
    if (!lua_checkstack(L, 2))
        return FAIL(engine->context, ISG_ERROR_MEMORY, "not enough memory");
    locale_t previous = number_locale_enter();
    lua_pushcfunction(L, function);
    lua_pushlightuserdata(L, data);
    int outcome = lua_pcall(L, 1, 0, 0);
    number_locale_leave(previous);
    if (outcome == LUA_OK)
        return ISG_OK;
    isg_status status = context_poll(engine->context);
    if (status == ISG_OK)
        status = FAIL(engine->context, outcome == LUA_ERRMEM ? ISG_ERROR_MEMORY : ISG_ERROR_SCRIPT,
                      "%s", lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "an error");
    lua_pop(L, 1);
    return status;
}

/* Runs as the message handler, where hooks are off, so an interrupt also gets a traceback. */
static int describe_error(lua_State *L) {
    lua_Hook hook = lua_gethook(L);
    int mask = lua_gethookmask(L), count = lua_gethookcount(L);
    lua_sethook(L, NULL, 0, 0);
    lua_pushvalue(L, lua_upvalueindex(1));
    lua_insert(L, 1);
    lua_pcall(L, 1, 1, 0);
    lua_sethook(L, hook, mask, count);
    return 1;
}

static int open_engine(lua_State *L) {
    isg_engine *engine = engine_of(L);
    runtime_open(L, engine->context)->restricted = engine->options.restricted;
    luaL_openlibs(L);
    /* Scripts may replace the global. */
    lua_getglobal(L, "require");
    lua_setfield(L, LUA_REGISTRYINDEX, "isinglass.require");
    engine_start_watching(L);
    engine_push_function(L, "isinglass.shell.runner", "prepare");
    engine_push_function(L, "isinglass", NULL);
    lua_pushboolean(L, engine->options.restricted);
    lua_call(L, 2, 0);
    engine_push_function(L, "isinglass.shell.runner", "describe");
    lua_pushcclosure(L, describe_error, 1);
    lua_rawsetp(L, LUA_REGISTRYINDEX, &HANDLER_KEY);
    return 0;
}

isg_status isg_engine_new(isg_context *context, const isg_engine_options *options,
                          isg_engine **engine) {
    if (!context || !engine)
        return FAIL(context, ISG_ERROR_ARGUMENT, "isg_engine_new needs a place for the engine");
    *engine = NULL;
    if (options && !(options->time_limit >= 0))
        return FAIL(context, ISG_ERROR_ARGUMENT, "the time limit must not be negative");
    if (options && options->memory_limit > 0)
        isg_context_limit_memory(context, options->memory_limit);
    isg_engine *made = memory_alloc(context, 1, sizeof *made);
    if (!made)
        return ISG_ERROR_MEMORY;
    made->context = context;
    made->options = options ? *options : isg_engine_defaults();
    made->always_watched = true;
    made->running = made->L = lua_newstate(allocate, made);
    isg_status status = ISG_ERROR_MEMORY;
    if (made->L) {
        *(isg_engine **)lua_getextraspace(made->L) = made;
        status = engine_protect(made, open_engine, NULL);
    } else {
        context_set_message(context, "not enough memory for a Lua state");
    }
    if (status == ISG_OK)
        *engine = made;
    else
        isg_engine_free(made);
    return status;
}

void isg_engine_free(isg_engine *engine) {
    if (!engine)
        return;
    if (engine->L)
        lua_close(engine->L);
    spare_release(&engine->spare);
    memory_free(engine);
}

typedef struct {
    lua_CFunction work;
    void *data;
    isg_status status;
} attempt;

/* runner.describe turns an error into {status, text}. */
static int attempt_protected(lua_State *L) {
    attempt *trial = lua_touserdata(L, 1);
    isg_engine *engine = engine_of(L);
    lua_pushboolean(L, false);
    lua_rawsetp(L, LUA_REGISTRYINDEX, &OUTCOME_KEY);
    lua_rawgetp(L, LUA_REGISTRYINDEX, &HANDLER_KEY);
    int handler = lua_gettop(L);
    lua_pushcfunction(L, trial->work);
    lua_pushlightuserdata(L, trial->data);
    int outcome = lua_pcall(L, 1, 1, handler);
    if (outcome != LUA_OK) {
        trial->status = outcome == LUA_ERRMEM ? ISG_ERROR_MEMORY : ISG_ERROR_SCRIPT;
        if (lua_istable(L, -1)) {
            lua_rawgeti(L, -1, 1);
            trial->status = (isg_status)lua_tointeger(L, -1);
            lua_rawgeti(L, -2, 2);
        }
    }
    /* A call from inside this one may have left its own. */
    engine->json = engine->error = engine->help = NULL;
    const char *text = lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : NULL;
    lua_rawsetp(L, LUA_REGISTRYINDEX, &OUTCOME_KEY);
    if (outcome == LUA_OK)
        engine->json = text;
    else
        *(trial->status == ISG_OK ? &engine->help : &engine->error) = text;
    return 0;
}

static isg_status explain_failure(isg_engine *engine, isg_status status) {
    isg_context *context = engine->context;
    isg_status stopped = context_poll(context);
    if (engine->error && engine->memory_refused && strstr(engine->error, "not enough memory"))
        status = ISG_ERROR_MEMORY;
    if (status == ISG_ERROR_MEMORY && context->memory_limit > 0) {
        engine->error = NULL;
        return FAIL(context, status, "not enough memory within the limit of %.4g MB",
                    (double)context->memory_limit / 1e6);
    }
    if (engine->error)
        context_set_message(context, "%s", engine->error);
    return stopped != ISG_OK ? stopped : status;
}

isg_status engine_attempt(isg_engine *engine, lua_CFunction work, void *data) {
    isg_context *context = engine->context;
    bool outermost = !context->in_run, timed = outermost && engine->options.time_limit > 0;
    engine->json = engine->error = engine->help = NULL;
    engine->memory_refused = false;
    context->in_run = true;
    if (timed)
        isg_context_limit_time(context, engine->options.time_limit);

    attempt trial = {work, data, ISG_OK};
    isg_status status = engine_protect(engine, attempt_protected, &trial);
    if (status != ISG_OK || trial.status != ISG_OK)
        status = explain_failure(engine, status != ISG_OK ? status : trial.status);

    if (timed)
        isg_context_limit_time(context, 0);
    context->abandoned = false;
    if (outermost)
        context->in_run = context->told_to_stop = false;
    return status;
}

typedef struct {
    const char *kind, *subject;
    const char *const *arguments;
} run_request;

/* runner.run returns the JSON or nil. */
static int run(lua_State *L) {
    const run_request *request = lua_touserdata(L, 1);
    engine_push_function(L, "isinglass.shell.runner", "run");
    lua_pushstring(L, request->kind);
    lua_pushstring(L, request->subject);
    lua_newtable(L);
    for (lua_Integer i = 0; request->arguments && request->arguments[i]; i++) {
        lua_pushstring(L, request->arguments[i]);
        lua_rawseti(L, -2, i + 1);
    }
    lua_call(L, 3, 1);
    return 1;
}

isg_status engine_run(isg_engine *engine, const char *kind, const char *subject,
                      const char *const *arguments) {
    if (!engine)
        return ISG_ERROR_ARGUMENT;
    if (!subject || engine->context->in_run)
        return FAIL(engine->context, ISG_ERROR_ARGUMENT, "%s",
                    subject ? "the engine is already running" : "there is nothing to run");
    runtime *current = runtime_of(engine->L);
    current->script_path = strcmp(kind, "script") == 0 ? subject : NULL;
    isg_status status = engine_attempt(engine, run, &(run_request){kind, subject, arguments});
    current->script_path = NULL;
    return status;
}

isg_status isg_engine_run_code(isg_engine *engine, const char *code, const char *const *arguments) {
    return engine_run(engine, "code", code, arguments);
}

isg_status isg_engine_run_file(isg_engine *engine, const char *path, const char *const *arguments) {
    return engine_run(engine, "script", path, arguments);
}

isg_status isg_engine_run_command(isg_engine *engine, const char *name,
                                  const char *const *arguments) {
    return engine_run(engine, "command", name, arguments);
}

const char *isg_engine_json(const isg_engine *engine) {
    return engine ? engine->json : NULL;
}

const char *isg_engine_error(const isg_engine *engine) {
    if (!engine)
        return "";
    return engine->error ? engine->error : isg_context_message(engine->context);
}
