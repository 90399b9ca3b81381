/* An engine is a Lua 5.4 state with the library in it: it runs scripts and gives their JSON.
 * Engines with different contexts are independent, and may run in different threads. */
#ifndef ISG_ENGINE_H
#define ISG_ENGINE_H

#include "isg_context.h"

#ifdef __cplusplus
extern "C" {
#endif

struct lua_State;
typedef struct isg_engine isg_engine;

/* Start from isg_engine_defaults(), since later releases may add fields. */
typedef struct {
    /* For scripts that the host does not trust: no files, processes, C modules or bytecode. */
    bool restricted;
    double time_limit;   /* in seconds, for each run; 0 is none */
    size_t memory_limit; /* in bytes, for Lua and C together; 0 is none */
} isg_engine_options;

ISG_API isg_engine_options isg_engine_defaults(void);

/* The context gets the engine's messages, warnings and progress, and cancels it. It cannot be
 * NULL, and serves one engine at a time. options may be NULL. */
ISG_API isg_status isg_engine_new(isg_context *context, const isg_engine_options *options,
                                  isg_engine **engine);
ISG_API void isg_engine_free(isg_engine *engine);

/* `arguments` ends with NULL, or is NULL. A script's error gives ISG_ERROR_SCRIPT, and a wrong
 * call of a command ISG_ERROR_ARGUMENT. Globals last from one run to the next. */
ISG_API isg_status isg_engine_run_code(isg_engine *engine, const char *code,
                                       const char *const *arguments);
ISG_API isg_status isg_engine_run_file(isg_engine *engine, const char *path,
                                       const char *const *arguments);
ISG_API isg_status isg_engine_run_command(isg_engine *engine, const char *name,
                                          const char *const *arguments);

/* These two are valid until the next run. The JSON is NULL if the run failed or returned
 * nothing. The error has the traceback too, which the context's message may cut short. */
ISG_API const char *isg_engine_json(const isg_engine *engine);
ISG_API const char *isg_engine_error(const isg_engine *engine);

/* Each sets a global for the scripts. */
ISG_API isg_status isg_engine_set_number(isg_engine *engine, const char *name, double value);
ISG_API isg_status isg_engine_set_numbers(isg_engine *engine, const char *name,
                                          const double *values, size_t count);
ISG_API isg_status isg_engine_set_string(isg_engine *engine, const char *name, const char *text);
ISG_API isg_status isg_engine_set_json(isg_engine *engine, const char *name, const char *json);

/* A primitive that needs no Lua headers: numbers in, one number out. It returns NULL, or the
 * message of an error. */
typedef const char *isg_primitive(void *user, const double *arguments, size_t count,
                                  double *result);
ISG_API isg_status isg_engine_register(isg_engine *engine, const char *name,
                                       isg_primitive *primitive, void *user);
/* A primitive written against Lua's own API, with `user` as its one upvalue. */
ISG_API isg_status isg_engine_register_lua(isg_engine *engine, const char *name,
                                           int (*function)(struct lua_State *), void *user);

/* For a host with a Lua state of its own, in which the standard libraries are open:
 * luaL_requiref(L, "isinglass", isg_lua_open, 0). */
ISG_API int isg_lua_open(struct lua_State *L);
/* The context of a state in which the module is open, for callbacks and cancellation. */
ISG_API isg_context *isg_lua_context(struct lua_State *L);

#ifdef __cplusplus
}
#endif
#endif
