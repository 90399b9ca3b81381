#include "host/signals.h"

#include <signal.h>

#include "bind/engine.h"

static const double PATIENCE_SECONDS = 2;

static isg_engine *volatile interruptible;
static volatile double interrupted_at;

static void handle(int number, void (*handler)(int)) {
    struct sigaction action = {.sa_handler = handler};
    sigaction(number, &action, NULL);
}

static void interrupt(int number) {
    double now = monotonic_seconds();
    if (!atomic_load(&interruptible->context->cancelled)) {
        interrupted_at = now;
    } else if (now - interrupted_at > PATIENCE_SECONDS) {
        /* The last Ctrl-C went unanswered, in code that never polls. */
        handle(number, SIG_DFL);
        raise(number);
    }
    engine_interrupt(interruptible);
}

/* Unlike SIG_IGN, a handler is not inherited by the programs that a script starts. */
static void do_nothing(int number) {
    (void)number;
}

void signals_route_to(isg_engine *engine) {
    handle(SIGINT, SIG_DFL);
    interruptible = engine;
    if (engine)
        handle(SIGINT, interrupt);
    handle(SIGPIPE, do_nothing);
    handle(SIGXFSZ, do_nothing);
}
