#ifndef BIND_JSON_ENCODE_H
#define BIND_JSON_ENCODE_H

#include "bind/bind.h"

/* The metatable that makes an empty table {} rather than []. */
#define JSON_OBJECT "isinglass.json.object"

/* The Lua function (value) -> text. JSON's null is the light userdata NULL. */
int json_encode(lua_State *L);

#endif
