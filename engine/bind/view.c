#include "bind/view.h"

#include "core/machine.h"
#include "core/memory.h"

static const char *const VIEW = "isinglass.view";
static const bind_class BLOCK = {"isinglass.block", memory_free, NULL};

void bind_push_view(lua_State *L, const strided_array *array, int owner) {
    owner = owner ? lua_absindex(L, owner) : 0;
    *(strided_array *)lua_newuserdatauv(L, sizeof *array, 1) = *array;
    luaL_newmetatable(L, VIEW);
    lua_setmetatable(L, -2);
    if (owner) {
        lua_pushvalue(L, owner);
        lua_setiuservalue(L, -2, 1);
    }
}

const strided_array *bind_view(lua_State *L, int index) {
    return lua_type(L, index) == LUA_TUSERDATA ? luaL_testudata(L, index, VIEW) : NULL;
}

double *bind_new_view(lua_State *L, size_t count) {
    double *values = bind_new_object(L, &BLOCK, count * sizeof *values);
    machine_prefer_large_pages(values, count * sizeof *values);
    strided_array array = {(const char *)values, ISG_FLOAT64, 1, {count}, {sizeof *values}};
    bind_push_view(L, &array, -1);
    lua_remove(L, -2);
    return values;
}

void bind_discard_view(lua_State *L, int index) {
    if (!bind_view(L, index))
        return;
    strided_array *array = lua_touserdata(L, index);
    lua_getiuservalue(L, index, 1);
    if (luaL_testudata(L, -1, BLOCK.name)) {
        array->shape[0] = 0;
        bind_release(L, -1);
    }
    lua_pop(L, 1);
}

static void push_list(lua_State *L, const strided_array *list) {
    enum {
        BATCH = 256
    };
    size_t count = list->shape[0];
    bool integers = array_type(list).kind != SAMPLES_FLOAT;
    for (size_t first = 0; first < count; first += BATCH) {
        bind_poll_at(L, first);
        double values[BATCH];
        strided_array batch = *list;
        batch.data = array_part(list, first).data;
        batch.shape[0] = count - first < BATCH ? count - first : BATCH;
        array_read(&batch, values);
        for (size_t i = 0; i < batch.shape[0]; i++) {
            if (integers)
                lua_pushinteger(L, array_integer(&batch, i));
            else
                lua_pushnumber(L, values[i]);
            lua_rawseti(L, -2, (lua_Integer)(first + i) + 1);
        }
    }
}

void bind_push_lists(lua_State *L, const strided_array *array) {
    luaL_checkstack(L, 2, NULL);
    lua_createtable(L, (int)array->shape[0], 0);
    if (array->rank == 1) {
        push_list(L, array);
        return;
    }
    for (size_t i = 0; i < array->shape[0]; i++) {
        bind_check(L, context_poll(bind_context(L)));
        strided_array part = array_part(array, i);
        bind_push_lists(L, &part);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
}
