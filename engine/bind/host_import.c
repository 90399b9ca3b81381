#include "bind/host_values.h"
#include "bind/view.h"

static void push_value(lua_State *L, host_import *import, const isg_value *value, int depth);

static size_t item_count(const isg_value *value) {
    return value->kind == ISG_MAP ? 2 * value->count : value->kind == ISG_LIST ? value->count : 0;
}

static void push_table(lua_State *L, host_import *import, const isg_value *table, int depth) {
    if (depth >= ISG_MAX_NESTING)
        bind_error(L, "a value is nested more than %d deep", ISG_MAX_NESTING);
    if (table->count > INT32_MAX / 2 || (table->count > 0 && !table->items))
        bind_error(L, "a list or a map of %zu items lacks them, or is too long", table->count);
    bool is_list = table->kind == ISG_LIST;
    lua_createtable(L, is_list ? (int)table->count : 0, is_list ? 0 : (int)table->count);
    for (size_t i = 0; i < item_count(table); i++) {
        /* JSON's null holds the place, since nil would end the list. */
        if (is_list && table->items[i].kind == ISG_NIL)
            engine_push_function(L, "isinglass.core.json", "null");
        else
            push_value(L, import, &table->items[i], depth + 1);
        if (is_list)
            lua_rawseti(L, -2, (lua_Integer)i + 1);
        else if (i % 2 == 1)
            lua_rawset(L, -3);
    }
}

static void push_array(lua_State *L, const isg_array *given, bool as_view) {
    strided_array array;
    bind_check(L, array_describe(bind_context(L), given, &array));
    if (as_view && array.rank == 1)
        bind_push_view(L, &array, 0);
    else
        bind_push_lists(L, &array);
}

static bool is_loan(const isg_value *value) {
    return (value->kind == ISG_IMAGE || value->kind == ISG_FUNCTION) && value->loan;
}

static void push_value(lua_State *L, host_import *import, const isg_value *value, int depth) {
    luaL_checkstack(L, LUA_MINSTACK, "too many values");
    if (value->kind == ISG_NIL) {
        lua_pushnil(L);
    } else if (value->kind == ISG_BOOLEAN) {
        lua_pushboolean(L, value->integer != 0);
    } else if (value->kind == ISG_INTEGER) {
        lua_pushinteger(L, value->integer);
    } else if (value->kind == ISG_NUMBER) {
        lua_pushnumber(L, value->number);
    } else if (value->kind == ISG_STRING && (value->text || value->count == 0)) {
        lua_pushlstring(L, value->text, value->count);
    } else if (value->kind == ISG_LIST || value->kind == ISG_MAP) {
        push_table(L, import, value, depth);
    } else if (value->kind == ISG_ARRAY) {
        push_array(L, value->array, import->as_views && depth == 0);
    } else if (value->kind == ISG_OBJECT) {
        host_push_handled(L, value->handle);
    } else if (is_loan(value)) {
        host_take_loan(L, value->loan, &import->loans_taken);
        host_use_loan(L, value);
    } else {
        bind_error(L, "a value of kind %d is incomplete, or there is no such kind",
                   (int)value->kind);
    }
}

void host_import_push(lua_State *L, host_import *import) {
    for (size_t i = 0; i < import->count; i++)
        push_value(L, import, &import->values[i], 0);
}

/* Goes through the values in the order in which they are pushed. False where that had to stop. */
static bool release_loans(const isg_value *values, size_t count, size_t *to_skip, int depth) {
    for (size_t i = 0; values && i < count; i++) {
        const isg_value *value = &values[i];
        if (is_loan(value) && *to_skip > 0)
            --*to_skip;
        else if (is_loan(value) && value->loan->release)
            value->loan->release(value->loan->user);
        else if (item_count(value) > 0 &&
                 (depth >= ISG_MAX_NESTING || value->count > INT32_MAX / 2 ||
                  !release_loans(value->items, item_count(value), to_skip, depth + 1)))
            return false;
    }
    return true;
}

void host_import_finish(const host_import *import) {
    size_t to_skip = import->loans_taken;
    release_loans(import->values, import->count, &to_skip, 0);
}
