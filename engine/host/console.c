#include "host/console.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "core/context.h"

static const double QUIET_SECONDS = 1;

void console_clear_progress(console *output) {
    if (output->line_pending)
        fputs("\r\033[K", stderr);
    output->line_pending = false;
}

static void write_line(console *output, const char *prefix, const char *text) {
    console_clear_progress(output);
    fflush(stdout);
    fprintf(stderr, "%s%s\n", prefix, text);
}

void console_error(console *output, const char *text) {
    write_line(output, "isinglass: ", text);
}

static void show_warning(void *user, const char *text) {
    console *output = user;
    if (!output->silent)
        write_line(output, "warning: ", text);
}

static void show_report(void *user, const char *text) {
    console *output = user;
    if (!output->silent)
        write_line(output, "", text);
}

static void describe_time_left(double seconds, char *text, size_t size) {
    if (seconds < 100)
        snprintf(text, size, ", %.0f s left", ceil(seconds));
    else if (seconds < 6000)
        snprintf(text, size, ", %.0f min left", seconds / 60);
    else if (isfinite(seconds))
        snprintf(text, size, ", %.1f h left", seconds / 3600);
}

static bool is_current_task(const console *output, const char *task) {
    return strncmp(task, output->task, sizeof output->task - 1) == 0;
}

/* A terminal gets one line that is rewritten. A log gets a new line now and then. */
static void show_progress(void *user, const char *task, double fraction) {
    console *output = user;
    double now = monotonic_seconds();
    if (!is_current_task(output, task) || fraction < output->last_fraction) {
        /* A run of short tasks, one after another, still counts as long. */
        if (now - output->last_call > QUIET_SECONDS)
            output->last_shown = now + QUIET_SECONDS;
        snprintf(output->task, sizeof output->task, "%s", task);
        output->task_start = now;
        output->start_fraction = fmax(fraction, 0);
    }
    output->last_call = now;
    output->last_fraction = fraction;
    if (fraction >= 1) {
        console_clear_progress(output);
        return;
    }
    double interval = output->terminal ? 0.1 : fmin(1 + (now - output->task_start) / 2, 60);
    if (output->silent || now - output->last_shown < interval)
        return;
    output->last_shown = now;

    char amount[24], left[32] = "";
    double elapsed = now - output->task_start, done = fraction - output->start_fraction;
    snprintf(amount, sizeof amount, fraction < 0 ? "%.0f s" : "%.0f%%",
             fraction < 0 ? elapsed : floor(100 * fraction));
    if (done > 0)
        describe_time_left(elapsed * (1 - fraction) / done, left, sizeof left);
    console_clear_progress(output);
    fprintf(stderr, "%s: %s%s%s", output->task, amount, left, output->terminal ? "" : "\n");
    output->line_pending = output->terminal;
}

void console_attach(console *output, isg_context *context) {
    output->terminal = isatty(STDERR_FILENO);
    isg_callbacks callbacks = {show_warning, show_report, show_progress, NULL, output};
    isg_context_set_callbacks(context, &callbacks);
}
