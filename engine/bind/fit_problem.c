#include "bind/fit_problem.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "fit/linear.h"

void fit_problem_release(void *released) {
    fit_problem *problem = released;
    for (size_t i = 0; i < problem->data.count; i++)
        noise_release(&problem->data.sets[i]);
    surface_release(&problem->at);
    memory_free(problem->data.sets);
    memory_free(problem->parameters);
    memory_free(problem);
}

static const double *field_numbers(lua_State *L, int set, const char *key, size_t count) {
    if (lua_getfield(L, set, key) == LUA_TNIL)
        return NULL;
    size_t found = 0;
    const double *values = bind_numbers(L, -1, key, &found);
    if (found != count)
        bind_error(L, "%s has %zu values, but x has %zu", key, found, count);
    return values;
}

static const double *field_rows(lua_State *L, int set, const char *key, size_t width,
                                size_t *rows) {
    if (lua_getfield(L, set, key) == LUA_TNIL)
        return NULL;
    int list = lua_gettop(L);
    if (!lua_istable(L, list))
        bind_error(L, "%s must be a list of lists, not a %s", key, luaL_typename(L, list));
    *rows = lua_rawlen(L, list);
    bind_check(L, memory_require(bind_context(L), 16.0 * (double)*rows * (double)width, key));
    double *values = bind_scratch(L, *rows * width, sizeof *values);
    for (size_t k = 0; k < *rows; k++) {
        size_t found = 0;
        const char *name = lua_pushfstring(L, "%s[%d]", key, (int)k + 1);
        lua_rawgeti(L, list, (lua_Integer)k + 1);
        const double *row = bind_numbers(L, -1, name, &found);
        if (found != width)
            bind_error(L, "%s has %zu values, but x has %zu", name, found, width);
        memcpy(values + k * width, row, width * sizeof *row);
        lua_pop(L, 3);
    }
    return values;
}

void fit_read_noise(lua_State *L, int set, noise *made) {
    isg_context *context = bind_context(L);
    size_t count = (size_t)bind_option_integer(L, set, "count", 1, INT32_MAX, 0), rows = 0;
    if (count > NOISE_MAX_CORRELATED && bind_has_option(L, set, "covariance"))
        bind_error(L, "a covariance is limited to %d points, and this one has %zu",
                   NOISE_MAX_CORRELATED, count);
    const double *y = field_numbers(L, set, "y", count), *matrix;
    if ((matrix = field_rows(L, set, "replicates", count, &rows))) {
        bind_check(L, noise_from_replicates(context, count, rows, matrix, made));
    } else if ((matrix = field_rows(L, set, "covariance", count, &rows))) {
        if (rows != count)
            bind_error(L, "covariance has %zu rows, but x has %zu values", rows, count);
        size_t samples = (size_t)bind_option_integer(L, set, "samples", 2, INT32_MAX, 0);
        bool invert = bind_option_boolean(L, set, "invert", true);
        bind_check(L, noise_from_covariance(context, count, y, matrix, samples, invert, made));
    } else {
        bind_check(
            L, noise_from_sigma(context, count, y, field_numbers(L, set, "sigma", count), made));
    }
    lua_settop(L, set);
    bind_set_numbers(L, "y", made->y, count);
    bind_set_numbers(L, "sigma", made->sigma, count);
    bind_set_boolean(L, "singular", made->singular);
    bind_set_boolean(L, "whitened", !made->factor);
    bind_set_number(L, "most_negative", made->most_negative);
}

static void *allocate_for_list(lua_State *L, int index, const char *key, size_t size,
                               size_t *count) {
    lua_getfield(L, index, key);
    size_t length = lua_rawlen(L, -1);
    void *items = memory_alloc(bind_context(L), length, size);
    if (!items)
        bind_error(L, "not enough memory");
    *count = length;
    return items;
}

void fit_problem_read(lua_State *L, int index, fit_problem *problem) {
    experiment *data = &problem->data;
    data->paired = bind_option_boolean(L, index, "paired", false);
    data->sets = allocate_for_list(L, index, "sets", sizeof(noise), &data->count);
    for (size_t i = 0; i < data->count; i++) {
        noise *set = &data->sets[i];
        lua_pushinteger(L, (lua_Integer)i + 1);
        lua_setfield(L, index, "reading"); /* so that Lua can say which set an error is about */
        lua_rawgeti(L, -1, (lua_Integer)i + 1);
        fit_read_noise(L, lua_gettop(L), set);
        lua_pop(L, 1);
        if (data->paired && (!set->replicated || set->columns != data->sets[0].columns))
            bind_error(L, "paired data sets must all have the same number of replicates");
        problem->point_count += set->count;
        double *weighted_zero = bind_scratch(L, set->count, sizeof(double));
        noise_weigh(set, weighted_zero);
        problem->data_norm = hypot(problem->data_norm, linear_norm(weighted_zero, set->count));
        lua_pop(L, 1);
    }
    problem->parameters =
        allocate_for_list(L, index, "free", sizeof(fit_parameter), &problem->parameter_count);
    for (size_t j = 0; j < problem->parameter_count; j++) {
        static const char *const coordinates[] = {"plain", "log", "square", NULL};
        lua_rawgeti(L, -1, (lua_Integer)j + 1);
        problem->parameters[j] = (fit_parameter){
            (coordinate_kind)bind_option_choice(L, -1, "coordinate", coordinates, 0),
            bind_option_number(L, -1, "prior_mean", 0), bind_option_number(L, -1, "prior_sigma", 0),
            bind_option_boolean(L, -1, "prior_on_log", false)};
        problem->prior_count += problem->parameters[j].prior_sigma > 0;
        lua_pop(L, 1);
    }
    lua_pop(L, 2);
}

