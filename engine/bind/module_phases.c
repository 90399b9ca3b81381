/* Positions are those of pixels in the region's box, from 0. */
#include "bind/frame_handle.h"
#include "bind/region_handle.h"
#include "measure/boundary.h"

static const bind_class PHASE_MAP;

/* (region, offset, flat field or nil) */
static int new_map(lua_State *L) {
    const region *area = bind_handle(L, 1, &REGION_CLASS);
    double offset = bind_number(L, 2, "camera_offset");
    const frame *flat = bind_optional_handle(L, 3, &FRAME_CLASS);
    void **slot = bind_new_handle(L, &PHASE_MAP);
    phase_map *map = NULL;
    isg_status status = phase_map_new(bind_context(L), area, offset, flat, &map);
    *slot = map;
    bind_check(L, status);
    lua_newtable(L);
    lua_pushvalue(L, 1);
    lua_setfield(L, -2, "region");
    bind_set_fields(L, -2);
    return 1;
}

static void set_boundary(lua_State *L, const boundary *found) {
    bind_set_number(L, "x", found->x);
    bind_set_number(L, "y", found->y);
    bind_set_number(L, "radius", found->radius);
    bind_set_number(L, "slope", found->slope);
    double re[BOUNDARY_MODES], im[BOUNDARY_MODES];
    for (size_t n = 0; n < BOUNDARY_MODES; n++)
        re[n] = creal(found->waves[n]), im[n] = cimag(found->waves[n]);
    bind_set_numbers(L, "re", re, BOUNDARY_MODES);
    bind_set_numbers(L, "im", im, BOUNDARY_MODES);
}

/* Those that are at the edge have no boundary. */
static void push_patches(lua_State *L, const phase_map *map, double sphere) {
    lua_createtable(L, (int)map->patch_count, 0);
    for (size_t i = 0; i < map->patch_count; i++) {
        boundary found;
        lua_newtable(L);
        bind_set_boolean(L, "bright", map->patches[i].bright);
        bind_set_integer(L, "pixels", (lua_Integer)map->patches[i].area);
        if (!map->patches[i].at_edge && boundary_trace(map, i, sphere, &found))
            set_boundary(L, &found);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
}

/* (frame, options) -> the levels and the patches, or nothing if the phases are not `separation`
 * apart */
static int split(lua_State *L) {
    static const char *const known[] = {"degree",     "smoothing", "bubble", "margin",
                                        "separation", "sphere",    NULL};
    phase_map *map = bind_handle(L, 1, &PHASE_MAP);
    const frame *counts = bind_handle(L, 2, &FRAME_CLASS);
    bind_options(L, 3, "a split into phases", known);
    phase_options options = {.degree = (int)bind_option_integer(L, 3, "degree", 0, 2, 2),
                             .smoothing = bind_option_number(L, 3, "smoothing", 0),
                             .bubble = bind_option_number(L, 3, "bubble", 0),
                             .margin = bind_option_number(L, 3, "margin", 0)};
    phase_levels found;
    bind_check(L, phase_map_split(bind_context(L), map, counts, &options, &found));
    found.split = found.split && found.separation > bind_option_number(L, 3, "separation", 0);
    if (found.split)
        bind_check(L, phase_map_refine(bind_context(L), map, &options, &found));
    if (!found.split)
        return 0;
    lua_newtable(L);
    bind_set_number(L, "smoothing", found.smoothing);
    bind_set_number(L, "contrast", found.contrast);
    bind_set_number(L, "fraction", found.fraction);
    bind_set_number(L, "noise", found.noise);
    bind_set_number(L, "separation", found.separation);
    bind_set_number(L, "core_separation", found.core_separation);
    bind_set_number(L, "leak", found.leak);
    push_patches(L, map, bind_option_number(L, 3, "sphere", 0));
    lua_setfield(L, -2, "patches");
    return 1;
}

static void release_map(void *map) {
    phase_map_free(map);
}

static const luaL_Reg MAP_METHODS[] = {{"split", split}, {NULL, NULL}};
static const bind_class PHASE_MAP = {"isinglass.phase_map", release_map, MAP_METHODS};

int open_phases(lua_State *L) {
    static const luaL_Reg functions[] = {{"new", new_map}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
