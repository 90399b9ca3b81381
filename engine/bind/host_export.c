#include <string.h>

#include "bind/host_values.h"
#include "bind/view.h"

typedef struct {
    lua_State *L;
    int anchors; /* the index of the list that keeps alive all that the values point to */
    lua_Integer anchored;
} exporter;

typedef struct {
    isg_array array;
    size_t shape[ISG_MAX_RANK];
} shaped_array;

static void export_value(exporter *to, int index, isg_value *value, int depth);

static void anchor_top(exporter *to) {
    lua_rawseti(to->L, to->anchors, ++to->anchored);
}

static void *allocate(exporter *to, size_t count, size_t size) {
    void *memory = bind_scratch(to->L, count, size);
    anchor_top(to);
    return memory;
}

static void export_text(exporter *to, int index, isg_value *value) {
    value->text = lua_tolstring(to->L, index, &value->count);
    lua_pushvalue(to->L, index);
    anchor_top(to);
}

static void export_handle(exporter *to, int index, isg_value *value) {
    value->handle = host_new_handle(to->L, index);
    anchor_top(to);
}

static void export_object(exporter *to, int index, isg_value *value) {
    lua_State *L = to->L;
    int top = lua_gettop(L);
    if (luaL_getmetafield(L, index, "__name") != LUA_TSTRING)
        lua_pushstring(L, luaL_typename(L, index));
    value->kind = ISG_OBJECT;
    export_text(to, -1, value);
    lua_settop(L, top);
    export_handle(to, index, value);
}

/* The array's memory belongs to the value at `owner`. */
static void export_array(exporter *to, const strided_array *packed, int owner, isg_value *value) {
    shaped_array *made = allocate(to, 1, sizeof *made);
    memcpy(made->shape, packed->shape, sizeof made->shape);
    made->array = (isg_array){packed->data, packed->element, packed->rank, made->shape, NULL};
    value->kind = ISG_ARRAY;
    value->array = &made->array;
    export_handle(to, owner, value);
}

/* A metatable that only guards against unknown keys does not make a class. */
static bool has_class(lua_State *L, int index) {
    int top = lua_gettop(L);
    index = lua_absindex(L, index);
    bool found = luaL_getmetafield(L, index, "__name") != LUA_TNIL ||
                 luaL_getmetafield(L, index, "__index") == LUA_TTABLE;
    if (!found && lua_getmetatable(L, index)) {
        int class = lua_gettop(L);
        for (lua_pushnil(L); !found && lua_next(L, class); lua_pop(L, 1))
            found = lua_type(L, -2) == LUA_TSTRING && strncmp(lua_tostring(L, -2), "__", 2) != 0;
    }
    lua_settop(L, top);
    return found;
}

typedef struct {
    size_t entries;
    bool is_list, has_functions;
} table_survey;

static table_survey survey(lua_State *L, int index) {
    table_survey found = {.is_list = true};
    lua_Integer highest = 0;
    for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) {
        lua_Integer key = lua_isinteger(L, -2) ? lua_tointeger(L, -2) : 0;
        bind_poll_at(L, ++found.entries);
        found.is_list &= key > 0;
        found.has_functions |= key == 0 && lua_isfunction(L, -1);
        highest = key > highest ? key : highest;
    }
    found.is_list &= (size_t)highest == found.entries;
    return found;
}

/* Whether the value on top is a block of numbers with this shape, from `axis` on. */
static bool is_block(lua_State *L, strided_array *array, size_t axis) {
    if (axis == array->rank) {
        array->element = lua_isinteger(L, -1) ? array->element : ISG_FLOAT64;
        return lua_type(L, -1) == LUA_TNUMBER;
    }
    if (!lua_istable(L, -1) || has_class(L, -1))
        return false;
    table_survey found = survey(L, lua_gettop(L));
    bind_check(L, context_poll(bind_context(L)));
    bool fits = found.is_list && found.entries == array->shape[axis];
    for (size_t i = 1; fits && i <= array->shape[axis]; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, -1, (lua_Integer)i);
        fits = is_block(L, array, axis + 1);
    }
    return fits;
}

