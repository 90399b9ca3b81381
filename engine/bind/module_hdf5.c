#include "bind/array_handle.h"

static int open_path(lua_State *L) {
    return bind_open_arrays(L, hdf5_file_open);
}

int open_hdf5(lua_State *L) {
    static const luaL_Reg functions[] = {{"open", open_path}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
