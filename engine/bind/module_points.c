#include <math.h>

#include "bind/frame_handle.h"
#include "measure/pair_estimate.h"

enum {
    MOST_TILES_ON_A_SIDE = 256
};

/* Reads the lists at `index` and the next. */
static isg_points check_points(lua_State *L, int index) {
    isg_points points;
    size_t count = 0;
    points.x = bind_numbers(L, index, "x", &points.count);
    points.y = bind_numbers(L, index + 1, "y", &count);
    if (count != points.count)
        bind_error(L, "x has %zu values, but y has %zu", points.count, count);
    return points;
}

static double positive(lua_State *L, int index, const char *name) {
    double value = bind_number(L, index, name);
    if (!(value > 1e-30 && value < 1e60))
        bind_error(L, "%s must be positive and finite, not %g", name, value);
    return value;
}

/* (x, y) */
static int new_outline(lua_State *L) {
    lua_settop(L, 2);
    isg_points vertices = check_points(L, 1);
    void **slot = bind_new_handle(L, &OUTLINE_CLASS);
    outline *shape = NULL;
    isg_status status =
        outline_new(bind_context(L), vertices.x, vertices.y, vertices.count, &shape);
    *slot = shape;
    bind_check(L, status);
    lua_newtable(L);
    bind_set_number(L, "width", shape->right - shape->left);
    bind_set_number(L, "height", shape->top - shape->bottom);
    bind_set_number(L, "area", shape->area);
    bind_set_fields(L, -2);
    return 1;
}

/* Reads the lists x, y and `clock` of the table at `index`. */
static timed_points check_timed_points(lua_State *L, int index, const char *clock) {
    luaL_checktype(L, index, LUA_TTABLE);
    lua_getfield(L, index, "x");
    lua_getfield(L, index, "y");
    timed_points points = {check_points(L, lua_gettop(L) - 1), NULL};
    size_t count = points.places.count;
    if (clock) {
        lua_getfield(L, index, clock);
        points.time = bind_numbers(L, lua_gettop(L), clock, &count);
    }
    if (count != points.places.count)
        bind_error(L, "x has %zu values, but %s has %zu", points.places.count, clock, count);
    return points;
}

/* (outline, settings, points, other points, the name of their clock) -> a pair_estimate */
static int count_pairs(lua_State *L) {
    lua_settop(L, 5);
    luaL_checktype(L, 2, LUA_TTABLE);
    luaL_checkstack(L, 2 * LUA_MINSTACK, NULL);
    lua_getfield(L, 2, "bin_width");
    pair_layout layout = {
        .window = bind_handle(L, 1, &OUTLINE_CLASS),
        .periodic = bind_option_boolean(L, 2, "periodic", false),
        .bins = (size_t)bind_option_integer(L, 2, "bins", 1, ISG_MAX_PAIR_BINS, 1),
        .bin_width = positive(L, 6, "bin_width"),
        .across = (size_t)bind_option_integer(L, 2, "across", 1, MOST_TILES_ON_A_SIDE, 1),
        .down = (size_t)bind_option_integer(L, 2, "down", 1, MOST_TILES_ON_A_SIDE, 1),
        .least_lag = bind_option_number(L, 2, "least_lag", 0),
        .most_lag = bind_option_number(L, 2, "most_lag", INFINITY)};
    int degree = (int)bind_option_integer(L, 2, "flatten", 0, GRADIENT_MAX_DEGREE, 0);
    const char *clock = lua_tostring(L, 5);
    bool cross = !lua_isnil(L, 4);
    timed_points a = check_timed_points(L, 3, clock);
    timed_points b = cross ? check_timed_points(L, 4, clock) : a;
    size_t tiles = layout.across * layout.down, bins = layout.bins;
    pair_estimate found = {.pairs = bind_scratch(L, (tiles + 2) * (bins + 2), sizeof(double))};
    found.random = found.pairs + bins;
    found.areas = found.random + bins;
    found.counts = found.areas + tiles;
    found.influences = found.counts + tiles;
    bind_check(L,
               pair_estimate_make(bind_context(L), &layout, degree, &a, cross ? &b : NULL, &found));
    lua_newtable(L);
    bind_set_integer(L, "first", (lua_Integer)found.points[0]);
    bind_set_integer(L, "second", (lua_Integer)found.points[1]);
    bind_set_boolean(L, "uneven", found.uneven);
    bind_set_number(L, "couples", found.couples);
    bind_set_numbers(L, "pairs", found.pairs, bins);
    bind_set_numbers(L, "random", found.random, bins);
    bind_set_numbers(L, "areas", found.areas, tiles);
    bind_set_numbers(L, "counts", found.counts, tiles);
    bind_push_rows(L, found.influences, tiles, bins);
    lua_setfield(L, -2, "influences");
    return 1;
}

/* (bins, bin width, the window's area) -> kernel */
static int response(lua_State *L) {
    size_t bins = (size_t)bind_integer(L, 1, "the number of bins", 1, ISG_MAX_PAIR_BINS);
    double bin_width = positive(L, 2, "bin_width"), area = positive(L, 3, "the area");
    void **slot = bind_new_handle(L, &KERNEL_CLASS);
    *slot = pairs_response(bind_context(L), bins, bin_width, area);
    bind_finish_kernel(L, *slot);
    return 1;
}

/* (radii, bin width) -> kernel */
static int transform(lua_State *L) {
    double bin_width = positive(L, 2, "bin_width");
    size_t count = 0;
    const double *r = bind_numbers(L, 1, "r", &count);
    if (count < 1 || count > ISG_MAX_PAIR_BINS)
        bind_error(L, "a curve needs from 1 to %d bins, not %zu", ISG_MAX_PAIR_BINS, count);
    void **slot = bind_new_handle(L, &KERNEL_CLASS);
    *slot = pairs_transform(bind_context(L), r, count, bin_width);
    bind_finish_kernel(L, *slot);
    return 1;
}

int open_points(lua_State *L) {
    static const luaL_Reg functions[] = {{"outline", new_outline},
                                         {"count", count_pairs},
                                         {"response", response},
                                         {"transform", transform},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
