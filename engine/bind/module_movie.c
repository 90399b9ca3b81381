#include "bind/bind.h"
#include "bind/region_handle.h"
#include "measure/movie.h"

enum {
    REGION_ARGUMENT = 1,
    READER_ARGUMENT,
    TIMES_ARGUMENT,
    NOISE_ARGUMENT,
    OPTIONS_ARGUMENT
};

static void release_movie(void *result) {
    movie_free(result);
}

static const bind_class MOVIE = {"isinglass.movie", release_movie, NULL};

/* An error stays on the stack, and is raised once the engine has cleaned up. */
static isg_status read_frame(void *user, size_t index, const double **values) {
    lua_State *L = user;
    lua_pushvalue(L, READER_ARGUMENT);
    lua_pushinteger(L, (lua_Integer)index + 1);
    if (lua_pcall(L, 1, 1, 0) != LUA_OK)
        return ISG_ERROR_CALLBACK;
    *values = lua_islightuserdata(L, -1) ? lua_touserdata(L, -1) : NULL;
    lua_pop(L, 1);
    return *values ? ISG_OK : FAIL(bind_context(L), ISG_ERROR_ARGUMENT, "expected fluctuations");
}

static void push_ring(lua_State *L, const movie *result, size_t ring) {
    const ring_decay *found = result->decay.rings + ring;
    size_t lags = result->sums.bins + 1;
    lua_newtable(L);
    bind_set_number(L, "mean_k", result->set->k[ring]);
    bind_set_number(L, "neighbour", result->set->neighbours[ring]);

    bind_set_number(L, "carried", found->carried);
    bind_set_number(L, "in_mean", found->in_mean);

    bind_set_numbers(L, "S", found->S, lags);
    bind_set_numbers(L, "S_error", found->S_error, lags);
    bind_set_numbers(L, "S_fitted", found->S_fitted, lags);
    if (!found->determined)
        return;
    bind_set_number(L, "k", found->k);
    bind_set_number(L, "rate", found->rate);
    bind_set_number(L, "error", found->error);
    bind_set_number(L, "exposure_slope", found->exposure_slope);
    bind_set_number(L, "misfit", found->misfit);
}

static void push_drift(lua_State *L, const drift *motion, size_t frames) {
    lua_newtable(L);
    bind_set_number(L, "x", motion->velocity.x);
    bind_set_number(L, "y", motion->velocity.y);
    bind_set_number(L, "error", motion->error);
    bind_set_number(L, "wander", motion->wander);
    bind_push_rows(L, (const double *)motion->path, frames, 2);
    lua_setfield(L, -2, "path");
    lua_newtable(L);
    for (size_t i = 0; i < motion->jumps && i < DRIFT_LISTED_JUMPS; i++) {
        lua_pushinteger(L, (lua_Integer)motion->jump_to[i] + 1);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_setfield(L, -2, "jumps");
}

static void set_fields(lua_State *L, const movie *result, size_t frames) {
    lua_newtable(L);
    bind_set_number(L, "unit", result->set->unit);
    bind_set_number(L, "noise_level", result->decay.noise_level);
    bind_set_number(L, "departure", result->decay.departure);
    bind_set_numbers(L, "lags", result->sums.lag, result->sums.bins);
    lua_pushlightuserdata(L, result->mean_frame);
    lua_setfield(L, -2, "mean_frame");
    push_drift(L, &result->motion, frames);
    lua_setfield(L, -2, "drift");
    lua_newtable(L);
    for (size_t ring = 0; ring < result->set->rings; ring++) {
        push_ring(L, result, ring);
        lua_rawseti(L, -2, (lua_Integer)ring + 1);
    }
    lua_setfield(L, -2, "rings");
    bind_set_fields(L, -2);
}

/* (region, a function from an index to fluctuations, times, noise, options) -> a handle with the
 * results as its fields, or nothing if the frames are not correlated */
static int measure(lua_State *L) {
    static const char *const known[] = {"exposure", "longest_exposure", "longest_lag", "register",
                                        NULL};
    lua_settop(L, OPTIONS_ARGUMENT);
    luaL_checktype(L, READER_ARGUMENT, LUA_TFUNCTION);
    bind_options(L, OPTIONS_ARGUMENT, "a movie", known);
    movie_request request = {
        .area = bind_handle(L, REGION_ARGUMENT, &REGION_CLASS),
        .exposure = bind_option_number(L, OPTIONS_ARGUMENT, "exposure", 0),
        .longest_exposure = bind_option_number(L, OPTIONS_ARGUMENT, "longest_exposure", 0),
        .longest_lag =
            (size_t)bind_option_integer(L, OPTIONS_ARGUMENT, "longest_lag", 4, LAG_LONGEST, 0),
        .register_frames = bind_option_boolean(L, OPTIONS_ARGUMENT, "register", true),
        .read = read_frame,
        .user = L};
    size_t count = 0;
    request.times = bind_numbers(L, TIMES_ARGUMENT, "the times", &request.frames);
    request.noise = bind_numbers(L, NOISE_ARGUMENT, "the noise", &count);
    if (count != request.frames)
        bind_error(L, "%zu frames have %zu times", count, request.frames);
    void **slot = bind_new_handle(L, &MOVIE);
    movie *result = NULL;
    isg_status status = movie_measure(bind_context(L), &request, &result);
    *slot = result;
    if (status == ISG_ERROR_CALLBACK)
        return lua_error(L);
    bind_check(L, status);
    if (!result || !result->correlated) {
        bind_release(L, -1);
        return 0;
    }
    set_fields(L, result, request.frames);
    return 1;
}

int open_movie(lua_State *L) {
    static const luaL_Reg functions[] = {{"measure", measure}, {NULL, NULL}};
    luaL_newlib(L, functions);
    bind_set_integer(L, "FEWEST_FRAMES", MOVIE_FEWEST_FRAMES);
    bind_set_integer(L, "LONGEST_LAG", LAG_LONGEST);
    bind_set_integer(L, "LEAST_SIDE", MOVIE_LEAST_SIDE);
    bind_set_integer(L, "LEAST_AREA", MOVIE_LEAST_AREA);
    return 1;
}
