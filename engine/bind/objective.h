/* A table that describes an objective, for the bindings that take one. */
#ifndef BIND_OBJECTIVE_H
#define BIND_OBJECTIVE_H

#include "bind/bind.h"
#include "measure/optics.h"

objective bind_objective(lua_State *L, int index);

#endif
