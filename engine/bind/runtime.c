#include "bind/runtime.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "bind/embedded.h"
#include "core/number.h"

static const char RUNTIME_KEY = 0; /* its address is the key in the registry */

enum {
    RECORDED_WARNING_BYTES = 1 << 16
};

static void record_warning(void *recorder, const char *text) {
    text_buffer *warnings = recorder;
    if (warnings->length < RECORDED_WARNING_BYTES)
        buffer_append(warnings, text, strlen(text) + 1);
}

static int close_runtime(lua_State *L) {
    runtime *closing = lua_touserdata(L, 1);
    if (!closing->context)
        return 0;
    if (closing->context->recorder == &closing->warnings)
        closing->context->record_warning = NULL;
    buffer_release(&closing->warnings);
    if (closing->owns_context)
        isg_context_free(closing->context);
    closing->context = NULL;
    return 0;
}

static int load_embedded(lua_State *L) {
    const embedded_file *file = lua_touserdata(L, lua_upvalueindex(1));
    const char *code = file->code ? file->code : file->text;
    if (luaL_loadbufferx(L, code, file->code ? strlen(code) : file->length, file->chunk_name,
                         "t") != LUA_OK)
        return lua_error(L);
    lua_pushvalue(L, lua_upvalueindex(2));
    lua_setupvalue(L, -2, 1);
    lua_call(L, 0, 1);
    return 1;
}

static void preload_modules(lua_State *L) {
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    luaL_setfuncs(L, embedded_bindings, 0);
    for (const embedded_file *file = embedded_files; file->path; file++) {
        if (!file->module)
            continue;
        lua_pushlightuserdata(L, (void *)file);
        lua_pushglobaltable(L); /* the library keeps these if scripts are given others */
        lua_pushcclosure(L, load_embedded, 2);
        lua_setfield(L, -2, file->module);
    }
    lua_pop(L, 1);
}

runtime *runtime_of(lua_State *L) {
    lua_rawgetp(L, LUA_REGISTRYINDEX, &RUNTIME_KEY);
    runtime *found = lua_touserdata(L, -1);
    lua_pop(L, 1);
    return found;
}

runtime *runtime_open(lua_State *L, isg_context *context) {
    runtime *opened = runtime_of(L);
    if (opened)
        return opened;
    preload_modules(L);
    opened = lua_newuserdatauv(L, sizeof *opened, 0);
    *opened = (runtime){.owns_context = !context};
    lua_createtable(L, 0, 1);
    lua_pushcfunction(L, close_runtime);
    lua_setfield(L, -2, "__gc");
    lua_setmetatable(L, -2);

    opened->context = context ? context : isg_context_new();
    if (!opened->context)
        bind_error(L, "not enough memory");
    opened->warnings.context = opened->context;
    opened->context->record_warning = record_warning;
    opened->context->recorder = &opened->warnings;
    lua_rawsetp(L, LUA_REGISTRYINDEX, &RUNTIME_KEY);
    return opened;
}

void runtime_push_warnings(lua_State *L, size_t from) {
    const text_buffer *recorded = &runtime_of(L)->warnings;
    lua_newtable(L);
    lua_Integer count = 0;
    for (size_t at = from; at < recorded->length; at += strlen(recorded->text + at) + 1) {
        lua_pushstring(L, recorded->text + at);
        lua_rawseti(L, -2, ++count);
    }
}

isg_context *bind_context(lua_State *L) {
    return runtime_of(L)->context;
}

void bind_error(lua_State *L, const char *format, ...) {
    char text[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    locale_t previous = number_locale_enter();
    /* The analyser loses track of a va_list in all but the first file that it reads. */
    vsnprintf(text, sizeof text, format, arguments); // NOLINT(clang-analyzer-valist.Uninitialized)
    number_locale_leave(previous);
    va_end(arguments);
    lua_pushstring(L, text);
    lua_error(L);
    __builtin_unreachable();
}

void bind_check(lua_State *L, isg_status status) {
    if (status == ISG_OK)
        return;
    const isg_context *context = bind_context(L);
    /* The engine's hook looks at once, so that a pcall cannot go on to a result. */
    if ((status == ISG_CANCELLED || status == ISG_ERROR_LIMIT) && context->in_run && lua_gethook(L))
        lua_sethook(L, lua_gethook(L), lua_gethookmask(L), 1);
    bind_error(L, "%s", isg_context_message(context));
}

void bind_accept_interrupt(lua_State *L) {
    runtime *current = runtime_of(L);
    if (current->context->soft_cancellation)
        isg_context_resume(current->context);
    else if (current->context->in_run)
        bind_check(L, FAIL(current->context, ISG_CANCELLED, "interrupted"));
    current->accepted_interrupts++;
}

void bind_require_trust(lua_State *L, const char *what) {
    if (runtime_of(L)->restricted)
        bind_error(L, "restricted mode does not allow %s", what);
}
