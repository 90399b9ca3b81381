/* Frames count from 1 here, and positions are those of pixels in the whole frame, from 0. */
#include "bind/frame_handle.h"
#include "bind/region_handle.h"
#include "measure/cleaner.h"

static const bind_class CLEANER;

/* (region, offset, flat field or nil, frames, false alarm) */
static int new_cleaner(lua_State *L) {
    const region *area = bind_handle(L, 1, &REGION_CLASS);
    cleaner_options options = {.offset = bind_number(L, 2, "camera_offset"),
                               .flat = bind_optional_handle(L, 3, &FRAME_CLASS),
                               .frames = (size_t)bind_integer(L, 4, "frames", 1, INT32_MAX),
                               .false_alarm = bind_number(L, 5, "the rate of false alarms")};
    void **slot = bind_new_handle(L, &CLEANER);
    cleaner *tool = NULL;
    isg_status status = cleaner_new(bind_context(L), area, &options, &tool);
    *slot = tool;
    bind_check(L, status);
    lua_newtable(L);
    lua_pushvalue(L, 1);
    lua_setfield(L, -2, "region");
    bind_set_fields(L, -2);
    return 1;
}

/* (frame) -> brightness, contrast, the share that was replaced */
static int inspect(lua_State *L, isg_status (*step)(cleaner *, const frame *, frame_quality *)) {
    frame_quality quality;
    bind_check(L, step(bind_handle(L, 1, &CLEANER), bind_handle(L, 2, &FRAME_CLASS), &quality));
    lua_pushnumber(L, quality.brightness);
    lua_pushnumber(L, quality.contrast);
    lua_pushnumber(L, quality.covered);
    return 3;
}

static int survey(lua_State *L) {
    return inspect(L, cleaner_survey);
}

static int examine(lua_State *L) {
    return inspect(L, cleaner_examine);
}

static int conclude(lua_State *L) {
    cleaner_findings found;
    bind_check(L, cleaner_conclude(bind_handle(L, 1, &CLEANER), &found));
    lua_newtable(L);
    bind_set_boolean(L, "photograph", found.photograph);
    bind_set_boolean(L, "specks", found.specks);
    bind_set_boolean(L, "bad_pixels", found.bad_pixels);
    bind_set_boolean(L, "again", found.again);
    bind_set_number(L, "redundancy", found.redundancy);
    if (found.bordered) {
        lua_newtable(L);
        for (int i = 0; i < 4; i++) {
            lua_pushinteger(L, (lua_Integer)found.trim[i]);
            lua_rawseti(L, -2, i + 1);
        }
        lua_setfield(L, -2, "border");
    }
    return 1;
}

static int study(lua_State *L) {
    bind_check(L, cleaner_study(bind_handle(L, 1, &CLEANER), bind_handle(L, 2, &FRAME_CLASS)));
    return 0;
}

static int learn_pattern(lua_State *L) {
    camera_pattern found;
    bind_check(L, cleaner_learn_pattern(bind_handle(L, 1, &CLEANER), &found));
    lua_newtable(L);
    bind_set_number(L, "rows", found.stripes[0]);
    bind_set_number(L, "columns", found.stripes[1]);
    bind_set_number(L, "gains", found.gains);
    return 1;
}

static size_t frame_number(lua_State *L, int index) {
    return (size_t)bind_integer(L, index, "the frame", 1, INT32_MAX) - 1;
}

/* (frame, its number, a frame to overwrite or nil) -> the cleaned frame */
static int restore(lua_State *L) {
    cleaner *tool = bind_handle(L, 1, &CLEANER);
    const frame *counts = bind_handle(L, 2, &FRAME_CLASS);
    size_t number = frame_number(L, 3);
    frame *cleaned = bind_reuse_frame(L, 4, counts->width, counts->height);
    bind_check(L, cleaner_restore(tool, counts, number, cleaned));
    return 1;
}

/* (a frame's number, or nil for the bad pixels) -> a list of {x, y, radius, width, height} */
static int specks(lua_State *L) {
    const cleaner *tool = bind_handle(L, 1, &CLEANER);
    size_t count = 0;
    const speck *items = lua_isnoneornil(L, 2) ? cleaner_bad_pixels(tool, &count)
                                               : cleaner_specks(tool, frame_number(L, 2), &count);
    lua_getfield(L, 1, "region");
    const region *area = bind_handle(L, -1, &REGION_CLASS);
    lua_createtable(L, (int)count, 0);
    for (size_t i = 0; i < count; i++) {
        lua_createtable(L, 0, 5);
        bind_set_integer(L, "x", (lua_Integer)area->left + items[i].x);
        bind_set_integer(L, "y", (lua_Integer)area->top + items[i].y);
        bind_set_integer(L, "radius", items[i].radius);
        bind_set_number(L, "width", items[i].width);
        bind_set_number(L, "height", items[i].height);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

static void release_cleaner(void *tool) {
    cleaner_free(tool);
}

static const luaL_Reg CLEANER_METHODS[] = {{"survey", survey},
                                           {"conclude", conclude},
                                           {"study", study},
                                           {"examine", examine},
                                           {"learn_pattern", learn_pattern},
                                           {"restore", restore},
                                           {"specks", specks},
                                           {NULL, NULL}};
static const bind_class CLEANER = {"isinglass.cleaner", release_cleaner, CLEANER_METHODS};

int open_cleaning(lua_State *L) {
    static const luaL_Reg functions[] = {{"new", new_cleaner}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
