/* Readline, with history across runs and completion from the engine. */
#ifndef HOST_LINE_EDITOR_H
#define HOST_LINE_EDITOR_H

#include "isg_engine.h"

typedef enum {
    LINE_READ,
    LINE_INTERRUPTED,
    LINE_END_OF_INPUT
} line_outcome;

void line_editor_open(isg_engine *engine);
/* The caller frees the line. */
line_outcome line_editor_read(const char *prompt, char **line);
/* Saves the entry at once, so that it survives a crash or a closed window. */
void line_editor_remember(const char *entry);

#endif
