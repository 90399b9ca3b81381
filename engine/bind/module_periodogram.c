/* Periodic snapshots of spins. Lengths are in the spacing along a row. */
#include "bind/frame_handle.h"
#include "measure/periodogram.h"

static const bind_class PERIODOGRAM;

/* (width, height) */
static int new_periodogram(lua_State *L) {
    size_t width = (size_t)bind_integer(L, 1, "the width", 2, FRAME_MAX_SIDE);
    size_t height = (size_t)bind_integer(L, 2, "the height", 2, FRAME_MAX_SIDE);
    void **slot = bind_new_handle(L, &PERIODOGRAM);
    periodogram *tool = NULL;
    isg_status status = periodogram_new(bind_context(L), width, height, &tool);
    *slot = tool;
    bind_check(L, status);
    return 1;
}

/* (shear, height, least k, most k, fewest modes) -> a list of {modes, log_k, scatter} */
static int set_rings(lua_State *L) {
    periodogram *tool = bind_handle(L, 1, &PERIODOGRAM);
    lattice_cell cell = {bind_number(L, 2, "the shear"), bind_number(L, 3, "the height")};
    periodogram_set_rings(tool, cell, bind_number(L, 4, "k_min"), bind_number(L, 5, "k_max"),
                          bind_number(L, 6, "the modes"));
    lua_newtable(L);
    for (size_t i = 0; i < tool->rings; i++) {
        lua_newtable(L);
        bind_set_number(L, "modes", tool->ring[i].modes);
        bind_set_number(L, "log_k", tool->ring[i].log_k);
        bind_set_number(L, "scatter", tool->ring[i].scatter);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

/* (frame) -> power, lagged */
static int add(lua_State *L) {
    periodogram *tool = bind_handle(L, 1, &PERIODOGRAM);
    const frame *plane = bind_handle(L, 2, &FRAME_CLASS);
    luaL_argcheck(L, plane->width == tool->width && plane->height == tool->height, 2, "its size");
    double power[PERIODOGRAM_MAX_RINGS], lagged[PERIODOGRAM_MAX_RINGS];
    periodogram_add(tool, plane, power, lagged);
    bind_push_numbers(L, power, tool->rings);
    bind_push_numbers(L, lagged, tool->rings);
    return 2;
}

static int of_total(lua_State *L) {
    const periodogram *tool = bind_handle(L, 1, &PERIODOGRAM);
    double power[PERIODOGRAM_MAX_RINGS];
    periodogram_of_total(tool, power);
    bind_push_numbers(L, power, tool->rings);
    return 1;
}

/* -> the means with cos 2φ and with sin 2φ */
static int twofold(lua_State *L) {
    mode found = periodogram_twofold(bind_handle(L, 1, &PERIODOGRAM));
    lua_pushnumber(L, found.re);
    lua_pushnumber(L, found.im);
    return 2;
}

/* (frame) -> the fields of a spin_survey */
static int survey(lua_State *L) {
    const frame *plane = bind_handle(L, 1, &FRAME_CLASS);
    luaL_argcheck(L, plane->width > 1 && plane->height > 1, 1, "its size");
    spin_survey found = survey_spins(plane);
    lua_createtable(L, 0, 7);
    bind_set_number(L, "mean", found.mean);
    bind_set_number(L, "variance", found.variance);
    bind_set_number(L, "least", found.least);
    bind_set_number(L, "most", found.most);
    bind_set_integer(L, "levels", (lua_Integer)found.levels);
    bind_set_numbers(L, "step", found.step, 2);
    bind_set_numbers(L, "seam", found.seam, 2);
    return 1;
}

static void release(void *tool) {
    periodogram_free(tool);
}

static const luaL_Reg METHODS[] = {{"set_rings", set_rings},
                                   {"add", add},
                                   {"of_total", of_total},
                                   {"twofold", twofold},
                                   {NULL, NULL}};
static const bind_class PERIODOGRAM = {"isinglass.periodogram", release, METHODS};

int open_periodogram(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"new", new_periodogram}, {"survey", survey}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
