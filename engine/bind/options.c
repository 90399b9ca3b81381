#include <string.h>

#include "bind/bind.h"
#include "core/suggest.h"

static int position_in(const char *const *names, const char *name) {
    for (int i = 0; names[i]; i++)
        if (strcmp(names[i], name) == 0)
            return i;
    return -1;
}

void bind_options(lua_State *L, int index, const char *owner, const char *const *known) {
    index = lua_absindex(L, index);
    if (lua_isnoneornil(L, index)) {
        if (index > lua_gettop(L))
            lua_settop(L, index);
        lua_newtable(L);
        lua_replace(L, index);
    }
    if (!lua_istable(L, index))
        bind_error(L, "%s takes a table of options, not a %s", owner, bind_type_name(L, index));
    for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) {
        if (lua_type(L, -2) != LUA_TSTRING)
            bind_error(L, "%s: each option needs a name, as in {%s = ...}", owner, known[0]);
        const char *key = lua_tostring(L, -2);
        if (position_in(known, key) >= 0)
            continue;
        suggest_name(bind_context(L), "option", key, known);
        bind_error(L, "%s: %s", owner, isg_context_message(bind_context(L)));
    }
}

/* Leaves the option on the stack only if it is there. */
static bool push_option(lua_State *L, int index, const char *key) {
    if (lua_getfield(L, index, key) != LUA_TNIL)
        return true;
    lua_pop(L, 1);
    return false;
}

bool bind_has_option(lua_State *L, int index, const char *key) {
    bool present = lua_getfield(L, index, key) != LUA_TNIL;
    lua_pop(L, 1);
    return present;
}

double bind_option_number(lua_State *L, int index, const char *key, double otherwise) {
    if (!push_option(L, index, key))
        return otherwise;
    double value = bind_number(L, -1, key);
    lua_pop(L, 1);
    return value;
}

lua_Integer bind_option_integer(lua_State *L, int index, const char *key, lua_Integer least,
                                lua_Integer most, lua_Integer otherwise) {
    if (!push_option(L, index, key))
        return otherwise;
    lua_Integer value = bind_integer(L, -1, key, least, most);
    lua_pop(L, 1);
    return value;
}

bool bind_option_boolean(lua_State *L, int index, const char *key, bool otherwise) {
    if (!push_option(L, index, key))
        return otherwise;
    if (!lua_isboolean(L, -1))
        bind_error(L, "%s must be true or false, not a %s", key, luaL_typename(L, -1));
    bool value = lua_toboolean(L, -1);
    lua_pop(L, 1);
    return value;
}

int bind_option_choice(lua_State *L, int index, const char *key, const char *const *choices,
                       int otherwise) {
    if (!push_option(L, index, key))
        return otherwise;
    const char *choice = bind_string(L, -1, key, NULL);
    int position = position_in(choices, choice);
    if (position < 0) {
        suggest_name(bind_context(L), key, choice, choices);
        bind_check(L, ISG_ERROR_ARGUMENT);
    }
    lua_pop(L, 1);
    return position;
}
