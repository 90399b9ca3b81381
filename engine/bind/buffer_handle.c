#include "bind/buffer_handle.h"

#include "core/memory.h"

static void release_buffer(void *buffer) {
    buffer_release(buffer);
    memory_free(buffer);
}

static const bind_class BUFFER = {"isinglass.buffer", release_buffer, NULL};

text_buffer *bind_new_buffer(lua_State *L) {
    void **slot = bind_new_handle(L, &BUFFER);
    text_buffer *buffer = *slot = memory_alloc(bind_context(L), 1, sizeof *buffer);
    if (!buffer)
        bind_error(L, "not enough memory");
    buffer->context = bind_context(L);
    return buffer;
}

void bind_finish_buffer(lua_State *L, int index) {
    index = lua_absindex(L, index);
    const text_buffer *buffer = bind_handle(L, index, &BUFFER);
    bind_check(L, buffer->failed ? ISG_ERROR_MEMORY : ISG_OK);
    lua_pushlstring(L, buffer->text, buffer->length);
    bind_release(L, index);
}
