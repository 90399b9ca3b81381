/* Passes a fuzzer's bytes to a Lua function, in one engine that lasts for the whole run. */
#ifndef TESTS_FUZZ_HARNESS_H
#define TESTS_FUZZ_HARNESS_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "bind/engine.h"
#include "core/random.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count);

typedef struct {
    const uint8_t *bytes;
    size_t count;
} fuzz_input;

/* Much of each parser is Lua, whose lines libFuzzer learns of through these. */
__attribute__((section("__libfuzzer_extra_counters"))) static uint8_t line_counts[1 << 15];

static void count_line(lua_State *L, lua_Debug *event) {
    lua_getinfo(L, "S", event);
    uint64_t line = (uintptr_t)event->source << 16 | (unsigned)event->currentline;
    line_counts[random_scramble(line) % sizeof line_counts] = 1;
}

static int call_target(lua_State *L) {
    const fuzz_input *input = lua_touserdata(L, 1);
    lua_getglobal(L, "target");
    lua_pushlstring(L, (const char *)input->bytes, input->count);
    lua_call(L, 1, 0);
    return 0;
}

/* `setup` defines the global function `target`. A planned error has no position, so one that has
 * is a fault: Lua raised it inside the library, or an assertion of the target failed. */
static void fuzz_lua(const char *setup, const uint8_t *bytes, size_t count) {
    static isg_engine *engine;
    if (!engine) {
        isg_context *context = isg_context_new();
        isg_context_limit_memory(context, 500 << 20);
        if (isg_engine_new(context, NULL, &engine) || isg_engine_run_code(engine, setup, NULL))
            abort();
        lua_sethook(engine->L, count_line, LUA_MASKLINE, 0);
    }
    fuzz_input input = {bytes, count};
    if (engine_protect(engine, call_target, &input) == ISG_OK)
        return;
    const char *message = isg_context_message(engine->context);
    if (strncmp(message, "[isinglass]", 11) == 0 || strncmp(message, "(command line):", 15) == 0) {
        fprintf(stderr, "%s\n", message);
        abort();
    }
}

/* For parsers that take a path. The file is alone in its folder, where they may look for others. */
static inline const char *fuzz_file(const uint8_t *bytes, size_t count) {
    static const char PATH[] = "scratch/input";
    mkdir("scratch", 0700);
    FILE *file = fopen(PATH, "wb");
    if (!file || fwrite(bytes, 1, count, file) != count || fclose(file) != 0)
        abort();
    return PATH;
}

#endif
