#include "bind/spins_handle.h"

#include <math.h>

#include "bind/state.h"
#include "core/memory.h"

static const bind_class SPINS;

/* What a number takes in a Lua list. */
static const double LUA_VALUE_BYTES = 16;

static void read_state(lua_State *L, int index, isg_spins_options *options) {
    if (bind_has_option(L, index, "R") || bind_has_option(L, index, "theta")) {
        isg_coordinates given = bind_coordinates(L, index);
        isg_state state;
        bind_check(L, isg_schofield(bind_context(L), &given, &state));
        options->T = state.T;
        options->h = state.h;
        return;
    }
    if (bind_has_option(L, index, "T") == bind_has_option(L, index, "t"))
        bind_error(L, "give the temperature as one of T and t, or give R and theta");
    if (bind_has_option(L, index, "h") && bind_has_option(L, index, "H"))
        bind_error(L, "give the field as one of h and H, not both");
    double t = bind_option_number(L, index, "t", 0);
    if (t >= 1)
        bind_error(L, "t = %g must be below 1", t);
    options->T = bind_option_number(L, index, "T", ISG_TC / (1 - t));
    options->h =
        bind_option_number(L, index, "h", bind_option_number(L, index, "H", 0) / options->T);
}

isg_spins_options bind_lattice_options(lua_State *L, int index) {
    isg_spins_options options = isg_spins_defaults();
    options.L = (int)bind_option_integer(L, index, "L", 2, ISG_MAX_SIDE, options.L);
    read_state(L, index, &options);
    if (lua_getfield(L, index, "seed") != LUA_TNIL)
        options.seed = bind_seed(L, -1);
    lua_pop(L, 1);
    options.threads = (int)bind_option_integer(L, index, "threads", 0, ISG_MAX_THREADS, 0);
    options.portable = bind_option_boolean(L, index, "portable", false);
    return options;
}

void bind_set_lattice(lua_State *L, const isg_spins_options *options) {
    bind_set_integer(L, "L", options->L);
    bind_set_number(L, "T", options->T);
    bind_set_number(L, "h", options->h);
    bind_set_integer(L, "seed", (lua_Integer)options->seed);
}

static void adopt(lua_State *L, void **slot, isg_spins *spins, isg_status status) {
    *slot = spins;
    bind_check(L, status);
    lua_createtable(L, 0, 4);
    bind_set_lattice(L, isg_spins_parameters(spins));
    bind_set_fields(L, -2);
}

/* Pushes a copy of a list of rows of 1 and -1, or for a mask also 0. */
static int8_t *read_rows(lua_State *L, int index, int side, bool mask) {
    const char *name = mask ? "the mask" : "the spins";
    if (!lua_istable(L, index))
        bind_error(L, "%s must be a list of %d rows, not a %s", name, side,
                   luaL_typename(L, index));
    if (lua_rawlen(L, index) != (size_t)side)
        bind_error(L, "%s must be a list of %d rows, as L = %d, and not of %zu", name, side, side,
                   (size_t)lua_rawlen(L, index));
    int8_t *values = bind_scratch(L, (size_t)side, (size_t)side), *next = values;
    for (int y = 1; y <= side; y++, lua_pop(L, 1)) {
        bind_check(L, context_poll(bind_context(L)));
        if (lua_rawgeti(L, index, y) != LUA_TTABLE || lua_rawlen(L, -1) != (size_t)side)
            bind_error(L, "%s must be a list of %d rows, each of %d numbers, and row %d is not",
                       name, side, side, y);
        for (int x = 1; x <= side; x++, lua_pop(L, 1)) {
            double spin = lua_rawgeti(L, -1, x) == LUA_TNUMBER ? lua_tonumber(L, -1) : NAN;
            if (spin != 1 && spin != -1 && !(mask && spin == 0))
                bind_error(L, "the %s in row %d, column %d must be 1 or -1%s",
                           mask ? "mask" : "spin", y, x, mask ? ", or 0 for a free site" : "");
            *next++ = (int8_t)spin;
        }
    }
    return values;
}

const int8_t *bind_mask(lua_State *L, int index, int side) {
    if (!lua_isnoneornil(L, index))
        return read_rows(L, lua_absindex(L, index), side, true);
    lua_pushnil(L);
    return NULL;
}

isg_spins *bind_push_spins(lua_State *L, const isg_spins_options *options) {
    void **slot = bind_new_handle(L, &SPINS);
    isg_spins *spins = NULL;
    isg_status status = isg_spins_new(bind_context(L), options, &spins);
    adopt(L, slot, spins, status);
    return spins;
}

void bind_push_spins_copy(lua_State *L, const isg_spins *original) {
    void **slot = bind_new_handle(L, &SPINS);
    isg_spins *spins = NULL;
    isg_status status = isg_spins_copy(original, &spins);
    adopt(L, slot, spins, status);
}

isg_spins *bind_spins(lua_State *L, int index) {
    return bind_handle(L, index, &SPINS);
}

static int side_of(const isg_spins *spins) {
    return isg_spins_parameters(spins)->L;
}

/* The lattice whose method was called, with `count` arguments at most. */
static isg_spins *self(lua_State *L, int count, const char *usage) {
    isg_spins *spins = bind_spins(L, 1);
    bind_refuse_extra(L, 1 + count, usage);
    return spins;
}

static uint64_t update_count(lua_State *L, const char *name) {
    return lua_isnoneornil(L, 2) ? 1 : (uint64_t)bind_integer(L, 2, name, 0, ISG_MAX_UPDATES);
}

