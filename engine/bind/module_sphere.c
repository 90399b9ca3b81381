/* A vesicle for the virtual microscope. */
#include "bind/frame_handle.h"
#include "bind/microscope_handle.h"
#include "bind/objective.h"
#include "core/memory.h"
#include "measure/sphere_domains.h"
#include "measure/sphere_field.h"
#include "measure/sphere_view.h"

static void release_field(void *field) {
    sphere_field_free(field);
}

static const bind_class FIELD = {"isinglass.sphere_field", release_field, NULL}, VIEW;
static const bind_class DOMAINS = {"isinglass.sphere_domains", memory_free, NULL};

/* (seed, the power of each degree from 1, their rates or nil, exposure) -> field */
static int new_field(lua_State *L) {
    lua_settop(L, 4);
    sphere_options options = {.seed = bind_seed(L, 1), .exposure = lua_tonumber(L, 4)};
    options.power = bind_numbers(L, 2, "the powers", &options.degrees);
    size_t rates = options.degrees;
    options.rates = lua_isnil(L, 3) ? NULL : bind_numbers(L, 3, "the rates", &rates);
    luaL_argcheck(L, rates == options.degrees && rates <= SPHERE_MOST_DEGREES, 2, "degrees");
    void **slot = bind_new_handle(L, &FIELD);
    sphere_field *field = NULL;
    isg_status status = sphere_field_new(bind_context(L), &options, &field);
    *slot = field;
    bind_check(L, status);
    return 1;
}

/* (seed, the fields of domain_options, the rates or nil) -> domains */
static int new_domains(lua_State *L) {
    lua_settop(L, 3);
    luaL_checktype(L, 2, LUA_TTABLE);
    size_t rates = RIM_MODES - 1;
    domain_options options = {
        .count = (size_t)bind_option_integer(L, 2, "count", 1, SPHERE_MOST_DOMAINS, 1),
        .share = bind_option_number(L, 2, "share", 0),
        .length = bind_option_number(L, 2, "length", 0),
        .inside = bind_option_number(L, 2, "inside", 0),
        .outside = bind_option_number(L, 2, "outside", 0),
        .rates = lua_isnil(L, 3) ? NULL : bind_numbers(L, 3, "the rates", &rates),
        .exposure = bind_option_number(L, 2, "exposure", 0),
        .seed = bind_seed(L, 1)};
    luaL_argcheck(L, rates == RIM_MODES - 1, 3, "not one for each mode");
    void **slot = bind_new_handle(L, &DOMAINS);
    *slot = sphere_domains_new(bind_context(L), &options);
    bind_check(L, *slot ? ISG_OK : ISG_ERROR_MEMORY);
    return 1;
}

/* (microscope, objective, radius, pixel size) -> view */
static int new_view(lua_State *L) {
    const microscope *scope = bind_handle(L, 1, &MICROSCOPE_CLASS);
    objective lens = bind_objective(L, 2);
    double radius = bind_number(L, 3, "the radius"), pixel = bind_number(L, 4, "the pixel size");
    void **slot = bind_new_handle(L, &VIEW);
    sphere_view *view = NULL;
    isg_status status = sphere_view_new(bind_context(L), scope, &lens, radius, pixel, &view);
    *slot = view;
    bind_check(L, status);
    return 1;
}

static double field_at(const void *field, const double direction[3], double width) {
    (void)width;
    return sphere_field_at(field, direction);
}

static double domains_at(const void *all, const double direction[3], double width) {
    return sphere_domains_at(all, direction, width);
}

static sphere_pattern next_exposure(lua_State *L, int index) {
    if (luaL_testudata(L, index, DOMAINS.name)) {
        sphere_domains *all = bind_handle(L, index, &DOMAINS);
        sphere_domains_expose(all);
        return (sphere_pattern){domains_at, all};
    }
    sphere_field *field = bind_handle(L, index, &FIELD);
    bind_check(L, sphere_field_expose(field));
    return (sphere_pattern){field_at, field};
}

/* (microscope, a field or domains, x, y, and the three parts of the turn) */
static int add_field(lua_State *L) {
    sphere_pattern field = next_exposure(L, 3);
    double turn[3];
    for (int i = 0; i < 3; i++) {
        turn[i] = lua_tonumber(L, 6 + i);
        luaL_argcheck(L, turn[i] > -1e100 && turn[i] < 1e100, 6 + i, "no angle");
    }
    bind_check(L, sphere_view_add_field(bind_handle(L, 1, &VIEW), field, turn, lua_tonumber(L, 4),
                                        lua_tonumber(L, 5), bind_handle(L, 2, &MICROSCOPE_CLASS)));
    return 0;
}

/* (frame, x, y) */
static int add_glow(lua_State *L) {
    sphere_view_add_glow(bind_handle(L, 1, &VIEW), lua_tonumber(L, 3), lua_tonumber(L, 4),
                         bind_handle(L, 2, &FRAME_CLASS));
    return 0;
}

static void release_view(void *view) {
    sphere_view_free(view);
}

static const luaL_Reg VIEW_METHODS[] = {
    {"add_field", add_field}, {"add_glow", add_glow}, {NULL, NULL}};
static const bind_class VIEW = {"isinglass.sphere_view", release_view, VIEW_METHODS};

int open_sphere(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"field", new_field}, {"domains", new_domains}, {"view", new_view}, {NULL, NULL}};
    luaL_newlib(L, functions);
    lua_pushinteger(L, SPHERE_MOST_DEGREES);
    lua_setfield(L, -2, "MOST_DEGREES");
    bind_set_integer(L, "MOST_DOMAINS", SPHERE_MOST_DOMAINS);
    bind_set_integer(L, "RIM_MODES", RIM_MODES);
    return 1;
}
