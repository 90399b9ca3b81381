/* The fitter's steps. Lua passes parameters in the coordinates in which they are fitted. */
#include <math.h>
#include <string.h>

#include "bind/fit_problem.h"
#include "fit/ensemble.h"
#include "fit/minimize.h"

enum {
    SELF = 1,
    REQUEST = 2
};

static const bind_class PROBLEM;

static const double *request_vector(lua_State *L, const char *key, size_t count) {
    size_t found = 0;
    lua_getfield(L, REQUEST, key);
    const double *values = bind_numbers(L, -1, key, &found);
    if (found != count)
        bind_error(L, "%s has %zu values, not %zu", key, found, count);
    return values;
}

static uint64_t request_seed(lua_State *L) {
    return (uint64_t)bind_option_integer(L, REQUEST, "seed", LUA_MININTEGER, LUA_MAXINTEGER, 1);
}

/* The noise of one bootstrap sample, which depends only on the seed and its number. */
static const double *draw_sample(lua_State *L, const fit_problem *problem) {
    size_t count = problem->point_count + problem->prior_count;
    double *shift = bind_scratch(L, count, sizeof *shift);
    random_stream random;
    random_seed(&random, request_seed(L),
                (uint64_t)bind_option_integer(L, REQUEST, "sample", 1, INT32_MAX, 1) << 8);
    bind_check(L, calibration_draw(bind_context(L), &problem->data, true, &random, count, shift));
    double scale = bind_option_number(L, REQUEST, "noise_scale", 1);
    for (size_t i = 0; i < count; i++)
        shift[i] *= scale;
    return shift;
}

/* Every step that may call the model runs between these two. */
static isg_status begin(lua_State *L, fit_problem *problem, fit_call *call) {
    if (problem->busy)
        bind_error(L, "a fit's own model cannot use that fit");
    luaL_checktype(L, REQUEST, LUA_TTABLE);
    luaL_checkstack(L, 2 * LUA_MINSTACK, NULL);
    lua_getfield(L, SELF, "declaration");
    *call = (fit_call){L, problem, lua_gettop(L), 0, NULL, NULL, NULL};
    if (lua_getfield(L, REQUEST, "penalty") != LUA_TNIL)
        call->penalty = lua_gettop(L);
    if (bind_has_option(L, REQUEST, "sample"))
        call->shift = draw_sample(L, problem);

    isg_fit_problem task = isg_fit_defaults();
    task.parameter_count = problem->parameter_count;
    task.residual_count = problem->point_count + problem->prior_count + (call->penalty != 0);
    task.residuals = fit_call_residuals;
    task.user = call;
    task.lower = request_vector(L, "lower", task.parameter_count);
    task.upper = request_vector(L, "upper", task.parameter_count);
    task.data_norm = problem->data_norm + bind_option_number(L, REQUEST, "penalty_size", 0);
    task.persistent = bind_option_boolean(L, REQUEST, "persistent", false);
    task.max_iterations = (size_t)bind_option_integer(L, REQUEST, "max_iterations", 1, INT32_MAX,
                                                      (lua_Integer)task.max_iterations);
    const double *start = request_vector(L, "x", task.parameter_count);
    const double *steps = bind_has_option(L, REQUEST, "difference_steps")
                              ? request_vector(L, "difference_steps", task.parameter_count)
                              : NULL;
    double unit_error = bind_option_number(L, REQUEST, "unit_error", 0);
    double model_noise = bind_option_number(L, REQUEST, "model_noise", 0);
    problem->busy = true;
    surface_release(&problem->at);
    TRY(surface_open(bind_context(L), &task, start, &problem->at));
    problem->at.unit_error = unit_error;
    problem->at.model_noise = model_noise;
    if (steps)
        memcpy(problem->at.step, steps, task.parameter_count * sizeof *steps);
    return ISG_OK;
}

static void end(lua_State *L, fit_problem *problem, isg_status status) {
    problem->busy = false;
    if (status == ISG_ERROR_CALLBACK)
        lua_error(L);
    bind_check(L, status);
}

static isg_status linearise(surface *at) {
    TRY(surface_differentiate(at, NULL, false));
    return surface_decompose(at, NULL);
}

static void set_matrix(lua_State *L, const char *key, const double *values, size_t rows,
                       size_t columns) {
    bind_push_rows(L, values, rows, columns);
    lua_setfield(L, -2, key);
}

/* `curvature` is the inverse of J^T J, and `root` a square root of J^T J itself. */
static void set_analysis(lua_State *L, const fit_problem *problem) {
    const surface *at = &problem->at;
    size_t p = at->p;
    double *matrix = bind_scratch(L, p * p, sizeof *matrix);
    lua_insert(L, -2);
    bind_check(L, calibration_covariance(&problem->data, at, matrix));
    set_matrix(L, "covariance", matrix, p, p);
    surface_inverse_curvature(at, matrix);
    set_matrix(L, "curvature", matrix, p, p);
    for (size_t i = 0; i < at->rank * p; i++)
        matrix[i] = at->singular[i / p] * at->right[i] * at->column_norm[i % p];
    set_matrix(L, "root", matrix, at->rank, p);
    for (size_t j = 0; j < p; j++)
        matrix[j] = surface_undetermined(at, j);
    bind_set_numbers(L, "undetermined", matrix, p);
    bind_set_numbers(L, "difference_steps", at->step, p);
    bind_set_number(L, "model_noise", at->model_noise);
    bind_set_numbers(L, "column_norm", at->column_norm, p);
}

