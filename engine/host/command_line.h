/* The program's own options. The rest of the line belongs to the script or command. */
#ifndef HOST_COMMAND_LINE_H
#define HOST_COMMAND_LINE_H

#include "isg_engine.h"

typedef struct {
    const char *code;    /* -e */
    const char *subject; /* a script's path or a command's name */
    const char *const *arguments;
    const char *output; /* -o */
    bool interactive, help, version;
    isg_engine_options engine;
} command_line;

/* Reorders argv, into which the result points. */
isg_status command_line_parse(isg_context *context, int argc, char **argv, command_line *line);

/* Whether the subject names a file, rather than a bundled command. */
bool command_line_names_script(const command_line *line);

void command_line_print_help(void);

#endif
