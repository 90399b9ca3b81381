/* A lattice of spins as a Lua object. */
#ifndef BIND_SPINS_HANDLE_H
#define BIND_SPINS_HANDLE_H

#include "bind/bind.h"
#include "isg_sim.h"

#define LATTICE_KEYS "L", "T", "t", "h", "H", "R", "theta", "seed", "threads", "portable"

/* Reads LATTICE_KEYS from a table of options. */
isg_spins_options bind_lattice_options(lua_State *L, int index);
/* Sets L, T, h and seed in the table on top of the stack. */
void bind_set_lattice(lua_State *L, const isg_spins_options *options);

/* Reads a mask of pinned sites, or nil as NULL, and pushes what holds it. */
const int8_t *bind_mask(lua_State *L, int index, int side);

/* Pushes a new lattice, or a copy of one. */
isg_spins *bind_push_spins(lua_State *L, const isg_spins_options *options);
void bind_push_spins_copy(lua_State *L, const isg_spins *original);
isg_spins *bind_spins(lua_State *L, int index);

#endif
