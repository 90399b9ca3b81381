/* Joint fits and their simulated repeats, for lua/isinglass/fit/joint.lua. Parameters, sets and
 * blocks count from 1 there, and parameters are in the coordinates in which they are fitted. */
#include <math.h>
#include <string.h>

#include "bind/fit_problem.h"
#include "core/memory.h"
#include "fit/ratio.h"

static const bind_class NOISE, PROBLEM, REPEATS;

typedef struct {
    joint core;
    lua_State *L;
    int move, predict; /* stack indices, during a call */
} problem_handle;

/* (a data set, its stream, a weight or nil) */
static int new_noise(lua_State *L) {
    lua_settop(L, 3);
    noise *made = bind_new_object(L, &NOISE, sizeof *made);
    lua_pushvalue(L, 1);
    fit_read_noise(L, 5, made);
    made->stream = (uint64_t)bind_integer(L, 2, "the stream", 0, INT32_MAX);
    if (!lua_isnil(L, 3))
        bind_check(L, noise_overweigh(bind_context(L), bind_number(L, 3, "the weight"), made));
    lua_settop(L, 4);
    lua_pushnumber(L, noise_redundancy(made));
    return 2;
}

static const double *vector_at(lua_State *L, int index, const char *name, size_t count) {
    size_t found = 0;
    const double *values = bind_numbers(L, index, name, &found);
    if (found != count)
        bind_error(L, "%s has %zu values, not %zu", name, found, count);
    return values;
}

/* Marks the positions that a list names. */
static bool *flags_at(lua_State *L, int index, size_t count) {
    bool *flags = bind_scratch(L, count, sizeof *flags);
    for (lua_Integer i = 1; lua_istable(L, index) && i <= luaL_len(L, index); i++) {
        lua_rawgeti(L, index, i);
        flags[bind_integer(L, -1, "a position", 1, (lua_Integer)count) - 1] = true;
        lua_pop(L, 1);
    }
    return flags;
}

static int push_place(lua_State *L) {
    const joint *core = lua_touserdata(L, 2);
    lua_settop(L, 1);
    bind_push_numbers(L, core->x, core->shape.parameters);
    lua_call(L, 1, 0);
    return 0;
}

static isg_status call_move(void *user) {
    problem_handle *held = user;
    lua_pushcfunction(held->L, push_place);
    lua_pushvalue(held->L, held->move);
    lua_pushlightuserdata(held->L, &held->core);
    return lua_pcall(held->L, 2, 0, 0) == LUA_OK ? ISG_OK : ISG_ERROR_CALLBACK;
}

/* The function gives nothing where the model is undefined. */
static isg_status call_predict(void *user, size_t set, const size_t *changed, double to,
                               double *values) {
    problem_handle *held = user;
    lua_State *L = held->L;
    size_t count = held->core.sets[set].noise->count;
    lua_pushvalue(L, held->predict);
    lua_pushinteger(L, (lua_Integer)set + 1);
    lua_pushinteger(L, changed ? (lua_Integer)*changed + 1 : 0);
    lua_pushnumber(L, to);
    if (lua_pcall(L, 3, 1, 0) != LUA_OK)
        return ISG_ERROR_CALLBACK;
    bool defined = lua_istable(L, -1);
    for (size_t i = 0; i < count; i++) {
        values[i] = NAN;
        if (defined && lua_rawgeti(L, -1, (lua_Integer)i + 1) == LUA_TNUMBER)
            values[i] = lua_tonumber(L, -1);
        lua_pop(L, defined);
    }
    lua_pop(L, 1);
    return ISG_OK;
}

static size_t length_of(lua_State *L, const char *key) {
    lua_getfield(L, 1, key);
    return (size_t)luaL_len(L, -1);
}

/* ({blocks = each one's count, shared, sets = each {noise, block, columns}, lower, upper, size,
 * paired, move, predict}). The table keeps the noises alive. */
