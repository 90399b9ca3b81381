/* A file of named arrays in Lua, with the methods `arrays`, `bytes` and `numbers`. */
#ifndef BIND_ARRAY_HANDLE_H
#define BIND_ARRAY_HANDLE_H

#include "bind/bind.h"
#include "io/array_file.h"

/* Pushes the file whose path is argument 1. */
int bind_open_arrays(lua_State *L, isg_status (*open)(const char *path, array_file *file));

#endif
