#include "core/buffer.h"

#include <string.h>

#include "core/memory.h"

void buffer_append(text_buffer *buffer, const char *bytes, size_t count) {
    if (buffer->failed)
        return;
    size_t needed = buffer->length + count + 1;
    if (needed > buffer->capacity) {
        size_t capacity = needed + needed / 2 + 64;
        char *text = memory_resize(buffer->context, buffer->text, capacity, 1);
        if (!text) {
            buffer->failed = true;
            return;
        }
        buffer->text = text;
        buffer->capacity = capacity;
    }
    memcpy(buffer->text + buffer->length, bytes, count);
    buffer->length += count;
    buffer->text[buffer->length] = '\0';
}

void buffer_append_text(text_buffer *buffer, const char *text) {
    buffer_append(buffer, text, strlen(text));
}

void buffer_release(text_buffer *buffer) {
    memory_free(buffer->text);
    *buffer = (text_buffer){.context = buffer->context};
}
