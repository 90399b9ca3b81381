/* The library's side of a context: failures, warnings, progress and cancellation. */
#ifndef CORE_CONTEXT_H
#define CORE_CONTEXT_H

#include <stdatomic.h>

#include "isg_context.h"

#define PRINTF_LIKE(index) __attribute__((format(printf, index, (index) + 1)))
#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

enum {
    MESSAGE_SIZE = 1024,
    WARNING_KINDS = 32
};

struct isg_context {
    isg_callbacks callbacks;
    atomic_bool cancelled;
    bool soft_cancellation;     /* the program's Ctrl-C, after which a script may go on */
    bool cancellation_deferred; /* polls overlook `cancelled`, for now */
    bool in_run, told_to_stop;  /* in an engine's run, one true from should_cancel is final */
    bool abandoned;             /* a host's function failed, which ends the call that it was in */
    double time_limit, deadline;

    size_t memory_limit, memory_used, memory_peak;
    size_t allocations_until_failure; /* tests count this down; 0 is off */
    bool blas_has_room;
    bool disk_filled; /* some write failed for want of space */
    bool freed;       /* the last live block then frees the context */

    struct {
        const char *format;
        unsigned count;
    } warning_kinds[WARNING_KINDS];
    /* The bindings listen here, to copy warnings into the provenance. */
    void (*record_warning)(void *recorder, const char *text);
    void *recorder;
    /* Within one of a sweep's jobs, a task's progress is shown as that of the sweep. */
    double sweep_done, sweep_job_start, sweep_job_share;
    bool warnings_held; /* they are recorded, but the host hears of them only later */

    char message[MESSAGE_SIZE];
};

void context_set_message(isg_context *context, const char *format, ...) PRINTF_LIKE(2);

/* `return FAIL(context, ISG_ERROR_ARGUMENT, "T = %g must be positive", T);` */
#define FAIL(context, status, ...) (context_set_message(context, __VA_ARGS__), (isg_status)(status))

/* Returns from the calling function unless the call succeeds. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        isg_status try_status = (call);                                                            \
        if (try_status != ISG_OK)                                                                  \
            return try_status;                                                                     \
    } while (0)

/* Only the first few warnings with one format get through, so that a loop cannot flood the
 * user. context_forget_warnings starts the count again. */
void context_warn(isg_context *context, const char *format, ...) PRINTF_LIKE(2);
void context_warn_text(isg_context *context, const char *text);
void context_forget_warnings(isg_context *context);

void context_report(isg_context *context, const char *text);

/* Long loops call one of these at least ten times a second, from the calling thread, and stop
 * on any status but ISG_OK. A task ends with a fraction of 1. */
isg_status context_poll(isg_context *context);
isg_status context_progress(isg_context *context, const char *task, double fraction);

double monotonic_seconds(void);

#endif
