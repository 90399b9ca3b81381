/* Warnings, reports and progress on standard error. */
#ifndef HOST_CONSOLE_H
#define HOST_CONSOLE_H

#include "isg_context.h"

typedef struct {
    bool terminal;
    bool silent;       /* errors only, as on all MPI ranks but the first */
    bool line_pending; /* a progress line is on the terminal */
    char task[80];
    double task_start, start_fraction, last_fraction, last_call, last_shown;
} console;

/* Makes the console the context's listener. */
void console_attach(console *output, isg_context *context);
void console_clear_progress(console *output);
void console_error(console *output, const char *text);

#endif