static int new_problem(lua_State *L) {
    lua_settop(L, 1);
    problem_handle *held = bind_new_object(L, &PROBLEM, sizeof *held);
    lua_pushvalue(L, 1);
    bind_set_fields(L, 2);
    joint *core = &held->core;
    size_t blocks = length_of(L, "blocks"), sets = length_of(L, "sets");
    bind_check(L, joint_begin(bind_context(L), sets, blocks, core));
    core->model = (joint_model){call_move, call_predict, held};
    core->paired = bind_option_boolean(L, 1, "paired", false);
    core->shape.shared = (size_t)bind_option_integer(L, 1, "shared", 0, ISG_FIT_MAX_PARAMETERS, 0);
    const double *counts = vector_at(L, 3, "blocks", blocks);
    for (size_t b = 0; b < blocks; b++)
        core->shape.block[b].count = (size_t)counts[b];
    for (int pass = 0; pass < 2; pass++) {
        for (size_t s = 0; s < sets; s++) {
            joint_set *set = core->sets + s;
            lua_settop(L, 4);
            lua_rawgeti(L, 4, (lua_Integer)s + 1);
            set->block = (size_t)bind_option_integer(L, 5, "block", 1, (lua_Integer)blocks, 1) - 1;
            lua_getfield(L, 5, "noise");
            set->noise = bind_handle(L, 6, &NOISE);
            lua_getfield(L, 5, "columns");
            size_t width = arrow_width(&core->shape, set->block);
            if (pass > 0)
                memcpy(set->touches, flags_at(L, 7, width), width * sizeof(bool));
        }
        if (pass == 0)
            bind_check(L, joint_complete(core));
    }
    const char *keys[] = {"lower", "upper", "size"};
    double *vectors[] = {core->lower, core->upper, core->size};
    for (size_t i = 0, p = core->shape.parameters; i < LENGTH(keys); i++) {
        lua_getfield(L, 1, keys[i]);
        memcpy(vectors[i], vector_at(L, -1, keys[i], p), p * sizeof(double));
    }
    lua_settop(L, 2);
    return 1;
}

/* Every method that may call the model runs between these two. */
static problem_handle *begin(lua_State *L) {
    problem_handle *held = bind_handle(L, 1, &PROBLEM);
    if (held->L)
        bind_error(L, "a fit's own model cannot use that fit");
    luaL_checkstack(L, 2 * LUA_MINSTACK, NULL);
    lua_getfield(L, 1, "move");
    held->move = lua_gettop(L);
    lua_getfield(L, 1, "predict");
    held->predict = lua_gettop(L);
    held->L = L;
    return held;
}

static void end(problem_handle *held, isg_status status) {
    lua_State *L = held->L;
    held->L = NULL;
    if (status == ISG_ERROR_CALLBACK)
        lua_error(L);
    bind_check(L, status);
}

static const joint *core_of(lua_State *L) {
    return bind_handle(L, 1, &PROBLEM);
}

/* (x, whether the residuals are wanted) -> chi2, residuals */
static int evaluate(lua_State *L) {
    lua_settop(L, 3);
    const double *x = vector_at(L, 2, "x", core_of(L)->shape.parameters);
    problem_handle *held = begin(L);
    end(held, joint_evaluate(&held->core, x));
    lua_pushnumber(L, held->core.chi2);
    bind_push_numbers(L, held->core.residuals, lua_toboolean(L, 3) ? held->core.points : 0);
    return 2;
}

/* (x, the parameters to hold, tolerance, iterations, hasty, the stale ones or nil)
 * -> x, chi2, why it failed or nil */
static int descend(lua_State *L) {
    lua_settop(L, 7);
    size_t p = core_of(L)->shape.parameters;
    double *x = (double *)vector_at(L, 2, "x", p);
    joint_search search = {flags_at(L, 3, p), lua_isnil(L, 7) ? NULL : flags_at(L, 7, p),
                           bind_number(L, 4, "the tolerance"),
                           (size_t)bind_integer(L, 5, "iterations", 1, INT32_MAX),
                           lua_toboolean(L, 6)};
    const char *failure = NULL;
    problem_handle *held = begin(L);
    end(held, joint_descend(&held->core, &search, x, &failure));
    bind_push_numbers(L, x, p);
    lua_pushnumber(L, held->core.chi2);
    lua_pushstring(L, failure);
    return 3;
}

/* (x, the parameters to hold, how many repeats at least, seed, chi2 only, misfit or nil) */
static int simulate(lua_State *L) {
    lua_settop(L, 7);
    size_t p = core_of(L)->shape.parameters;
    const double *x = vector_at(L, 2, "x", p);
    size_t count = (size_t)bind_integer(L, 4, "resamples", 1, 10000000);
    repeats_request request = {(count + REPEATS_IN_BATCH - 1) / REPEATS_IN_BATCH, bind_seed(L, 5),
                               flags_at(L, 3, p), lua_toboolean(L, 6), NULL};
    if (!lua_isnil(L, 7))
        request.misfit = vector_at(L, 7, "the misfit", core_of(L)->points);
    repeats *made = bind_new_object(L, &REPEATS, sizeof *made);
    int handle = lua_gettop(L);
    problem_handle *held = begin(L);
    isg_status status = joint_evaluate(&held->core, x);
    if (status == ISG_OK)
        status = joint_differentiate(&held->core, NULL, !request.chi2_only);
    end(held, status == ISG_OK ? repeats_simulate(&held->core, &request, made) : status);
    lua_newtable(L);
    lua_pushvalue(L, 1);
    lua_setfield(L, -2, "problem");
    bind_set_numbers(L, "chi2", made->chi2, made->count);
    bind_set_numbers(L, "steps", held->core.step, p);
    bind_set_number(L, "expected_chi2", made->expected_chi2);
    bind_set_fields(L, handle);
    lua_settop(L, handle);
    return 1;
}