/* Gives nil where the model is not finite at the start. */
static int solve(lua_State *L) {
    fit_problem *problem = bind_handle(L, SELF, &PROBLEM);
    bool refit = bind_option_boolean(L, REQUEST, "refit", false);
    surface *at = &problem->at;
    fit_call call;
    isg_fit_summary summary = {0};
    isg_status status = begin(L, problem, &call);
    bool defined = status == ISG_OK && !isnan(at->norm);
    end(L, problem, defined ? minimize(at, refit, &summary) : status);
    if (!defined)
        return 0;
    lua_newtable(L);
    bind_set_numbers(L, "x", at->x, at->p);
    bind_set_boolean(L, "converged", summary.converged);
    bind_set_string(L, "reason", summary.reason);
    bind_set_number(L, "chi2",
                    summary.chi2 - (call.penalty ? pow(at->residuals[at->n - 1], 2) : 0));
    bind_set_boolean(L, "exhausted",
                     !summary.converged && summary.iterations >= at->problem.max_iterations);
    bind_set_integer(L, "rank", (lua_Integer)summary.rank);
    bind_set_integer(L, "iterations", (lua_Integer)summary.iterations);
    bind_set_integer(L, "evaluations", (lua_Integer)summary.evaluations);
    bind_set_integer(L, "undefined_evaluations", (lua_Integer)summary.undefined_evaluations);
    if (!refit)
        set_analysis(L, problem);
    return 1;
}

static int chi2(lua_State *L) {
    fit_problem *problem = bind_handle(L, SELF, &PROBLEM);
    fit_call call;
    end(L, problem, begin(L, problem, &call));
    lua_pushnumber(L, problem->at.norm * problem->at.norm);
    bind_push_numbers(L, problem->at.residuals, problem->at.n);
    return 2;
}

static int null_chi2(lua_State *L) {
    fit_problem *problem = bind_handle(L, SELF, &PROBLEM);
    size_t draws = (size_t)bind_option_integer(L, REQUEST, "draws", 1, 10000000, 1);
    uint64_t seed = request_seed(L);
    double *values = bind_scratch(L, draws, sizeof *values);
    fit_call call;
    isg_status status = begin(L, problem, &call);
    end(L, problem, status == ISG_OK ? linearise(&problem->at) : status);
    bind_check(L, calibration_null_chi2(&problem->data, &problem->at, seed, draws, values));
    bind_push_numbers(L, values, draws);
    return 1;
}

static size_t request_count(lua_State *L, const char *key, lua_Integer least) {
    return (size_t)bind_option_integer(L, REQUEST, key, least, 100000000, least);
}

static int ensemble(lua_State *L) {
    fit_problem *problem = bind_handle(L, SELF, &PROBLEM);
    ensemble_plan plan = {request_count(L, "walkers", 4),
                          request_count(L, "burn_in", 0),
                          request_count(L, "steps", 4),
                          request_count(L, "stride", 1),
                          request_seed(L),
                          bind_option_number(L, REQUEST, "temperature", 1),
                          fit_call_prior_cost};
    size_t p = problem->parameter_count, length = plan.steps / plan.stride;
    double acceptance = 0, *chain = bind_scratch(L, length * plan.walkers, p * sizeof *chain);
    fit_call call;
    isg_status status = begin(L, problem, &call);
    if (status == ISG_OK)
        status = linearise(&problem->at);
    end(L, problem,
        status == ISG_OK ? ensemble_run(&problem->at, &plan, chain, &acceptance) : status);

    lua_newtable(L);
    set_matrix(L, "points", chain, length * plan.walkers, p);
    bind_set_number(L, "acceptance", acceptance);
    for (size_t j = 0; j < p; j++) {
        bind_check(L, context_poll(bind_context(L)));
        chain_diagnostics diagnostics = ensemble_diagnose(chain, length, plan.walkers, p, j);
        lua_newtable(L);
        bind_set_number(L, "r_hat", diagnostics.r_hat);
        bind_set_number(L, "effective_samples", diagnostics.effective);
        lua_rawseti(L, -2, (lua_Integer)j + 1);
    }
    return 1;
}

static const luaL_Reg METHODS[] = {{"solve", solve},
                                   {"chi2", chi2},
                                   {"null_chi2", null_chi2},
                                   {"ensemble", ensemble},
                                   {NULL, NULL}};
static const bind_class PROBLEM = {"isinglass.problem", fit_problem_release, METHODS};

static int new_problem(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    lua_settop(L, 1);
    fit_problem *problem = bind_new_object(L, &PROBLEM, sizeof *problem);
    fit_problem_read(L, 1, problem);
    lua_newtable(L);
    lua_pushvalue(L, 1);
    lua_setfield(L, -2, "declaration");
    bind_set_fields(L, 2);
    return 1;
}

int open_fit(lua_State *L) {
    static const luaL_Reg functions[] = {{"new", new_problem}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
