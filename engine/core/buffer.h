/* A growing string. After a failed allocation it ignores all appends, so check `failed` once. */
#ifndef CORE_BUFFER_H
#define CORE_BUFFER_H

#include "core/context.h"

/* Start from `(text_buffer){.context = context}`. Once anything was appended, even nothing,
 * `text` ends in a NUL. */
typedef struct {
    isg_context *context;
    char *text;
    size_t length, capacity;
    bool failed;
} text_buffer;

void buffer_append(text_buffer *buffer, const char *bytes, size_t count);
void buffer_append_text(text_buffer *buffer, const char *text);
void buffer_release(text_buffer *buffer);

#endif
