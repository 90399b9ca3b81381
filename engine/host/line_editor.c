#include "host/line_editor.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/select.h>
#include <unistd.h>

#include <readline/history.h>
#include <readline/readline.h>

#include "bind/engine.h"

enum {
    REMEMBERED_ENTRIES = 2000
};

/* Readline's callbacks take no argument of their own. */
static isg_engine *completing_engine;
static char *finished_line, history_path[PATH_MAX];
static bool line_finished;

static const char *const CANDIDATES = "isinglass.candidates";

typedef struct {
    const char *word;
    int number;
    char *found;
} candidate_request;

static int find_candidate(lua_State *L) {
    candidate_request *request = lua_touserdata(L, 1);
    if (request->number == 0) {
        engine_push_function(L, "isinglass.shell.completion", "candidates");
        lua_pushstring(L, request->word);
        lua_call(L, 1, 1);
        lua_setfield(L, LUA_REGISTRYINDEX, CANDIDATES);
    }
    lua_getfield(L, LUA_REGISTRYINDEX, CANDIDATES);
    if (lua_geti(L, -1, request->number + 1) == LUA_TSTRING)
        request->found = strdup(lua_tostring(L, -1));
    return 0;
}

static char *next_candidate(const char *word, int number) {
    candidate_request request = {word, number, NULL};
    engine_protect(completing_engine, find_candidate, &request);
    return request.found;
}

/* Within quotes, readline's own completion of file names takes over. */
static char **complete(const char *word, int start, int end) {
    (void)start, (void)end;
    if (rl_completion_quote_character)
        return NULL;
    rl_attempted_completion_over = 1;
    rl_completion_suppress_append = 1;
    return rl_completion_matches(word, next_candidate);
}

void line_editor_open(isg_engine *engine) {
    completing_engine = engine;
    rl_readline_name = "isinglass";
    rl_catch_signals = 0;
    rl_attempted_completion_function = complete;
    rl_completer_word_break_characters = " \t\n\"'(){},;=+-*/%^#<>~&|";
    rl_completer_quote_characters = "\"'";

    const char *chosen = getenv("ISINGLASS_HISTORY"), *home = getenv("HOME");
    if (chosen || home)
        snprintf(history_path, sizeof history_path, "%s%s", chosen ? chosen : home,
                 chosen ? "" : "/.isinglass_history");
    /* With a time stamp before each entry, the file keeps entries of several lines whole. */
    history_write_timestamps = 1;
    history_comment_char = '#';
    using_history();
    stifle_history(REMEMBERED_ENTRIES);
    if (*history_path) {
        close(open(history_path, O_CREAT | O_WRONLY | O_CLOEXEC, 0600));
        history_truncate_file(history_path, REMEMBERED_ENTRIES);
        read_history(history_path);
    }
}

void line_editor_remember(const char *entry) {
    const HIST_ENTRY *last = history_get(history_base + history_length - 1);
    if (last && strcmp(last->line, entry) == 0)
        return;
    add_history(entry);
    if (*history_path)
        append_history(1, history_path);
}

static void finish_line(char *line) {
    rl_callback_handler_remove();
    finished_line = line;
    line_finished = true;
}

static void abandon_line(void) {
    rl_callback_sigcleanup();
    rl_replace_line("", 1);
    rl_callback_handler_remove();
    puts("^C");
}

/* Ctrl-C gets through only during the wait, so that it cannot fall just before it. */
line_outcome line_editor_read(const char *prompt, char **line) {
    sigset_t interrupt, usual;
    sigemptyset(&interrupt);
    sigaddset(&interrupt, SIGINT);
    pthread_sigmask(SIG_BLOCK, &interrupt, &usual);
    line_finished = false;
    finished_line = NULL;
    rl_callback_handler_install(prompt, finish_line);
    while (!line_finished && !atomic_load(&completing_engine->context->cancelled)) {
        fd_set input;
        FD_ZERO(&input);
        FD_SET(STDIN_FILENO, &input);
        /* The signal may go to another thread, so the wait has a limit. */
        struct timespec limit = {.tv_nsec = 100000000};
        int ready = pselect(STDIN_FILENO + 1, &input, NULL, NULL, &limit, &usual);
        if (ready > 0 || (ready < 0 && errno != EINTR))
            rl_callback_read_char();
    }
    pthread_sigmask(SIG_SETMASK, &usual, NULL);
    *line = finished_line;
    if (!line_finished)
        abandon_line();
    else if (!finished_line)
        puts("");
    return !line_finished ? LINE_INTERRUPTED : finished_line ? LINE_READ : LINE_END_OF_INPUT;
}
