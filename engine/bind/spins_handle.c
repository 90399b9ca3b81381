#include "bind/spins_handle.h"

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

void bind_push_spins(lua_State *L, const isg_spins_options *options) {
    void **slot = bind_new_handle(L, &SPINS);
    isg_spins *spins = NULL;
    isg_status status = isg_spins_new(bind_context(L), options, &spins);
    adopt(L, slot, spins, status);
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

static uint64_t update_count(lua_State *L, const char *name) {
    return lua_isnoneornil(L, 2) ? 1 : (uint64_t)bind_integer(L, 2, name, 0, ISG_MAX_UPDATES);
}

static int sweep(lua_State *L) {
    isg_spins *spins = bind_spins(L, 1);
    bind_check(L, isg_spins_sweep(spins, update_count(L, "the number of sweeps")));
    return 0;
}

static int wolff(lua_State *L) {
    isg_spins *spins = bind_spins(L, 1);
    uint64_t visited = 0;
    bind_check(L, isg_spins_wolff(spins, update_count(L, "the number of clusters"), &visited));
    lua_pushinteger(L, (lua_Integer)visited);
    return 1;
}

static int magnetization(lua_State *L) {
    lua_pushnumber(L, isg_spins_magnetization(bind_spins(L, 1)));
    return 1;
}

static int energy(lua_State *L) {
    lua_pushnumber(L, isg_spins_energy(bind_spins(L, 1)));
    return 1;
}

static int get(lua_State *L) {
    const isg_spins *spins = bind_spins(L, 1);
    lua_Integer x = bind_integer(L, 2, "x", INT32_MIN, INT32_MAX);
    lua_Integer y = bind_integer(L, 3, "y", INT32_MIN, INT32_MAX);
    lua_pushinteger(L, isg_spins_get(spins, x - 1, y - 1));
    return 1;
}

static int side_of(lua_State *L) {
    return isg_spins_parameters(bind_spins(L, 1))->L;
}

/* The handle is looked up for each row, since a finalizer could close it whenever Lua allocates. */
static void read_row(lua_State *L, int y, int8_t *row) {
    bind_check(L, context_poll(bind_context(L)));
    bind_check(L, isg_spins_read(bind_spins(L, 1), y, 1, row));
}

static int rows(lua_State *L) {
    int side = side_of(L);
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
    return 1;
}

static int bytes(lua_State *L) {
    int side = side_of(L);
    size_t count = (size_t)side * (size_t)side;
    luaL_Buffer buffer;
    int8_t *values = (int8_t *)luaL_buffinitsize(L, &buffer, count);
    for (int y = 0; y < side; y++)
        read_row(L, y, values + (size_t)y * (size_t)side);
    luaL_pushresultsize(&buffer, count);
    return 1;
}

static void check_list(lua_State *L, int index, int side) {
    if (!lua_istable(L, index) || lua_rawlen(L, index) != (size_t)side)
        bind_error(L, "the spins must be a list of %d rows, each of %d numbers", side, side);
}

static int set_rows(lua_State *L) {
    int side = side_of(L);
    check_list(L, 2, side);
    int8_t *values = bind_scratch(L, (size_t)side, (size_t)side), *next = values;
    for (int y = 1; y <= side; y++, lua_pop(L, 1)) {
        bind_check(L, context_poll(bind_context(L)));
        lua_rawgeti(L, 2, y);
        check_list(L, -1, side);
        for (int x = 1; x <= side; x++, lua_pop(L, 1)) {
            double spin = lua_rawgeti(L, -1, x) == LUA_TNUMBER ? lua_tonumber(L, -1) : 0;
            if (spin != 1 && spin != -1)
                bind_error(L, "the spin in row %d, column %d must be 1 or -1", y, x);
            *next++ = (int8_t)spin;
        }
    }
    bind_check(L, isg_spins_write(bind_spins(L, 1), 0, side, values));
    return 0;
}

static int copy(lua_State *L) {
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
    rows(L);
    lua_setfield(L, -2, "rows");
    return 1;
}

static void release_spins(void *spins) {
    isg_spins_free(spins);
}

static const luaL_Reg METHODS[] = {
    {"sweep", sweep}, {"wolff", wolff},    {"energy", energy}, {"magnetization", magnetization},
    {"get", get},     {"rows", rows},      {"bytes", bytes},   {"set_rows", set_rows},
    {"copy", copy},   {"__json", as_json}, {NULL, NULL}};
static const bind_class SPINS = {"isinglass.spins", release_spins, METHODS};
