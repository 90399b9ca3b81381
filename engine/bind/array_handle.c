#include "bind/array_handle.h"

#include <string.h>

#include "core/memory.h"

static const bind_class ARRAYS;
static const double MOST_BYTES = 4.0 * (1 << 30);

/* Raises the context's message, after the path of the handle at `index`. */
static void check_in_file(lua_State *L, int index, isg_status status) {
    if (status == ISG_OK || status == ISG_CANCELLED) {
        bind_check(L, status);
        return;
    }
    lua_getfield(L, index, "path");
    bind_error(L, "%.500s: %.500s", lua_tostring(L, -1), isg_context_message(bind_context(L)));
}

/* () -> a list of {name, shape, type as NumPy spells it} */
static int list_arrays(lua_State *L) {
    const array_file *file = bind_handle(L, 1, &ARRAYS);
    lua_newtable(L);
    for (size_t i = 0; i < file->count; i++) {
        const named_array *array = &file->arrays[i];
        lua_newtable(L);
        bind_set_string(L, "name", array->name);
        lua_pushfstring(L, "=%c%d", "uif"[array->type.kind], (int)array -> type.bits / 8);
        lua_setfield(L, -2, "type");
        lua_newtable(L);
        for (size_t axis = 0; axis < array->rank; axis++) {
            lua_pushinteger(L, (lua_Integer)(array->shape[axis] & LUA_MAXINTEGER));
            lua_rawseti(L, -2, (lua_Integer)axis + 1);
        }
        lua_setfield(L, -2, "shape");
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

static size_t box_entry(lua_State *L, int list, size_t axis, size_t least, size_t most) {
    luaL_checktype(L, list, LUA_TTABLE);
    lua_rawgeti(L, list, (lua_Integer)axis + 1);
    lua_Integer value = bind_integer(L, -1, "a box", (lua_Integer)least, (lua_Integer)most);
    lua_pop(L, 1);
    return (size_t)value;
}

/* Takes (name), or (name, start from 0, count). Pushes the bytes as scratch memory. */
static const uint8_t *read_box(lua_State *L, sample_type *type, size_t *count) {
    array_file *file = bind_handle(L, 1, &ARRAYS);
    const char *name = bind_string(L, 2, "the array's name", NULL);
    const named_array *array = file->arrays, *end = array + file->count;
    while (array < end && strcmp(array->name, name) != 0)
        array++;
    if (array == end)
        bind_error(L, "there is no array '%.200s'", name);
    array_box box = {0};
    bool whole = file->column_major || lua_isnoneornil(L, 3);
    double length = 1, size = array->type.bits / 8.0;
    for (size_t axis = 0; axis < array->rank; axis++) {
        size_t side = array->shape[axis];
        box.start[axis] = whole ? 0 : box_entry(L, 3, axis, 0, side);
        box.count[axis] = whole ? side : box_entry(L, 4, axis, 1, side - box.start[axis]);
        length *= (double)box.count[axis];
    }
    if (length * size > MOST_BYTES)
        check_in_file(
            L, 1,
            FAIL(file->context, ISG_ERROR_LIMIT, "'%s' is larger than the limit of 4 GiB", name));
    check_in_file(L, 1, memory_require(file->context, 2 * length * size, "the array"));
    *type = array->type;
    *count = (size_t)length;
    uint8_t *bytes = bind_scratch(L, *count + 1, (size_t)size);
    check_in_file(L, 1, file->read(file, array, &box, bytes));
    return bytes;
}

static int read_bytes(lua_State *L) {
    sample_type type;
    size_t count = 0;
    const uint8_t *bytes = read_box(L, &type, &count);
    lua_pushlstring(L, (const char *)bytes, count * (type.bits / 8));
    return 1;
}

static int read_numbers(lua_State *L) {
    sample_type type;
    size_t count = 0;
    const uint8_t *bytes = read_box(L, &type, &count);
    double *values = bind_scratch(L, count + 1, sizeof *values);
    samples_unpack(type, bytes, 0, 1, count, values);
    bind_push_numbers(L, values, count);
    return 1;
}

static void release_file(void *file) {
    array_file_release(file);
    memory_free(file);
}

static const luaL_Reg METHODS[] = {
    {"arrays", list_arrays}, {"bytes", read_bytes}, {"numbers", read_numbers}, {NULL, NULL}};
static const bind_class ARRAYS = {"isinglass.arrays", release_file, METHODS};

int bind_open_arrays(lua_State *L, isg_status (*open)(const char *path, array_file *file)) {
    const char *path = bind_path(L, 1);
    lua_settop(L, 1);
    array_file *file = bind_new_object(L, &ARRAYS, sizeof *file);
    file->context = bind_context(L);
    lua_newtable(L);
    bind_set_string(L, "path", path);
    bind_set_fields(L, 2);
    check_in_file(L, 2, open(path, file));
    return 1;
}
