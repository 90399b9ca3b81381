#include "core/context.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "core/number.h"

enum {
    WARNINGS_OF_A_KIND = 5
};

const char *isg_version(void) {
    return ISG_VERSION;
}

isg_context *isg_context_new(void) {
    return calloc(1, sizeof(isg_context));
}

void isg_context_free(isg_context *context) {
    if (!context)
        return;
    if (context->memory_used == 0) {
        free(context);
        return;
    }
    context->freed = true;
    isg_context_set_callbacks(context, NULL);
}

const char *isg_context_message(const isg_context *context) {
    return context ? context->message : "";
}

void isg_context_set_callbacks(isg_context *context, const isg_callbacks *callbacks) {
    if (context)
        context->callbacks = callbacks ? *callbacks : (isg_callbacks){0};
}

void isg_context_cancel(isg_context *context) {
    if (context)
        atomic_store(&context->cancelled, true);
}

void isg_context_resume(isg_context *context) {
    if (context)
        atomic_store(&context->cancelled, false);
}

void isg_context_limit_memory(isg_context *context, size_t bytes) {
    if (context)
        context->memory_limit = bytes;
}

void isg_context_limit_time(isg_context *context, double seconds) {
    if (!context)
        return;
    context->time_limit = seconds > 0 ? seconds : 0;
    context->deadline = monotonic_seconds() + context->time_limit;
}

static void format_text(char text[MESSAGE_SIZE], const char *format, va_list arguments) {
    locale_t previous = number_locale_enter();
    /* The analyser loses track of a va_list that is passed on. */
    vsnprintf(text, MESSAGE_SIZE, format, arguments); // NOLINT(clang-analyzer-valist.Uninitialized)
    number_locale_leave(previous);
}

void context_set_message(isg_context *context, const char *format, ...) {
    if (!context)
        return;
    /* By way of a copy, since the new message may quote the old one. */
    char text[MESSAGE_SIZE] = "";
    va_list arguments;
    va_start(arguments, format);
    format_text(text, format, arguments);
    va_end(arguments);
    memcpy(context->message, text, sizeof text);
}

static unsigned count_warning(isg_context *context, const char *format) {
    for (size_t i = 0; i < WARNING_KINDS; i++) {
        if (!context->warning_kinds[i].format)
            context->warning_kinds[i].format = format;
        if (context->warning_kinds[i].format != format)
            continue;
        unsigned *count = &context->warning_kinds[i].count;
        return *count > WARNINGS_OF_A_KIND ? *count : ++*count;
    }
    return 1;
}

void context_warn(isg_context *context, const char *format, ...) {
    if (!context)
        return;
    unsigned count = count_warning(context, format);
    if (count > WARNINGS_OF_A_KIND)
        return;
    char text[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    format_text(text, format, arguments);
    va_end(arguments);
    if (count == WARNINGS_OF_A_KIND) {
        size_t length = strlen(text);
        snprintf(text + length, sizeof text - length, " (more of this kind will not be shown)");
    }
    context_warn_text(context, text);
}

void context_warn_text(isg_context *context, const char *text) {
    if (context && context->record_warning)
        context->record_warning(context->recorder, text);
    if (context && context->callbacks.warning && !context->warnings_held)
        context->callbacks.warning(context->callbacks.user, text);
}

void context_forget_warnings(isg_context *context) {
    memset(context->warning_kinds, 0, sizeof context->warning_kinds);
}

void context_report(isg_context *context, const char *text) {
    if (context && context->callbacks.report)
        context->callbacks.report(context->callbacks.user, text);
}

isg_status context_poll(isg_context *context) {
    if (!context)
        return ISG_OK;
    if (context->abandoned)
        return ISG_ERROR_CALLBACK;
    if (context->time_limit > 0 && monotonic_seconds() > context->deadline)
        return FAIL(context, ISG_ERROR_LIMIT, "the time limit of %g s was reached",
                    context->time_limit);
    const isg_callbacks *callbacks = &context->callbacks;
    bool told = context->told_to_stop ||
                (callbacks->should_cancel && callbacks->should_cancel(callbacks->user));
    context->told_to_stop = told && context->in_run;
    if (told || (atomic_load(&context->cancelled) && !context->cancellation_deferred))
        return FAIL(context, ISG_CANCELLED, "interrupted");
    return ISG_OK;
}

isg_status context_progress(isg_context *context, const char *task, double fraction) {
    if (context && context->sweep_job_share > 0) {
        double done = context->sweep_job_start + 0.9 * context->sweep_job_share * fraction;
        fraction = context->sweep_done = done > context->sweep_done ? done : context->sweep_done;
        task = "sweep";
    }
    if (context && context->callbacks.progress)
        context->callbacks.progress(context->callbacks.user, task, fraction);
    return context_poll(context);
}

double monotonic_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