static double value_of(const fit_parameter *parameter, double x) {
    return parameter->coordinate == FITTED_AS_LOG      ? exp(x)
           : parameter->coordinate == FITTED_AS_SQUARE ? sqrt(x)
                                                       : x;
}

/* A new table each time, since a model may keep or change the one that it gets. */
static void push_values(lua_State *L, int declaration, const fit_problem *problem,
                        const double *x) {
    lua_createtable(L, 0, (int)problem->parameter_count + 2);
    int values = lua_gettop(L);
    lua_getfield(L, declaration, "names");
    for (size_t j = 0; j < problem->parameter_count; j++) {
        lua_rawgeti(L, values + 1, (lua_Integer)j + 1);
        lua_pushnumber(L, value_of(&problem->parameters[j], x[j]));
        lua_rawset(L, values);
    }
    lua_getfield(L, declaration, "fixed");
    for (lua_pushnil(L); lua_next(L, values + 2); lua_rawset(L, values)) {
        lua_pushvalue(L, -2);
        lua_insert(L, -2);
    }
    lua_getfield(L, declaration, "values_metatable");
    lua_setmetatable(L, values);
    lua_settop(L, values);
}

static double pop_prediction(lua_State *L, size_t point) {
    if (lua_type(L, -1) != LUA_TNUMBER)
        bind_error(L, "the model must give a number, but gave %s for point %zu",
                   luaL_typename(L, -1), point + 1);
    double value = lua_tonumber(L, -1);
    lua_pop(L, 1);
    return value;
}

static void predict_set(lua_State *L, int set, int values, size_t count, double *out) {
    lua_getfield(L, set, "x");
    int x = lua_gettop(L), model = x + 1;
    if (lua_getfield(L, set, "model") != LUA_TNIL) {
        for (size_t i = 0; i < count; i++) {
            lua_pushvalue(L, model);
            lua_rawgeti(L, x, (lua_Integer)i + 1);
            lua_pushvalue(L, values);
            lua_call(L, 2, 1);
            out[i] = pop_prediction(L, i);
        }
        return;
    }
    lua_getfield(L, set, "curve");
    lua_pushvalue(L, x);
    lua_pushvalue(L, values);
    lua_call(L, 2, 1);
    if (!lua_istable(L, -1) || lua_rawlen(L, -1) != count)
        bind_error(L, "the curve must give a list of %zu numbers, one for each x", count);
    for (size_t i = 0; i < count; i++) {
        lua_rawgeti(L, -1, (lua_Integer)i + 1);
        out[i] = pop_prediction(L, i);
    }
}

/* (call, declaration, penalty) */
static int compute_residuals(lua_State *L) {
    const fit_call *call = lua_touserdata(L, 1);
    const fit_problem *problem = call->problem;
    const int values = 4, sets = 5;
    push_values(L, 2, problem, call->x);
    lua_getfield(L, 2, "sets");
    double *out = call->residuals;
    for (size_t i = 0; i < problem->data.count; out += problem->data.sets[i++].count) {
        lua_rawgeti(L, sets, (lua_Integer)i + 1);
        predict_set(L, sets + 1, values, problem->data.sets[i].count, out);
        noise_weigh(&problem->data.sets[i], out);
        lua_settop(L, sets);
    }
    for (size_t j = 0; j < problem->parameter_count; j++) {
        const fit_parameter *parameter = &problem->parameters[j];
        double value = value_of(parameter, call->x[j]);
        if (parameter->prior_sigma > 0)
            *out++ = ((parameter->prior_on_log ? log(value) : value) - parameter->prior_mean) /
                     parameter->prior_sigma;
    }
    for (double *each = call->residuals; call->shift && each < out; each++)
        *each -= call->shift[each - call->residuals];
    if (call->penalty) {
        lua_pushvalue(L, 3);
        lua_pushvalue(L, values);
        lua_call(L, 1, 1);
        *out = pop_prediction(L, 0);
    }
    return 0;
}

isg_status fit_call_residuals(void *user, const double *parameters, double *residuals) {
    fit_call *call = user;
    lua_State *L = call->L;
    call->x = parameters;
    call->residuals = residuals;
    lua_pushcfunction(L, compute_residuals);
    lua_pushlightuserdata(L, call);
    lua_pushvalue(L, call->declaration);
    lua_pushvalue(L, call->penalty ? call->penalty : call->declaration);
    return lua_pcall(L, 3, 0, 0) == LUA_OK ? ISG_OK : ISG_ERROR_CALLBACK;
}

/* A Gaussian prior is on the value, while the walkers move in its logarithm or square. */
double fit_call_prior_cost(void *call, const double *x) {
    const fit_problem *problem = ((const fit_call *)call)->problem;
    double cost = 0;
    for (size_t j = 0; j < problem->parameter_count; j++) {
        const fit_parameter *parameter = &problem->parameters[j];
        if (parameter->prior_sigma == 0 || parameter->prior_on_log)
            continue;
        if (parameter->coordinate == FITTED_AS_LOG)
            cost -= 2 * x[j];
        else if (parameter->coordinate == FITTED_AS_SQUARE)
            cost += log(x[j] + 1e-300);
    }
    return cost;
}
