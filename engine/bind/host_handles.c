/* A handle is the key of a box in a weak table. The results that it came with hold the box, and so
 * does a second table if the host keeps it. */
#include "bind/host_values.h"
#include "bind/view.h"

static const char BOXES_KEY = 0, KEPT_KEY = 0; /* their addresses are keys in the registry */

enum {
    VALUE = 1,
    MAY_HOLD_USERS_CODE = 2
};

static void push_table(lua_State *L, const char *key) {
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    if (lua_rawgetp(L, LUA_REGISTRYINDEX, key) == LUA_TTABLE)
        return;
    lua_pop(L, 1);
    lua_newtable(L);
    lua_newtable(L);
    bind_set_string(L, "__mode", key == &BOXES_KEY ? "v" : "");
    lua_setmetatable(L, -2);
    lua_pushvalue(L, -1);
    lua_rawsetp(L, LUA_REGISTRYINDEX, key);
}

isg_handle host_new_handle(lua_State *L, int index) {
    isg_engine *engine = engine_of(L);
    index = lua_absindex(L, index);
    push_table(L, &BOXES_KEY);
    lua_createtable(L, 2, 0);
    lua_pushvalue(L, index);
    lua_rawseti(L, -2, VALUE);
    lua_pushboolean(L, engine->always_watched);
    lua_rawseti(L, -2, MAY_HOLD_USERS_CODE);
    lua_pushvalue(L, -1);
    lua_rawseti(L, -3, ++engine->last_handle);
    lua_remove(L, -2);
    return engine->last_handle;
}

static void push_box(lua_State *L, isg_handle handle) {
    push_table(L, &BOXES_KEY);
    if (lua_rawgeti(L, -1, handle) != LUA_TTABLE)
        bind_error(L, "handle %lld was released, or never kept", (long long)handle);
    lua_remove(L, -2);
}

void host_push_handled(lua_State *L, isg_handle handle) {
    push_box(L, handle);
    lua_rawgeti(L, -1, MAY_HOLD_USERS_CODE);
    if (lua_toboolean(L, -1))
        engine_watch_always(L);
    lua_rawgeti(L, -2, VALUE);
    lua_replace(L, -3);
    lua_pop(L, 1);
}

static int keep(lua_State *L) {
    isg_handle handle = *(const isg_handle *)lua_touserdata(L, 1);
    push_table(L, &KEPT_KEY);
    push_box(L, handle);
    lua_rawseti(L, -2, handle);
    return 0;
}

isg_status isg_engine_keep(isg_engine *engine, isg_handle handle) {
    isg_status status = engine ? engine_protect(engine, keep, &handle) : ISG_ERROR_ARGUMENT;
    return status == ISG_ERROR_SCRIPT ? ISG_ERROR_ARGUMENT : status;
}

static int release(lua_State *L) {
    isg_handle handle = *(const isg_handle *)lua_touserdata(L, 1);
    push_table(L, &KEPT_KEY);
    push_table(L, &BOXES_KEY);
    if (lua_rawgeti(L, 3, handle) != LUA_TTABLE)
        return 0;
    lua_rawgeti(L, -1, VALUE);
    bind_discard_view(L, -1);
    for (int table = 2; table <= 3; table++) {
        lua_pushnil(L);
        lua_rawseti(L, table, handle);
    }
    return 0;
}

void isg_engine_release(isg_engine *engine, isg_handle handle) {
    if (engine)
        engine_protect(engine, release, &handle);
}
