#include "host/prompt.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "bind/engine.h"
#include "core/buffer.h"
#include "host/line_editor.h"

typedef struct {
    const char *text;
    bool incomplete;
} entry_check;

static int expect_prompt(lua_State *L) {
    engine_push_function(L, "isinglass.shell.runner", "expect_prompt");
    lua_call(L, 0, 0);
    return 0;
}

void prompt_expect(isg_engine *engine) {
    engine_protect(engine, expect_prompt, NULL);
}

static int check_entry(lua_State *L) {
    entry_check *check = lua_touserdata(L, 1);
    engine_push_function(L, "isinglass.shell.prompt", "is_incomplete");
    lua_pushstring(L, check->text);
    lua_call(L, 1, 1);
    check->incomplete = lua_toboolean(L, -1);
    return 0;
}

static bool is_incomplete(isg_engine *engine, const char *text) {
    entry_check check = {text, false};
    engine_protect(engine, check_entry, &check);
    return check.incomplete;
}

static bool evaluate(isg_engine *engine, const char *text, console *output) {
    isg_status status = engine_run(engine, "entry", text, NULL);
    console_clear_progress(output);
    if (status != ISG_OK)
        console_error(output, status == ISG_CANCELLED ? "interrupted" : isg_engine_error(engine));
    else if (engine->json || engine->help)
        puts(engine->json ? engine->json : engine->help);
    fflush(stdout);
    return status == ISG_OK;
}

static line_outcome read_piped(char **line) {
    size_t capacity = 0;
    if (getline(line, &capacity, stdin) < 0)
        return LINE_END_OF_INPUT;
    (*line)[strcspn(*line, "\n")] = '\0';
    return LINE_READ;
}

/* Reads lines until they make a whole entry. Ctrl-C drops what was typed. */
static line_outcome read_entry(isg_engine *engine, bool terminal, text_buffer *entry) {
    for (bool first = true;; first = false) {
        char *line = NULL;
        line_outcome outcome =
            terminal ? line_editor_read(first ? "> " : ">> ", &line) : read_piped(&line);
        if (outcome == LINE_READ) {
            buffer_append_text(entry, first ? "" : "\n");
            buffer_append_text(entry, line);
        }
        free(line);
        if (outcome == LINE_END_OF_INPUT && !first)
            return LINE_READ; /* so that the error says what is missing */
        if (outcome != LINE_READ || entry->failed || !is_incomplete(engine, entry->text))
            return outcome;
    }
}

static bool asks_to_leave(const char *text) {
    return strcmp(text, "exit") == 0 || strcmp(text, "quit") == 0;
}

bool prompt_run(isg_engine *engine, console *output) {
    bool terminal = isatty(STDIN_FILENO), succeeded = true;
    if (terminal) {
        line_editor_open(engine);
        printf("isinglass %s. Type help for help, Tab to complete, and Ctrl-D to leave.\n",
               isg_version());
    }
    for (bool more = true; more && !ferror(stdout);) {
        isg_context_resume(engine->context);
        text_buffer entry = {0};
        line_outcome outcome = read_entry(engine, terminal, &entry);
        more = outcome != LINE_END_OF_INPUT && !(entry.text && asks_to_leave(entry.text));
        if (more && outcome == LINE_READ && entry.length > 0 && !entry.failed) {
            if (terminal)
                line_editor_remember(entry.text);
            succeeded = evaluate(engine, entry.text, output) && succeeded;
            more = terminal || !atomic_load(&engine->context->cancelled);
        }
        buffer_release(&entry);
    }
    return succeeded || terminal;
}
