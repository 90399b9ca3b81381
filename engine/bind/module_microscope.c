#include "bind/frame_handle.h"
#include "measure/microscope.h"

static const bind_class MICROSCOPE;

static size_t size_option(lua_State *L, int index, const char *key) {
    return (size_t)bind_option_integer(L, index, key, 1, FRAME_MAX_SIDE, 1);
}

/* (cluster sweeps, local sweeps) */
static int advance(lua_State *L) {
    uint64_t cluster = (uint64_t)bind_integer(L, 2, "sweeps", 0, LUA_MAXINTEGER);
    uint64_t local = (uint64_t)bind_integer(L, 3, "local_sweeps", 0, LUA_MAXINTEGER);
    bind_check(L, microscope_advance(bind_handle(L, 1, &MICROSCOPE), cluster, local));
    return 0;
}

/* (the fields of an exposure) -> frame */
static int expose(lua_State *L) {
    microscope *scope = bind_handle(L, 1, &MICROSCOPE);
    luaL_checktype(L, 2, LUA_TTABLE);
    exposure settings = {.photons = bind_option_number(L, 2, "photons", 0),
                         .contrast = bind_option_number(L, 2, "contrast", 0),
                         .mean_spin = bind_option_number(L, 2, "mean_spin", 0),
                         .unevenness = bind_option_number(L, 2, "unevenness", 0),
                         .gain = bind_option_number(L, 2, "gain", 1),
                         .offset = bind_option_number(L, 2, "offset", 0),
                         .read_noise = bind_option_number(L, 2, "read_noise", 0)};
    microscope_expose(scope, &settings,
                      bind_new_frame(L, size_option(L, 1, "width"), size_option(L, 1, "height")));
    return 1;
}

/* ({L, T, h, width, height, sites, blur}, seed) */
static int new_microscope(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    microscope_options options = {isg_spins_defaults(), size_option(L, 1, "width"),
                                  size_option(L, 1, "height"), size_option(L, 1, "sites"),
                                  bind_option_number(L, 1, "blur", 0)};
    options.spins.L = (int)size_option(L, 1, "L");
    options.spins.T = bind_option_number(L, 1, "T", 0);
    options.spins.h = bind_option_number(L, 1, "h", 0);
    options.spins.seed = bind_seed(L, 2);
    options.spins.threads = 1;
    luaL_argcheck(L, options.blur >= 0 && options.blur <= options.spins.L, 1, "blur");
    void **slot = bind_new_handle(L, &MICROSCOPE);
    microscope *scope = NULL;
    isg_status status = microscope_new(bind_context(L), &options, &scope);
    *slot = scope;
    bind_check(L, status);
    lua_newtable(L);
    bind_set_integer(L, "width", (lua_Integer)options.width);
    bind_set_integer(L, "height", (lua_Integer)options.height);
    bind_set_fields(L, -2);
    return 1;
}

static void release_microscope(void *scope) {
    microscope_free(scope);
}

static const luaL_Reg METHODS[] = {{"advance", advance}, {"expose", expose}, {NULL, NULL}};
static const bind_class MICROSCOPE = {"isinglass.microscope", release_microscope, METHODS};

int open_microscope(lua_State *L) {
    static const luaL_Reg functions[] = {{"new", new_microscope}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
