/* The parts of the virtual microscope. Lengths are in pixels. */
#include "bind/frame_handle.h"
#include "bind/microscope_handle.h"
#include "bind/spins_handle.h"
#include "core/memory.h"
#include "measure/detector.h"
#include "measure/gaussian_field.h"

static const bind_class DETECTOR;
static const bind_class FIELD = {"isinglass.gaussian_field", memory_free, NULL};

static size_t count_option(lua_State *L, int index, const char *key, lua_Integer least) {
    return (size_t)bind_option_integer(L, index, key, least, FRAME_MAX_SIDE, least);
}

static const double *radial_list(lua_State *L, int index, const char *name) {
    size_t count = 0;
    const double *values = bind_numbers(L, index, name, &count);
    luaL_argcheck(L, count == RADIAL_NODES, index, "not one value for each node");
    return values;
}

/* (spins, weight, mean spin, x, y) */
static int add_spins(lua_State *L) {
    bind_check(L, microscope_add_spins(bind_handle(L, 1, &MICROSCOPE_CLASS), bind_spins(L, 2),
                                       lua_tonumber(L, 3), lua_tonumber(L, 4), lua_tonumber(L, 5),
                                       lua_tonumber(L, 6)));
    return 0;
}

/* (weight, x, y) */
static int add_point(lua_State *L) {
    microscope_add_point(bind_handle(L, 1, &MICROSCOPE_CLASS), lua_tonumber(L, 2),
                         lua_tonumber(L, 3), lua_tonumber(L, 4));
    return 0;
}

/* (field) */
static int add_field(lua_State *L) {
    bind_check(L, gaussian_field_expose(bind_context(L), bind_handle(L, 2, &FIELD),
                                        bind_handle(L, 1, &MICROSCOPE_CLASS)));
    return 0;
}

/* (seed, S, rates or nil, exposure, drift along x, and along y) -> field */
static int new_field(lua_State *L) {
    lua_settop(L, 7);
    field_options options = {.seed = bind_seed(L, 2),
                             .spectrum = radial_list(L, 3, "S"),
                             .rates = lua_isnil(L, 4) ? NULL : radial_list(L, 4, "the rates"),
                             .exposure = lua_tonumber(L, 5),
                             .drift_x = lua_tonumber(L, 6),
                             .drift_y = lua_tonumber(L, 7)};
    void **slot = bind_new_handle(L, &FIELD);
    gaussian_field *field = NULL;
    isg_status status =
        gaussian_field_new(bind_context(L), bind_handle(L, 1, &MICROSCOPE_CLASS), &options, &field);
    *slot = field;
    bind_check(L, status);
    return 1;
}

/* (transfer function, a frame to overwrite or nil) -> frame */
static int form_image(lua_State *L) {
    lua_settop(L, 3);
    microscope *scope = bind_handle(L, 1, &MICROSCOPE_CLASS);
    const double *transfer = radial_list(L, 2, "the transfer function");
    size_t size = microscope_settings(scope)->size;
    bind_check(L, microscope_image(scope, transfer, bind_reuse_frame(L, 3, size, size)));
    return 1;
}

/* ({size, period, reach, sites, summed}) -> microscope, its nodes */
static int new_microscope(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    microscope_options options = {count_option(L, 1, "size", 1), count_option(L, 1, "period", 2),
                                  bind_option_number(L, 1, "reach", 0),
                                  count_option(L, 1, "sites", 0),
                                  bind_option_boolean(L, 1, "summed", false)};
    luaL_argcheck(L, options.size <= options.period && options.period % 2 == 0, 1, "period");
    luaL_argcheck(L, options.period * options.sites <= ISG_MAX_SIDE, 1, "sites");
    void **slot = bind_new_handle(L, &MICROSCOPE_CLASS);
    microscope *scope = NULL;
    isg_status status = microscope_new(bind_context(L), &options, &scope);
    *slot = scope;
    bind_check(L, status);
    double nodes[RADIAL_NODES];
    microscope_nodes(scope, nodes);
    bind_push_numbers(L, nodes, RADIAL_NODES);
    return 2;
}

static frame *frame_for(lua_State *L, int index, const detector *camera) {
    frame *plane = bind_handle(L, index, &FRAME_CLASS);
    size_t size = detector_size(camera);
    luaL_argcheck(L, plane->width == size && plane->height == size, index, "the frame's size");
    return plane;
}

/* (dye, photons, shadow or nil, glow or nil, left, bottom) -> how many pixels lacked dye */
static int expose(lua_State *L) {
    detector *camera = bind_handle(L, 1, &DETECTOR);
    scene view = {lua_tonumber(L, 3), lua_isnoneornil(L, 4) ? NULL : frame_for(L, 4, camera),
                  lua_isnoneornil(L, 5) ? NULL : frame_for(L, 5, camera),
                  (size_t)bind_integer(L, 6, "left", 0, FRAME_MAX_SIDE),
                  (size_t)bind_integer(L, 7, "bottom", 0, FRAME_MAX_SIDE)};
    lua_pushinteger(L, (lua_Integer)detector_expose(camera, &view, frame_for(L, 2, camera)));
    return 1;
}

/* (x, y, counts) */
static int heat(lua_State *L) {
    detector *camera = bind_handle(L, 1, &DETECTOR);
    lua_Integer last = (lua_Integer)detector_size(camera) - 1;
    detector_heat(camera, (size_t)bind_integer(L, 2, "x", 0, last),
                  (size_t)bind_integer(L, 3, "y", 0, last), bind_number(L, 4, "counts"));
    return 0;
}

/* (the microscope's options, seed, the seed of the camera's pattern) */
static int new_detector(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    detector_options options = {.size = count_option(L, 1, "size", 1),
                                .unevenness = bind_option_number(L, 1, "unevenness", 0),
                                .gain = bind_option_number(L, 1, "gain", 1),
                                .offset = bind_option_number(L, 1, "camera_offset", 0),
                                .read_noise = bind_option_number(L, 1, "read_noise", 0),
                                .row_noise = bind_option_number(L, 1, "row_noise", 0),
                                .gain_pattern = bind_option_number(L, 1, "gain_pattern", 0),
                                .offset_pattern = bind_option_number(L, 1, "offset_pattern", 0),
                                .compression = bind_option_number(L, 1, "compression", 0),
                                .interpolation = bind_option_number(L, 1, "interpolation", 0),
                                .seed = bind_seed(L, 2),
                                .pattern_seed = bind_seed(L, 3)};
    void **slot = bind_new_handle(L, &DETECTOR);
    detector *camera = NULL;
    bind_check(L, detector_new(bind_context(L), &options, &camera));
    *slot = camera;
    return 1;
}

static void release_microscope(void *scope) {
    microscope_free(scope);
}

static const luaL_Reg MICROSCOPE_METHODS[] = {{"add_spins", add_spins}, {"add_point", add_point},
                                              {"add_field", add_field}, {"field", new_field},
                                              {"image", form_image},    {NULL, NULL}};
static const luaL_Reg DETECTOR_METHODS[] = {{"expose", expose}, {"heat", heat}, {NULL, NULL}};
const bind_class MICROSCOPE_CLASS = {"isinglass.microscope", release_microscope,
                                     MICROSCOPE_METHODS};
static const bind_class DETECTOR = {"isinglass.detector", memory_free, DETECTOR_METHODS};

int open_microscope(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"new", new_microscope}, {"detector", new_detector}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