static int take_scale_from_chi2(lua_State *L) {
    ((repeats *)bind_handle(L, 1, &REPEATS))->scaled = true;
    return 0;
}

/* The parameter that the second argument names. */
static quantity parameter_at(lua_State *L, const arrow *shape) {
    lua_Integer j = bind_integer(L, 2, "the parameter", 1, (lua_Integer)shape->parameters);
    size_t column = 0, block = arrow_locate(shape, (size_t)j - 1, &column);
    double *gradient = bind_scratch(L, shape->widest, sizeof *gradient);
    gradient[column] = 1;
    return (quantity){block, gradient};
}

/* (parameter, the true x, level) -> rise */
static int threshold(lua_State *L) {
    const repeats *all = bind_handle(L, 1, &REPEATS);
    const arrow *shape = &all->problem->shape;
    double level = bind_number(L, 4, "level"), rise = 0;
    const double *truth = vector_at(L, 3, "x", shape->parameters);
    bind_check(L, ratio_threshold(all, parameter_at(L, shape), truth, level, &rise));
    lua_pushnumber(L, rise);
    return 1;
}

/* (parameter) -> drift, the change that raises chi2 by 1 */
static int drift(lua_State *L) {
    const repeats *all = bind_handle(L, 1, &REPEATS);
    const arrow *shape = &all->problem->shape;
    quantity of = parameter_at(L, shape);
    double *values = bind_scratch(L, shape->parameters, sizeof *values);
    double unit = ratio_drift(all, of, values);
    bind_push_numbers(L, values, shape->parameters);
    lua_pushnumber(L, unit);
    return 2;
}

/* (each quantity's block, their gradients in a row, level) -> below and above, for each in turn */
static int intervals(lua_State *L) {
    const repeats *all = bind_handle(L, 1, &REPEATS);
    const arrow *shape = &all->problem->shape;
    size_t count = 0, length = 0, used = 0;
    double level = bind_number(L, 4, "level");
    const double *blocks = bind_numbers(L, 2, "blocks", &count);
    const double *gradients = bind_numbers(L, 3, "gradients", &length);
    quantity *of = bind_scratch(L, count, sizeof *of);
    for (size_t i = 0; i < count; i++) {
        bool exists = blocks[i] >= 1 && blocks[i] <= (double)shape->blocks;
        of[i] = (quantity){exists ? (size_t)blocks[i] - 1 : 0, gradients + used};
        used += arrow_width(shape, of[i].block);
        if (!exists || used > length)
            bind_error(L, "the gradients do not match their blocks");
    }
    double *reaches = bind_scratch(L, 2 * count, sizeof *reaches);
    bind_check(L, ratio_intervals(all, of, count, level, reaches));
    bind_push_numbers(L, reaches, 2 * count);
    return 1;
}

/* (whether of all parameters, or the shared) -> covariance, root */
static int covariance(lua_State *L) {
    const repeats *all = bind_handle(L, 1, &REPEATS);
    const arrow *shape = &all->problem->shape;
    size_t count = lua_toboolean(L, 2) ? shape->parameters : shape->shared, rank = 0;
    double *matrices = bind_scratch(L, 2 * count * count, sizeof *matrices);
    bind_check(L, repeats_covariance(all, count, matrices, matrices + count * count, &rank));
    bind_push_rows(L, matrices, count, count);
    bind_push_rows(L, matrices + count * count, rank, count);
    return 2;
}

static void release_noise(void *set) {
    noise_release(set);
    memory_free(set);
}

static void release_problem(void *held) {
    joint_release(held);
    memory_free(held);
}

static void release_repeats(void *all) {
    repeats_release(all);
    memory_free(all);
}

static const luaL_Reg PROBLEM_METHODS[] = {
    {"evaluate", evaluate}, {"descend", descend}, {"simulate", simulate}, {NULL, NULL}};
static const luaL_Reg REPEATS_METHODS[] = {{"take_scale_from_chi2", take_scale_from_chi2},
                                           {"threshold", threshold},
                                           {"drift", drift},
                                           {"intervals", intervals},
                                           {"covariance", covariance},
                                           {NULL, NULL}};
static const bind_class NOISE = {"isinglass.noise", release_noise, NULL};
static const bind_class PROBLEM = {"isinglass.joint", release_problem, PROBLEM_METHODS};
static const bind_class REPEATS = {"isinglass.repeats", release_repeats, REPEATS_METHODS};

int open_joint(lua_State *L) {
    static const luaL_Reg functions[] = {{"noise", new_noise}, {"new", new_problem}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
