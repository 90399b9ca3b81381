/* The state that the library keeps for one Lua state. */
#ifndef BIND_SESSION_H
#define BIND_SESSION_H

#include "bind/bind.h"
#include "core/buffer.h"

typedef struct {
    isg_context *context;
    bool owns_context;
    bool restricted;
    bool interrupt_accepted;
    size_t memory_after_collection;
    text_buffer warnings; /* each ends with a NUL */
    size_t held_from;     /* where those of a sweep's job begin */
} session;

/* Gives the Lua state its session and the library's modules, unless it has them. With no
 * context, the session makes one of its own. */
session *session_open(lua_State *L, isg_context *context);
session *session_of(lua_State *L);

#endif
