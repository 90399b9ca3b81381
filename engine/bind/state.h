/* Ising states, between Lua tables and C. */
#ifndef BIND_STATE_H
#define BIND_STATE_H

#include "bind/bind.h"
#include "isg_theory.h"

#define STATE_KEYS "T", "t", "R", "h", "H", "M", "theta"

/* Reads the state's keys from a table that bind_options has checked. */
isg_coordinates bind_coordinates(lua_State *L, int index);
/* Sets the state's fields in the table on top. */
void bind_set_state(lua_State *L, const isg_state *state);

/* Raises an error for anything but nil past the stack's position `last`. `usage` is the right
 * call, as in "point:S(k)". */
void bind_refuse_extra(lua_State *L, int last, const char *usage);

#endif
