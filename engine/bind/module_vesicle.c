/* Finding a vesicle, following it, and cutting out its cap. Lengths are in pixels. */
#include <math.h>
#include <string.h>

#include "bind/frame_handle.h"
#include "bind/objective.h"
#include "bind/region_handle.h"
#include "core/memory.h"
#include "measure/cap.h"
#include "measure/cap_optics.h"
#include "measure/vesicle_search.h"

static const bind_class PROFILE, CAP, FOCUS_TABLE;

static double place(lua_State *L, int index, const char *key) {
    double value = bind_option_number(L, index, key, 0);
    luaL_argcheck(L, fabs(value) < 1e9, index, key);
    return value;
}

static round_pose read_pose(lua_State *L, int index) {
    luaL_checktype(L, index, LUA_TTABLE);
    return (round_pose){
        place(L, index, "x"), place(L, index, "y"), bind_option_number(L, index, "gain", 1),
        bind_option_number(L, index, "tilt_x", 0), bind_option_number(L, index, "tilt_y", 0)};
}

static double read_length(lua_State *L, int index) {
    double value = bind_number(L, index, "a length");
    luaL_argcheck(L, value >= 1 && value <= 4 * FRAME_MAX_SIDE, index, "no length in a frame");
    return value;
}

static int push_shape(lua_State *L, round_shape shape) {
    lua_newtable(L);
    bind_set_number(L, "ring", shape.ring);
    bind_set_number(L, "contrast", shape.contrast);
    bind_set_number(L, "width", shape.width);
    bind_set_number(L, "rim", shape.rim);
    bind_set_number(L, "edge", shape.edge);
    return 1;
}

