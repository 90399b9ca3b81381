/* A tool made from a region keeps it in its fields, so that the region outlives it. */
#include "bind/frame_handle.h"
#include "bind/region_handle.h"
#include "core/memory.h"
#include "measure/covariogram.h"
#include "measure/lighting.h"
#include "measure/spectrum.h"

static const bind_class LIGHTING, COVARIOGRAM, SPECTRUM;

/* Pushes the fields of a tool whose region is the first argument. */
static void push_tool_fields(lua_State *L) {
    lua_newtable(L);
    lua_pushvalue(L, 1);
    lua_setfield(L, -2, "region");
}

/* (width, height, mask or nil, outline or nil, and perhaps the four sides of a border) */
static int new_region(lua_State *L) {
    size_t width = (size_t)bind_integer(L, 1, "the width", 1, FRAME_MAX_SIDE);
    size_t height = (size_t)bind_integer(L, 2, "the height", 1, FRAME_MAX_SIDE);
    const frame *mask = bind_optional_handle(L, 3, &FRAME_CLASS);
    const outline *shape = bind_optional_handle(L, 4, &OUTLINE_CLASS);
    size_t trim[4] = {0};
    for (int i = 0; i < 4 && !lua_isnoneornil(L, 5); i++)
        trim[i] = (size_t)bind_integer(L, 5 + i, "the border", 0, FRAME_MAX_SIDE);
    void **slot = bind_new_handle(L, &REGION_CLASS);
    region *area = NULL;
    isg_status status =
        region_new_trimmed(bind_context(L), width, height, mask, shape, trim, &area);
    *slot = area;
    bind_check(L, status);
    lua_newtable(L);
    bind_set_integer(L, "width", (lua_Integer)area->width);
    bind_set_integer(L, "height", (lua_Integer)area->height);
    bind_set_integer(L, "area", (lua_Integer)area->area);
    bind_set_fields(L, -2);
    return 1;
}

/* (region, offset, flat field or nil) */
static int new_lighting(lua_State *L) {
    const region *area = bind_handle(L, 1, &REGION_CLASS);
    double offset = bind_number(L, 2, "camera_offset");
    const frame *flat = bind_optional_handle(L, 3, &FRAME_CLASS);
    void **slot = bind_new_handle(L, &LIGHTING);
    lighting *light = NULL;
    isg_status status = lighting_new(bind_context(L), area, offset, flat, &light);
    *slot = light;
    bind_check(L, status);
    push_tool_fields(L);
    bind_set_fields(L, -2);
    return 1;
}

/* (frame, the same as recorded or nil) */
static int observe(lua_State *L) {
    const frame *recorded = bind_handle(L, lua_isnoneornil(L, 3) ? 2 : 3, &FRAME_CLASS);
    frame_survey survey;
    bind_check(L, lighting_observe(bind_handle(L, 1, &LIGHTING), bind_handle(L, 2, &FRAME_CLASS),
                                   recorded, &survey));
    lua_createtable(L, 0, 5);
    bind_set_number(L, "mean", survey.mean);
    bind_set_number(L, "least", survey.least);
    bind_set_number(L, "most", survey.most);
    bind_set_integer(L, "at_most", (lua_Integer)survey.at_most);
    bind_set_integer(L, "below_offset", (lua_Integer)survey.below_offset);
    return 1;
}

/* (degree, relative) -> darkest */
static int settle(lua_State *L) {
    int degree = (int)bind_integer(L, 2, "flatten", 0, POLYNOMIALS_MAX_DEGREE);
    double darkest = 0;
    bind_check(
        L, lighting_settle(bind_handle(L, 1, &LIGHTING), degree, lua_toboolean(L, 3), &darkest));
    lua_pushnumber(L, darkest);
    return 1;
}

/* (frame, brightness) -> a pointer for the tools of the same region, valid until the next call */
static int fluctuations(lua_State *L) {
    const double *values = NULL;
    bind_check(L,
               lighting_fluctuations(bind_handle(L, 1, &LIGHTING), bind_handle(L, 2, &FRAME_CLASS),
                                     bind_number(L, 3, "the brightness"), &values));
    lua_pushlightuserdata(L, (void *)values);
    return 1;
}

/* (region, reach in pixels) */
static int new_covariogram(lua_State *L) {
    const region *area = bind_handle(L, 1, &REGION_CLASS);
    size_t reach = (size_t)bind_integer(L, 2, "r_max in pixels", 1, FRAME_MAX_SIDE);
    void **slot = bind_new_handle(L, &COVARIOGRAM);
    covariogram *tool = NULL;
    isg_status status = covariogram_new(bind_context(L), area, reach, &tool);
    *slot = tool;
    bind_check(L, status);
    push_tool_fields(L);
    bind_set_numbers(L, "r", tool->r, tool->bins);
    bind_set_numbers(L, "pairs", tool->pairs, tool->bins);
    bind_set_fields(L, -2);
    return 1;
}

/* (fluctuations, those of another channel or nil) -> G */
static int correlate(lua_State *L) {
    covariogram *tool = bind_handle(L, 1, &COVARIOGRAM);
    luaL_checktype(L, 2, LUA_TLIGHTUSERDATA);
    lua_settop(L, 3);
    double *G = bind_scratch(L, tool->bins, sizeof *G);
    covariogram_run(tool, lua_touserdata(L, 2), lua_touserdata(L, 3), G);
    bind_push_numbers(L, G, tool->bins);
    return 1;
}

