/* The prompt, through a real pseudo-terminal. */
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"
#include "core/context.h"

typedef struct {
    int terminal;
    pid_t child;
    char screen[1 << 16];
    size_t length;
} terminal_run;

static terminal_run running;
static char history[512];

/* Reads until the text appears, and forgets all up to its end. */
static void expect(const char *text) {
    double deadline = monotonic_seconds() + 60;
    char *found;
    while (!(found = strstr(running.screen, text))) {
        struct pollfd output = {running.terminal, POLLIN, 0};
        ssize_t count = poll(&output, 1, 100) > 0
                            ? read(running.terminal, running.screen + running.length,
                                   sizeof running.screen - 1 - running.length)
                            : 0;
        if (count < 0 || monotonic_seconds() > deadline) {
            fail_msg("no \"%s\" in: %s", text, running.screen);
            return;
        }
        running.length += (size_t)count;
        running.screen[running.length] = '\0';
    }
    found += strlen(text);
    running.length -= (size_t)(found - running.screen);
    memmove(running.screen, found, running.length + 1);
}

static void press(const char *keys) {
    assert_int_equal(write(running.terminal, keys, strlen(keys)), strlen(keys));
}

static void enter(const char *keys, const char *answer) {
    press(keys);
    expect(answer);
    expect("> ");
}

static int start(void **unused) {
    (void)unused;
    const char *program = getenv("ISINGLASS"), *scratch = getenv("TMPDIR");
    snprintf(history, sizeof history, "%s/history", scratch ? scratch : "build");
    running = (terminal_run){.terminal = posix_openpt(O_RDWR | O_NOCTTY)};
    if (running.terminal < 0 || grantpt(running.terminal) || unlockpt(running.terminal))
        return -1;
    running.child = fork();
    if (running.child == 0) {
        setsid();
        int own_end = open(ptsname(running.terminal), O_RDWR);
        for (int stream = 0; stream < 3; stream++)
            dup2(own_end, stream);
        setenv("ISINGLASS_HISTORY", history, 1);
        setenv("TERM", "xterm", 1);
        setenv("INPUTRC", "/dev/null", 1);
        execl(program ? program : "build/isinglass", "isinglass", (char *)NULL);
        _exit(127);
    }
    expect("\n");
    expect("> ");
    return 0;
}

static int finish(void **unused) {
    (void)unused;
    int status = -1;
    press("\004");
    expect("\n");
    alarm(60);
    waitpid(running.child, &status, 0);
    alarm(0);
    close(running.terminal);
    return status;
}

static void completes_names_fields_methods_and_paths(void **unused) {
    (void)unused;
    enter("isi\t.F_minus_c\t(1)\r", "0.002659993");
    enter("local my_point = ising.model():at{T = 2.3, h = 0}\r", "\n");
    enter("my_p\t.xi_s\t > 42\r", "true");
    enter("#my_point:S\t{1, 2, 3} * 111\r", "333");
    enter("#\"tests/reference/pain\t * 100\r", "2800");
}

static void takes_several_lines_and_pastes(void **unused) {
    (void)unused;
    press("function square(x)\r");
    expect(">> ");
    enter("return x * x end\r", "\n");
    enter("\033[200~local a = 12\n\tlocal b = 100\nsquare(a) * b\033[201~\r", "14400");
}

static void survives_ctrl_c_with_its_state(void **unused) {
    (void)unused;
    const char *const endless[] = {"while true do end",
                                   "while true do pcall(function() while true do end end) end",
                                   "coroutine.wrap(function() while true do end end)()",
                                   "ising.spins{L = 512, T = 2.3}:sweep(1e8)"};
    enter("local kept = 6\r", "\n");
    for (size_t i = 0; i < LENGTH(endless); i++) {
        press("print('beg' .. 'un') ");
        press(endless[i]);
        press("\r");
        expect("begun");
        usleep(50000);
        enter("\003", "interrupted");
    }
    press("half typed");
    expect("half typed");
    enter("\003", "^C");
    enter("kept * 111\r", "666");
}

static void remembers_the_last_run(void **unused) {
    (void)unused;
    enter("1000 + 234\r", "1234");
    assert_int_equal(finish(NULL), 0);
    assert_int_equal(start(NULL), 0);
    enter("\033[A\r", "1234");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(completes_names_fields_methods_and_paths, start, finish),
        cmocka_unit_test_setup_teardown(takes_several_lines_and_pastes, start, finish),
        cmocka_unit_test_setup_teardown(survives_ctrl_c_with_its_state, start, finish),
        cmocka_unit_test_setup_teardown(remembers_the_last_run, start, finish),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
