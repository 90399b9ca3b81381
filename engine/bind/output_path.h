#ifndef BIND_OUTPUT_PATH_H
#define BIND_OUTPUT_PATH_H

#include "bind/bind.h"

/* Every path that C writes comes through here, which refuses a file that the run reads. */
const char *bind_output_path(lua_State *L, int index);

#endif