static int make_sweeps(lua_State *L, isg_status (*update)(isg_spins *, uint64_t),
                       const char *usage) {
    isg_spins *spins = self(L, 1, usage);
    bind_check(L, update(spins, update_count(L, "the number of sweeps")));
    return 0;
}

static int sweep(lua_State *L) {
    return make_sweeps(L, isg_spins_sweep, "spins:sweep(count)");
}

static int heat_bath(lua_State *L) {
    return make_sweeps(L, isg_spins_heat_bath, "spins:heat_bath(count)");
}

static int kawasaki(lua_State *L) {
    return make_sweeps(L, isg_spins_kawasaki, "spins:kawasaki(count)");
}

static int wolff(lua_State *L) {
    isg_spins *spins = self(L, 1, "spins:wolff(count)");
    uint64_t visited = 0;
    bind_check(L, isg_spins_wolff(spins, update_count(L, "the number of clusters"), &visited));
    lua_pushinteger(L, (lua_Integer)visited);
    return 1;
}

static int magnetization(lua_State *L) {
    lua_pushnumber(L, isg_spins_magnetization(self(L, 0, "spins:magnetization()")));
    return 1;
}

static int energy(lua_State *L) {
    lua_pushnumber(L, isg_spins_energy(self(L, 0, "spins:energy()")));
    return 1;
}

static int overlap(lua_State *L) {
    const isg_spins *spins = self(L, 1, "spins:overlap(other)");
    if (!luaL_testudata(L, 2, SPINS.name))
        bind_error(L, "spins:overlap needs another lattice, not a %s", luaL_typename(L, 2));
    const isg_spins *other = bind_spins(L, 2);
    double value = isg_spins_overlap(spins, other);
    if (isnan(value))
        bind_error(L, "an overlap needs lattices of one size, not of sides %d and %d",
                   side_of(spins), side_of(other));
    lua_pushnumber(L, value);
    return 1;
}

static int get(lua_State *L) {
    const isg_spins *spins = self(L, 2, "spins:get(x, y)");
    lua_Integer x = bind_integer(L, 2, "x", INT32_MIN, INT32_MAX);
    lua_Integer y = bind_integer(L, 3, "y", INT32_MIN, INT32_MAX);
    lua_pushinteger(L, isg_spins_get(spins, x - 1, y - 1));
    return 1;
}

/* The handle is looked up for each row, since a finalizer could close it whenever Lua allocates. */
static void read_row(lua_State *L, int y, int8_t *row) {
    bind_check(L, context_poll(bind_context(L)));
    bind_check(L, isg_spins_read(bind_spins(L, 1), y, 1, row));
}

static void push_rows(lua_State *L, int side) {
    bind_check(L, memory_require(bind_context(L), LUA_VALUE_BYTES * side * side,
                                 "a table of all the spins"));
    int8_t row[ISG_MAX_SIDE];
    lua_createtable(L, side, 0);
    for (int y = 0; y < side; y++) {
        read_row(L, y, row);
        lua_createtable(L, side, 0);
        for (int x = 0; x < side; x++) {
            lua_pushinteger(L, row[x]);
            lua_rawseti(L, -2, x + 1);
        }
        lua_rawseti(L, -2, y + 1);
    }
}

static int rows(lua_State *L) {
    push_rows(L, side_of(self(L, 0, "spins:rows()")));
    return 1;
}

static int bytes(lua_State *L) {
    int side = side_of(self(L, 0, "spins:bytes()"));
    size_t count = (size_t)side * (size_t)side;
    luaL_Buffer buffer;
    int8_t *values = (int8_t *)luaL_buffinitsize(L, &buffer, count);
    for (int y = 0; y < side; y++)
        read_row(L, y, values + (size_t)y * (size_t)side);
    luaL_pushresultsize(&buffer, count);
    return 1;
}

static int set_rows(lua_State *L) {
    int side = side_of(self(L, 1, "spins:set_rows(rows)"));
    const int8_t *values = read_rows(L, 2, side, false);
    bind_check(L, isg_spins_write(bind_spins(L, 1), 0, side, values));
    return 0;
}

static int pin(lua_State *L) {
    const int8_t *mask = bind_mask(L, 2, side_of(self(L, 1, "spins:pin(mask)")));
    bind_check(L, isg_spins_pin(bind_spins(L, 1), mask));
    return 0;
}

static int copy(lua_State *L) {
    self(L, 0, "spins:copy()");
    void **slot = bind_new_handle(L, &SPINS);
    isg_spins *spins = NULL;
    isg_status status = isg_spins_copy(bind_spins(L, 1), &spins);
    adopt(L, slot, spins, status);
    return 1;
}

static int as_json(lua_State *L) {
    isg_spins_options options = *isg_spins_parameters(bind_spins(L, 1));
    lua_createtable(L, 0, 5);
    bind_set_lattice(L, &options);
    push_rows(L, options.L);
    lua_setfield(L, -2, "rows");
    return 1;
}

static void release_spins(void *spins) {
    isg_spins_free(spins);
}

static const luaL_Reg METHODS[] = {{"sweep", sweep},
                                   {"wolff", wolff},
                                   {"energy", energy},
                                   {"magnetization", magnetization},
                                   {"get", get},
                                   {"rows", rows},
                                   {"bytes", bytes},
                                   {"set_rows", set_rows},
                                   {"copy", copy},
                                   {"heat_bath", heat_bath},
                                   {"kawasaki", kawasaki},
                                   {"pin", pin},
                                   {"overlap", overlap},
                                   {"__json", as_json},
                                   {NULL, NULL}};
static const bind_class SPINS = {"isinglass.spins", release_spins, METHODS};
