#include "core/gsl_guard.h"

#include <gsl/gsl_errno.h>
#include <pthread.h>

/* GSL's global handler forces this global state. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static unsigned guarded_threads;
static gsl_error_handler_t *host_handler;
static _Thread_local unsigned depth;

static void route_error(const char *reason, const char *file, int line, int code) {
    if (depth > 0)
        return;
    pthread_mutex_lock(&lock);
    gsl_error_handler_t *handler = host_handler;
    pthread_mutex_unlock(&lock);
    if (handler) {
        handler(reason, file, line, code);
        return;
    }
    /* The error is the host's own, and it chose GSL's default. */
    gsl_set_error_handler(NULL);
    gsl_error(reason, file, line, code);
}

void gsl_guard_enter(void) {
    if (depth++ > 0)
        return;
    pthread_mutex_lock(&lock);
    if (guarded_threads++ == 0)
        host_handler = gsl_set_error_handler(route_error);
    pthread_mutex_unlock(&lock);
}

void gsl_guard_leave(void) {
    if (--depth > 0)
        return;
    pthread_mutex_lock(&lock);
    if (--guarded_threads == 0)
        gsl_set_error_handler(host_handler);
    pthread_mutex_unlock(&lock);
}