/* (region, degree) */
static int new_spectrum(lua_State *L) {
    const region *area = bind_handle(L, 1, &REGION_CLASS);
    int degree = (int)bind_integer(L, 2, "flatten", 0, POLYNOMIALS_MAX_DEGREE);
    void **slot = bind_new_handle(L, &SPECTRUM);
    spectrum *tool = NULL;
    isg_status status = spectrum_new(bind_context(L), area, degree, &tool);
    *slot = tool;
    bind_check(L, status);
    push_tool_fields(L);
    bind_set_numbers(L, "k", tool->k, tool->rings);
    bind_set_numbers(L, "modes", tool->modes, tool->rings);
    bind_set_number(L, "spread", tool->spread);
    bind_set_numbers(L, "kept", tool->kept, tool->rings);
    bind_set_fields(L, -2);
    return 1;
}

static void push_powers(lua_State *L, const ring_powers *powers, size_t rings) {
    lua_createtable(L, 0, 6);
    bind_set_numbers(L, "power", powers->power, rings);
    bind_set_numbers(L, "lagged", powers->lagged, rings);
    bind_set_numbers(L, "cosine", powers->cosine, rings);
    bind_set_numbers(L, "sine", powers->sine, rings);
}

/* (fluctuations, those of another channel or nil) -> {power, lagged, cosine, sine}, and for two
 * channels also {first, second} */
static int add_frame(lua_State *L) {
    spectrum *tool = bind_handle(L, 1, &SPECTRUM);
    luaL_checktype(L, 2, LUA_TLIGHTUSERDATA);
    const double *other = lua_touserdata(L, 3);
    ring_powers powers;
    spectrum_add(tool, lua_touserdata(L, 2), other, &powers);
    push_powers(L, &powers, tool->rings);
    if (other) {
        bind_set_numbers(L, "first", powers.first, tool->rings);
        bind_set_numbers(L, "second", powers.second, tool->rings);
    }
    return 1;
}

/* (the rings' power) -> {cosine, sine} */
static int own_twofold(lua_State *L) {
    spectrum *tool = bind_handle(L, 1, &SPECTRUM);
    size_t count = 0;
    const double *power = bind_numbers(L, 2, "the power", &count);
    if (count != tool->rings)
        bind_error(L, "there are %zu powers for %zu rings", count, tool->rings);
    ring_powers expected;
    bind_check(L, spectrum_own_twofold(tool, power, &expected));
    push_powers(L, &expected, tool->rings);
    return 1;
}

static int forget(lua_State *L) {
    spectrum_forget(bind_handle(L, 1, &SPECTRUM));
    return 0;
}

static int power_of_total(lua_State *L) {
    const spectrum *tool = bind_handle(L, 1, &SPECTRUM);
    double power[SPECTRUM_MAX_RINGS];
    spectrum_of_total(tool, power);
    bind_push_numbers(L, power, tool->rings);
    return 1;
}

/* -> kernel, the rows of the covariance */
static int response(lua_State *L) {
    spectrum *tool = bind_handle(L, 1, &SPECTRUM);
    double *covariance = bind_scratch(L, tool->rings * tool->rings, sizeof *covariance);
    void **slot = bind_new_handle(L, &KERNEL_CLASS);
    kernel *map = NULL;
    isg_status status = spectrum_response(tool, &map, covariance);
    *slot = map;
    bind_check(L, status);
    bind_finish_kernel(L, map);
    bind_push_rows(L, covariance, tool->rings, tool->rings);
    return 2;
}

/* (x, values, degree) -> the least-squares polynomial at each x */
static int trend(lua_State *L) {
    int degree = (int)bind_integer(L, 3, "the degree", 0, POLYNOMIALS_MAX_DEGREE);
    size_t count = 0, given = 0;
    const double *x = bind_numbers(L, 1, "x", &count);
    double *values = bind_numbers(L, 2, "the values", &given);
    if (given != count || count <= (size_t)degree)
        bind_error(L, "a trend needs a value for each x, and more of them than its degree");
    bind_check(L, polynomials_trend(bind_context(L), count, x, degree, values));
    bind_push_numbers(L, values, count);
    return 1;
}

static void release_lighting(void *light) {
    lighting_free(light);
}

static void release_covariogram(void *tool) {
    covariogram_free(tool);
}

static void release_spectrum(void *tool) {
    spectrum_free(tool);
}

static const luaL_Reg LIGHTING_METHODS[] = {
    {"observe", observe}, {"settle", settle}, {"fluctuations", fluctuations}, {NULL, NULL}};
static const luaL_Reg COVARIOGRAM_METHODS[] = {{"run", correlate}, {NULL, NULL}};
static const luaL_Reg SPECTRUM_METHODS[] = {
    {"add", add_frame},           {"forget", forget},     {"of_total", power_of_total},
    {"own_twofold", own_twofold}, {"response", response}, {NULL, NULL}};
const bind_class REGION_CLASS = {"isinglass.region", memory_free, NULL};
static const bind_class LIGHTING = {"isinglass.lighting", release_lighting, LIGHTING_METHODS};
static const bind_class COVARIOGRAM = {"isinglass.covariogram", release_covariogram,
                                       COVARIOGRAM_METHODS};
static const bind_class SPECTRUM = {"isinglass.spectrum", release_spectrum, SPECTRUM_METHODS};

int open_imaging(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"region", new_region},     {"lighting", new_lighting}, {"covariogram", new_covariogram},
        {"spectrum", new_spectrum}, {"trend", trend},           {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
