/* A view is an array that Lua passes on without making a list of it. The bindings that take
 * "a number or a list" take a view too, and answer with one. */
#ifndef BIND_VIEW_H
#define BIND_VIEW_H

#include "bind/bind.h"
#include "io/array.h"

/* `owner` is the index of what the data belong to, which the view keeps alive; 0 for the host. */
void bind_push_view(lua_State *L, const strided_array *array, int owner);
/* Pushes a view of new memory. */
double *bind_new_view(lua_State *L, size_t count);
/* Frees such memory at once, so that the next view can have it before the collector comes round.
 * Does nothing to any other value. */
void bind_discard_view(lua_State *L, int index);
/* NULL for any other value. */
const strided_array *bind_view(lua_State *L, int index);

/* Pushes a copy of the array, as nested lists. */
void bind_push_lists(lua_State *L, const strided_array *array);

#endif
