#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "bind/engine.h"
#include "host/blas_threads.h"
#include "host/command_line.h"
#include "host/console.h"
#include "host/prompt.h"
#include "host/ranks.h"
#include "host/signals.h"
#include "io/file.h"

enum {
    EXIT_FAILED = 1,
    EXIT_WRONG_CALL = 2
};

/* Lua's print ignores write errors, and few scripts look at what io.write returns, so a loop
 * would run on after its reader had gone. */
static int write_checked(lua_State *L) {
    int results = lua_tocfunction(L, lua_upvalueindex(1))(L);
    if (ferror(stdout) && (results == 0 || lua_isnil(L, -results)))
        bind_error(L, "cannot write to standard output: %s", strerror(errno));
    return results;
}

/* Of the table on top. */
static void check_writer(lua_State *L, const char *name) {
    lua_pushstring(L, name);
    if (lua_rawget(L, -2) != LUA_TFUNCTION || !lua_iscfunction(L, -1))
        return; /* restricted mode has replaced it */
    lua_pushcclosure(L, write_checked, 1);
    lua_setfield(L, -2, name);
}

static int check_writers(lua_State *L) {
    lua_pushglobaltable(L);
    check_writer(L, "print");
    lua_getglobal(L, "io");
    check_writer(L, "write");
    luaL_getmetatable(L, LUA_FILEHANDLE);
    lua_getfield(L, -1, "__index");
    check_writer(L, "write");
    return 0;
}

/* A bundled command has shown its summary, which its JSON would push off the screen. */
static bool summary_suffices(const command_line *line) {
    return line->subject && !command_line_names_script(line) && isatty(STDOUT_FILENO) &&
           isatty(STDERR_FILENO);
}

static int write_result(isg_engine *engine, const command_line *line, console *output) {
    const char *json = isg_engine_json(engine), *path = line->output;
    if (!json && path && !engine->help) {
        console_error(output, "the script returned nothing, so there is no JSON for -o");
        return EXIT_FAILED;
    }
    bool unsaved =
        json && path && file_replace(engine->context, path, json, strlen(json)) != ISG_OK;
    if (unsaved) {
        console_error(output, isg_context_message(engine->context));
        console_error(output, "the result goes to standard output instead");
    }
    bool wanted = json && !path && !line->interactive;
    if (wanted && summary_suffices(line))
        fputs("\nFor the whole result as JSON, add -o FILE, or a pipe such as | less\n", stderr);
    else if (wanted || unsaved)
        fputs(json, stdout);
    if (engine->help)
        fputs(engine->help, stdout);
    return unsaved ? EXIT_FAILED : 0;
}

static int expect_output(lua_State *L) {
    const command_line *line = lua_touserdata(L, 1);
    engine_push_function(L, "isinglass.shell.runner", "expect_output");
    lua_pushstring(L, line->output);
    lua_call(L, 1, 0);
    return 0;
}

static int run_subject(isg_engine *engine, const command_line *line, console *output) {
    if (line->output && (file_check_writable(engine->context, line->output) != ISG_OK ||
                         engine_protect(engine, expect_output, (void *)line) != ISG_OK)) {
        console_error(output, isg_context_message(engine->context));
        return EXIT_FAILED;
    }
    isg_status status;
    if (line->code)
        status = isg_engine_run_code(engine, line->code, line->arguments);
    else if (command_line_names_script(line))
        status = isg_engine_run_file(engine, line->subject, line->arguments);
    else
        status = isg_engine_run_command(engine, line->subject, line->arguments);
    console_clear_progress(output);
    if (status == ISG_OK)
        return output->silent ? 0 : write_result(engine, line, output);
    /* Most errors strike every rank. The first then speaks, and its exit ends the others. */
    if (output->silent)
        sleep(2);
    console_error(output, isg_engine_error(engine));
    return status == ISG_ERROR_ARGUMENT ? EXIT_WRONG_CALL : EXIT_FAILED;
}

static int run_engine(isg_context *context, const command_line *line, console *output) {
    isg_engine *engine = NULL;
    ranks team = {0};
    if (ranks_join(context, &team) != ISG_OK ||
        isg_engine_new(context, &line->engine, &engine) != ISG_OK ||
        engine_protect(engine, ranks_open_module, &team) != ISG_OK ||
        engine_protect(engine, check_writers, NULL) != ISG_OK) {
        console_error(output, isg_context_message(context));
        isg_engine_free(engine);
        return EXIT_FAILED;
    }
    output->silent = team.rank > 0;
    engine_watch_on_demand(engine);
    signals_route_to(engine);
    int exit_status = 0;
    bool has_subject = line->code || line->subject, prompts = line->interactive || !has_subject;
    if (prompts)
        prompt_expect(engine);
    if (has_subject)
        exit_status = run_subject(engine, line, output);
    if (prompts && !prompt_run(engine, output))
        exit_status = EXIT_FAILED;
    signals_route_to(NULL);
    isg_engine_free(engine);
    ranks_leave(&team, exit_status == 0);
    /* A command that cannot write its CSV or its plot only warns, so as to keep its JSON. */
    if (context->disk_filled && exit_status == 0 && !prompts && !output->silent) {
        console_error(output, "some output is missing, for want of disk space");
        return EXIT_FAILED;
    }
    return exit_status;
}

int main(int argc, char **argv) {
    blas_use_one_thread();
    console output = {0};
    isg_context *context = isg_context_new();
    if (!context) {
        console_error(&output, "not enough memory");
        return EXIT_FAILED;
    }
    console_attach(&output, context);
    signals_route_to(NULL);

    command_line line;
    int exit_status = 0;
    if (command_line_parse(context, argc, argv, &line) != ISG_OK) {
        console_error(&output, isg_context_message(context));
        exit_status = EXIT_WRONG_CALL;
    } else if (line.help) {
        command_line_print_help();
    } else if (line.version) {
        printf("isinglass %s\n", isg_version());
    } else {
        exit_status = run_engine(context, &line, &output);
    }
    isg_context_free(context);

    if ((fflush(stdout) != 0 || ferror(stdout)) && exit_status == 0) {
        fprintf(stderr, "isinglass: cannot write to standard output: %s\n", strerror(errno));
        return EXIT_FAILED;
    }
    return exit_status;
}