/* (frame, camera offset, ringed) -> a list of {x, y, edge} */
static int search(lua_State *L) {
    sighting found[MOST_VESICLES];
    size_t count = 0;
    bind_check(L,
               vesicle_search(bind_context(L), bind_handle(L, 1, &FRAME_CLASS),
                              bind_number(L, 2, "the offset"), lua_toboolean(L, 3), found, &count));
    lua_newtable(L);
    for (size_t i = 0; i < count; i++) {
        lua_newtable(L);
        bind_set_number(L, "x", found[i].x);
        bind_set_number(L, "y", found[i].y);
        bind_set_number(L, "edge", found[i].edge);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

/* (reach, camera offset) -> an empty profile */
static int new_profile(lua_State *L) {
    double reach = read_length(L, 1), offset = bind_number(L, 2, "the offset");
    profile_start(bind_new_object(L, &PROFILE, sizeof(round_profile)), reach, offset);
    return 1;
}

/* (frame, pose) */
static int add(lua_State *L) {
    round_pose pose = read_pose(L, 3);
    profile_add(bind_handle(L, 1, &PROFILE), bind_handle(L, 2, &FRAME_CLASS), &pose);
    return 0;
}

/* (r) -> brightness */
static int at(lua_State *L) {
    lua_pushnumber(L, profile_at(bind_handle(L, 1, &PROFILE), bind_number(L, 2, "r")));
    return 1;
}

static int shape(lua_State *L) {
    return push_shape(L, profile_shape(bind_handle(L, 1, &PROFILE)));
}

/* (frame, a pose to start from, tilted) -> pose, misfit */
static int match(lua_State *L) {
    round_pose pose = read_pose(L, 3);
    double misfit = 1;
    bind_check(L,
               profile_match(bind_context(L), bind_handle(L, 1, &PROFILE),
                             bind_handle(L, 2, &FRAME_CLASS), lua_toboolean(L, 4), &pose, &misfit));
    lua_newtable(L);
    bind_set_number(L, "x", pose.x);
    bind_set_number(L, "y", pose.y);
    bind_set_number(L, "gain", pose.gain);
    bind_set_number(L, "tilt_x", pose.tilt_x);
    bind_set_number(L, "tilt_y", pose.tilt_y);
    lua_pushnumber(L, misfit);
    return 2;
}

/* (radius, a flat sheet's brightness, and for the glow of an even sphere its radius and sine)
 * -> cap, the side of its patches */
static int new_cap(lua_State *L) {
    round_profile profile = *(round_profile *)bind_handle(L, 1, &PROFILE);
    double radius = read_length(L, 2), sheet = bind_number(L, 3, "the brightness");
    if (lua_toboolean(L, 4))
        profile_make_even(&profile, radius + CAP_MARGIN, sheet, lua_tonumber(L, 5),
                          read_length(L, 4));
    void **slot = bind_new_handle(L, &CAP);
    cap *tool = NULL;
    isg_status status = cap_new(bind_context(L), &profile, radius, sheet, &tool);
    *slot = tool;
    bind_check(L, status);
    lua_pushinteger(L, (lua_Integer)cap_side(tool));
    return 2;
}

/* (frame, pose, angle, mend, a patch to overwrite or nil) -> patch */
static int cut(lua_State *L) {
    lua_settop(L, 6);
    cap *tool = bind_handle(L, 1, &CAP);
    const frame *image = bind_handle(L, 2, &FRAME_CLASS);
    round_pose pose = read_pose(L, 3);
    double angle = bind_number(L, 4, "the angle");
    frame *patch = bind_reuse_frame(L, 6, cap_side(tool), cap_side(tool));
    bind_check(L, cap_cut(tool, image, &pose, angle, lua_toboolean(L, 5), patch));
    return 1;
}

/* (patch) -> overlaps, the angle between them */
static int compare(lua_State *L) {
    cap *tool = bind_handle(L, 1, &CAP);
    const frame *patch = bind_handle(L, 2, &FRAME_CLASS);
    luaL_argcheck(L, patch->width == cap_side(tool) && patch->height == patch->width, 2, "size");
    double overlaps[CAP_TURNS];
    cap_compare(tool, patch, overlaps);
    bind_push_numbers(L, overlaps, CAP_TURNS);
    lua_pushnumber(L, 2 * M_PI / CAP_ANGLES);
    return 2;
}

/* (a round region) -> distances, weights */
static int zones(lua_State *L) {
    cap_zones found;
    bind_check(L, cap_zones_of(bind_context(L), bind_handle(L, 1, &REGION_CLASS), &found));
    bind_push_numbers(L, found.distance, CAP_ZONES);
    bind_push_numbers(L, found.weight, CAP_ZONES);
    return 2;
}

static void read_zones(lua_State *L, int index, double values[CAP_ZONES]) {
    size_t count = 0;
    const double *given = bind_numbers(L, index, "the zones", &count);
    luaL_argcheck(L, count == CAP_ZONES, index, "not one value for each zone");
    memcpy(values, given, CAP_ZONES * sizeof *values);
}

/* (objective) -> its table */
static int new_focus_table(lua_State *L) {
    objective lens = bind_objective(L, 1);
    void **slot = bind_new_handle(L, &FOCUS_TABLE);
    focus_table *table = NULL;
    bind_check(L, focus_table_new(bind_context(L), &lens, &table));
    *slot = table;
    return 1;
}

/* (k, distances, weights, radius, focus, aberration, stretch, whether to give shrink in place of
 * power). Lengths are in nm. */
static int transfer(lua_State *L) {
    lua_settop(L, 9);
    cap_setting setting = {lua_tonumber(L, 5), lua_tonumber(L, 6), lua_tonumber(L, 7),
                           lua_tonumber(L, 8)};
    cap_zones given;
    read_zones(L, 3, given.distance);
    read_zones(L, 4, given.weight);
    size_t count = 0;
    const double *k = bind_numbers(L, 2, "k", &count);
    double *results = bind_scratch(L, 2 * count, sizeof *results);
    bind_check(L, cap_transfer(bind_handle(L, 1, &FOCUS_TABLE), &setting, &given, k, count, results,
                               results + count));
    bind_push_like(L, 2, lua_toboolean(L, 9) ? results + count : results, count);
    return 1;
}

/* (NA over the index, r over the sphere's radius) -> brightness */
static int brightness(lua_State *L) {
    lua_pushnumber(L, sphere_brightness(bind_number(L, 1, "the sine"), bind_number(L, 2, "r")));
    return 1;
}

/* (NA over the index) -> shape, for a radius of 1 */
static int expected_shape(lua_State *L) {
    return push_shape(L, sphere_shape(bind_number(L, 1, "the sine")));
}

static void release_cap(void *tool) {
    cap_free(tool);
}

static const luaL_Reg PROFILE_METHODS[] = {{"add", add},     {"at", at},       {"shape", shape},
                                           {"match", match}, {"cap", new_cap}, {NULL, NULL}};
static const luaL_Reg CAP_METHODS[] = {{"cut", cut}, {"compare", compare}, {NULL, NULL}};
static const luaL_Reg TABLE_METHODS[] = {{"transfer", transfer}, {NULL, NULL}};
static const bind_class FOCUS_TABLE = {"isinglass.focus_table", memory_free, TABLE_METHODS};
static const bind_class PROFILE = {"isinglass.round_profile", memory_free, PROFILE_METHODS};
static const bind_class CAP = {"isinglass.cap", release_cap, CAP_METHODS};

int open_vesicle(lua_State *L) {
    static const luaL_Reg functions[] = {{"search", search},
                                         {"profile", new_profile},
                                         {"zones", zones},
                                         {"focus_table", new_focus_table},
                                         {"sphere_brightness", brightness},
                                         {"sphere_shape", expected_shape},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