static char *copy_block(lua_State *L, const strided_array *array, size_t axis, char *next) {
    if (axis == array->rank) {
        if (array->element == ISG_INT64)
            *(int64_t *)next = lua_tointeger(L, -1);
        else
            *(double *)next = lua_tonumber(L, -1);
        return next + sizeof(double);
    }
    bind_check(L, context_poll(bind_context(L)));
    for (size_t i = 1; i <= array->shape[axis]; i++, lua_pop(L, 1)) {
        bind_poll_at(L, i);
        lua_rawgeti(L, -1, (lua_Integer)i);
        next = copy_block(L, array, axis + 1, next);
    }
    return next;
}

/* A list of numbers, or of such lists with one length, becomes an array. */
static bool export_block(exporter *to, int index, isg_value *value) {
    lua_State *L = to->L;
    int top = lua_gettop(L);
    strided_array array = {.element = ISG_INT64};
    double elements = 1;
    lua_pushvalue(L, index);
    while (array.rank < ISG_MAX_RANK && lua_istable(L, -1) && lua_rawlen(L, -1) > 0) {
        elements *= (double)(array.shape[array.rank++] = lua_rawlen(L, -1));
        lua_rawgeti(L, -1, 1);
    }
    lua_settop(L, top + 1);
    bool found = array.rank > 0 && elements <= INT32_MAX && is_block(L, &array, 0);
    if (found) {
        char *data = bind_scratch(L, (size_t)elements, sizeof(double));
        lua_pushvalue(L, index);
        copy_block(L, &array, 0, data);
        array.data = data;
        export_array(to, &array, top + 2, value);
    }
    lua_settop(L, top);
    return found;
}

static void export_table(exporter *to, int index, isg_value *value, int depth) {
    lua_State *L = to->L;
    if (depth >= ISG_MAX_NESTING)
        bind_error(L, "a result holds itself, or is nested more than %d deep", ISG_MAX_NESTING);
    bind_check(L, context_poll(bind_context(L)));
    if (export_block(to, index, value))
        return;
    table_survey found = survey(L, index);
    if (found.has_functions) {
        export_object(to, index, value);
        return;
    }
    isg_value *items = allocate(to, found.entries, (found.is_list ? 1 : 2) * sizeof *items);
    *value = (isg_value){.kind = found.is_list ? ISG_LIST : ISG_MAP, .items = items};
    if (found.is_list) {
        for (; value->count < found.entries; value->count++, lua_pop(L, 1)) {
            lua_rawgeti(L, index, (lua_Integer)value->count + 1);
            export_value(to, lua_gettop(L), items++, depth + 1);
        }
        return;
    }
    int top = lua_gettop(L);
    for (lua_pushnil(L); value->count < found.entries && lua_next(L, index); lua_pop(L, 1)) {
        export_value(to, top + 1, items++, depth + 1);
        export_value(to, top + 2, items++, depth + 1);
        value->count++;
    }
    lua_settop(L, top);
}

static void export_value(exporter *to, int index, isg_value *value, int depth) {
    lua_State *L = to->L;
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    int type = lua_type(L, index);
    if (type == LUA_TNIL || type == LUA_TLIGHTUSERDATA) {
        value->kind = ISG_NIL; /* the library's one light userdata is JSON's null */
    } else if (type == LUA_TBOOLEAN) {
        *value = (isg_value){.kind = ISG_BOOLEAN, .integer = lua_toboolean(L, index)};
    } else if (lua_isinteger(L, index)) {
        *value = (isg_value){.kind = ISG_INTEGER, .integer = lua_tointeger(L, index)};
    } else if (type == LUA_TNUMBER) {
        *value = (isg_value){.kind = ISG_NUMBER, .number = lua_tonumber(L, index)};
    } else if (type == LUA_TSTRING) {
        value->kind = ISG_STRING;
        export_text(to, index, value);
    } else if (bind_view(L, index)) {
        export_array(to, bind_view(L, index), index, value);
    } else if (type == LUA_TTABLE && !has_class(L, index)) {
        export_table(to, index, value, depth);
    } else {
        export_object(to, index, value);
    }
}

isg_value host_export(lua_State *L, int first) {
    size_t count = (size_t)lua_gettop(L) + 1 - (size_t)first;
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    lua_createtable(L, 4, 0);
    exporter to = {.L = L, .anchors = lua_gettop(L)};
    isg_value *items = allocate(&to, count, sizeof *items);
    for (size_t i = 0; i < count; i++)
        export_value(&to, first + (int)i, &items[i], 0);
    lua_copy(L, to.anchors, first);
    lua_settop(L, first);
    return (isg_value){.kind = ISG_LIST, .count = count, .items = items};
}
