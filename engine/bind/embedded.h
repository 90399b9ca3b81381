/* The Lua files and the bindings that embed.lua lists at build time. Both lists end with NULL. */
#ifndef BIND_EMBEDDED_H
#define BIND_EMBEDDED_H

#include <lauxlib.h>

typedef struct {
    const char *path;   /* within the source tree */
    const char *module; /* its name for `require`, or NULL */
    const char *chunk_name;
    const char *text;
    size_t length;
    const char *code; /* the text without its documentation, if that is worth keeping, or NULL */
} embedded_file;

extern const embedded_file embedded_files[];
extern const luaL_Reg embedded_bindings[];

#endif
