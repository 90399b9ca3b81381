/* A text buffer that Lua's errors cannot leak. */
#ifndef BIND_BUFFER_HANDLE_H
#define BIND_BUFFER_HANDLE_H

#include "bind/bind.h"
#include "core/buffer.h"

/* Pushes the buffer's handle. */
text_buffer *bind_new_buffer(lua_State *L);
/* Pushes the text, and releases the buffer. */
void bind_finish_buffer(lua_State *L, int index);

#endif
