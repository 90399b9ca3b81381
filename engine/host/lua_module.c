/* The module for a stock Lua 5.4. As the host of the library there, it shows its messages. */
#include "bind/bind.h"
#include "core/blas.h"
#include "host/console.h"
#include "isg_engine.h"

ISG_API int luaopen_isinglass(lua_State *L);

int luaopen_isinglass(lua_State *L) {
    /* So that results agree with the program's to the last bit. */
    blas_keep_to_one_thread();
    console *output = bind_scratch(L, 1, sizeof *output);
    lua_setfield(L, LUA_REGISTRYINDEX, "isinglass.console");
    isg_lua_open(L);
    console_attach(output, isg_lua_context(L));
    return 1;
}
