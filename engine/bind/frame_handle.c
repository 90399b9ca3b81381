#include "bind/frame_handle.h"

#include <math.h>

#include "core/memory.h"

frame *bind_new_frame(lua_State *L, size_t width, size_t height) {
    void **slot = bind_new_handle(L, &FRAME_CLASS);
    frame *made = NULL;
    bind_check(L, frame_new(bind_context(L), width, height, &made));
    *slot = made;
    lua_createtable(L, 0, 2);
    bind_set_integer(L, "width", (lua_Integer)width);
    bind_set_integer(L, "height", (lua_Integer)height);
    bind_set_fields(L, -2);
    return made;
}

void *bind_optional_handle(lua_State *L, int index, const bind_class *class) {
    return lua_isnoneornil(L, index) ? NULL : bind_handle(L, index, class);
}

frame *bind_reuse_frame(lua_State *L, int index, size_t width, size_t height) {
    frame *old = bind_optional_handle(L, index, &FRAME_CLASS);
    if (!old || old->width != width || old->height != height)
        return bind_new_frame(L, width, height);
    lua_pushvalue(L, index);
    return old;
}

static int frame_get(lua_State *L) {
    const frame *plane = bind_handle(L, 1, &FRAME_CLASS);
    size_t x = (size_t)bind_integer(L, 2, "x", 0, (lua_Integer)plane->width - 1);
    size_t y = (size_t)bind_integer(L, 3, "y", 0, (lua_Integer)plane->height - 1);
    lua_pushnumber(L, plane->values[y * plane->width + x]);
    return 1;
}

static int frame_mean(lua_State *L) {
    const frame *plane = bind_handle(L, 1, &FRAME_CLASS);
    double sum = 0;
    for (size_t i = 0; i < plane->width * plane->height; i++)
        sum += plane->values[i];
    lua_pushnumber(L, sum / (double)(plane->width * plane->height));
    return 1;
}

static int frame_range(lua_State *L) {
    const frame *plane = bind_handle(L, 1, &FRAME_CLASS);
    double least = INFINITY, most = -INFINITY;
    for (size_t i = 0; i < plane->width * plane->height; i++) {
        least = plane->values[i] < least ? plane->values[i] : least;
        most = plane->values[i] > most ? plane->values[i] : most;
    }
    lua_pushnumber(L, least);
    lua_pushnumber(L, most);
    return 2;
}

static int frame_rows(lua_State *L) {
    const frame *plane = bind_handle(L, 1, &FRAME_CLASS);
    bind_push_rows(L, plane->values, plane->height, plane->width);
    return 1;
}

void bind_finish_kernel(lua_State *L, const kernel *map) {
    if (!map) {
        bind_check(L, ISG_ERROR_MEMORY);
        return;
    }
    lua_newtable(L);
    bind_set_numbers(L, "nodes", map->nodes, map->count);
    bind_set_fields(L, -2);
}

/* (values at the nodes, blur) -> results */
static int apply_kernel(lua_State *L) {
    const kernel *map = bind_handle(L, 1, &KERNEL_CLASS);
    double blur = luaL_optnumber(L, 3, 0);
    size_t count = 0;
    double *values = bind_numbers(L, 2, "the model's values", &count);
    if (count != map->count)
        bind_error(L, "the model gave %zu values for %zu places", count, map->count);
    double *results = bind_scratch(L, map->rows, sizeof *results);
    kernel_apply(map, blur, values, results);
    bind_push_like(L, 2, results, map->rows);
    return 1;
}

static void release_outline(void *shape) {
    outline_free(shape);
}

static const luaL_Reg FRAME_METHODS[] = {{"get", frame_get},
                                         {"mean", frame_mean},
                                         {"range", frame_range},
                                         {"rows", frame_rows},
                                         {NULL, NULL}};
static const luaL_Reg KERNEL_METHODS[] = {{"apply", apply_kernel}, {NULL, NULL}};

const bind_class FRAME_CLASS = {"isinglass.frame", memory_free, FRAME_METHODS};
const bind_class KERNEL_CLASS = {"isinglass.kernel", memory_free, KERNEL_METHODS};
const bind_class OUTLINE_CLASS = {"isinglass.outline", release_outline, NULL};
