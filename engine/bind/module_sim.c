#include <math.h>

#include "bind/spins_handle.h"
#include "core/memory.h"
#include "sim/run.h"

static const char *const ALGORITHMS[] = {"swendsen-wang", "wolff", "heat-bath", "kawasaki", NULL};
static const char *const ESTIMATORS[] = {"automatic", "spins", "clusters", NULL};

/* The stack while a run goes on. */
enum {
    OPTIONS = 1,
    CALLBACK,
    SNAPSHOTS,
    MASK_ROWS,
    MASK,
    RUN_HANDLE
};

typedef struct {
    lua_State *L;
    size_t snapshots;
    const isg_spins *spins;
    size_t index;
} sample_visit;

/* Pushes the option, and what holds its copy. */
static const int8_t *read_mask(lua_State *L, int side) {
    lua_getfield(L, OPTIONS, "pinned");
    return bind_mask(L, -1, side);
}

static int new_spins(lua_State *L) {
    static const char *const keys[] = {LATTICE_KEYS, "M", "pinned", NULL};
    bind_options(L, OPTIONS, "ising.spins", keys);
    isg_spins_options options = bind_lattice_options(L, OPTIONS);
    double M = bind_option_number(L, OPTIONS, "M", NAN);
    const int8_t *mask = read_mask(L, options.L);
    isg_spins *spins = bind_push_spins(L, &options);
    bind_check(L, isg_spins_pin(spins, mask));
    if (!isnan(M))
        bind_check(L, isg_spins_scatter(spins, M));
    return 1;
}

/* Runs protected, with the visit in place of the options. Scripts get copies, which they may keep
 * or change. */
static int show_sample(lua_State *L) {
    const sample_visit *visit = lua_touserdata(L, OPTIONS);
    lua_Integer number = (lua_Integer)visit->index + 1;
    if (visit->index < visit->snapshots) {
        bind_push_spins_copy(L, visit->spins);
        lua_rawseti(L, SNAPSHOTS, number);
    }
    if (!lua_isnil(L, CALLBACK)) {
        lua_pushvalue(L, CALLBACK);
        bind_push_spins_copy(L, visit->spins);
        lua_pushinteger(L, number);
        lua_call(L, 2, 0);
    }
    return 0;
}

/* Leaves a script's error on the stack, unless an interrupt caused it. */
static isg_status on_sample(void *user, const isg_spins *spins, size_t index) {
    sample_visit *visit = user;
    lua_State *L = visit->L;
    visit->spins = spins;
    visit->index = index;
    lua_pushcfunction(L, show_sample);
    lua_pushlightuserdata(L, visit);
    lua_pushvalue(L, CALLBACK);
    lua_pushvalue(L, SNAPSHOTS);
    if (lua_pcall(L, 3, 0, 0) == LUA_OK)
        return ISG_OK;
    isg_status status = context_poll(bind_context(L));
    if (status == ISG_OK)
        return ISG_ERROR_CALLBACK;
    lua_pop(L, 1);
    return status;
}

static void set_estimate(lua_State *L, const char *key, isg_estimate estimate) {
    lua_createtable(L, 0, 2);
    bind_set_number(L, "value", estimate.value);
    bind_set_number(L, "error", estimate.error);
    lua_setfield(L, -2, key);
}

/* Not bind_push_rows, which would raise the interrupt that a partial run is answering. */
static void set_matrix(lua_State *L, const char *key, const double *values, size_t count) {
    if (count == 0)
        return;
    lua_createtable(L, (int)count, 0);
    for (size_t row = 0; row < count; row++) {
        bind_push_numbers(L, values + row * count, count);
        lua_rawseti(L, -2, (lua_Integer)row + 1);
    }
    lua_setfield(L, -2, key);
}

static void set_curve(lua_State *L, const char *key, const isg_run_curve *curve) {
    lua_createtable(L, 0, 7);
    bind_set_numbers(L, "r", curve->r, curve->count);
    bind_set_numbers(L, "C", curve->C, curve->count);
    bind_set_numbers(L, "error", curve->C_error, curve->count);
    bind_set_numbers(L, "G", curve->G, curve->count);
    bind_set_numbers(L, "G_error", curve->G_error, curve->count);
    set_matrix(L, "covariance", curve->C_covariance, curve->covariance_count);
    set_matrix(L, "G_covariance", curve->G_covariance, curve->covariance_count);
    lua_setfield(L, -2, key);
}

static void push_decay(lua_State *L, const isg_run_decay *decay, size_t count) {
    lua_createtable(L, 0, 4);
    bind_set_numbers(L, "value", decay->value, count);
    bind_set_numbers(L, "error", decay->error, count);
    set_estimate(L, "tau", decay->tau);
}

static void set_times(lua_State *L, const isg_run_times *times, bool conserved) {
    if (times->count == 0)
        return;
    lua_createtable(L, 0, 5);
    bind_set_numbers(L, "t", times->t, times->count);
    push_decay(L, &times->spin, times->count);
    lua_setfield(L, -2, "spin");
    push_decay(L, &times->energy, times->count);
    lua_setfield(L, -2, "energy");
    if (!conserved) {
        push_decay(L, &times->M, times->count);
        lua_setfield(L, -2, "M");
    }
    lua_createtable(L, (int)times->mode_count, 0);
    for (size_t i = 0; i < times->mode_count; i++) {
        push_decay(L, &times->modes[i], times->count);
        bind_set_number(L, "k", times->k[i]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_setfield(L, -2, "modes");
    lua_setfield(L, -2, "time");
}

static void push_results(lua_State *L, const isg_run_options *options, const isg_run_results *run) {
    lua_createtable(L, 0, 24);
    bind_set_lattice(L, &options->lattice);
    bind_set_string(L, "algorithm", ALGORITHMS[options->algorithm]);
    bind_set_integer(L, "samples", (lua_Integer)run->samples);
    bind_set_boolean(L, "partial", run->partial);
    bind_set_boolean(L, "reliable", run->reliable);
    bind_set_integer(L, "equilibration", run->equilibration);
    bind_set_integer(L, "calibration", run->calibration);
    bind_set_integer(L, "spacing", run->spacing);
    bind_set_number(L, "tau", run->tau);
    bind_set_number(L, "independent_samples", run->independent_samples);
    set_estimate(L, "M", run->M);
    set_estimate(L, "abs_M", run->abs_M);
    set_estimate(L, "energy", run->energy);
    set_estimate(L, "chi", run->chi);
    set_estimate(L, "binder", run->binder);
    set_curve(L, "axis", &run->axis);
    set_curve(L, "radial", &run->radial);
    if (run->clusters_from < run->axis.count)
        bind_set_integer(L, "clusters_from", (lua_Integer)run->clusters_from + 1);
    set_times(L, &run->time, options->algorithm == ISG_KAWASAKI);

    lua_createtable(L, 0, 3);
    bind_set_numbers(L, "k", run->structure.k, run->structure.count);
    bind_set_numbers(L, "S", run->structure.S, run->structure.count);
    bind_set_numbers(L, "error", run->structure.S_error, run->structure.count);
    lua_setfield(L, -2, "structure");

    lua_createtable(L, 0, 2);
    bind_set_numbers(L, "M", run->M_series, run->samples);
    bind_set_numbers(L, "energy", run->energy_series, run->samples);
    lua_setfield(L, -2, "series");
}

static isg_run_options read_run_options(lua_State *L) {
    isg_run_options run = isg_run_defaults();
    run.lattice = bind_lattice_options(L, OPTIONS);
    run.algorithm =
        (isg_algorithm)bind_option_choice(L, OPTIONS, "algorithm", ALGORITHMS, (int)run.algorithm);
    run.samples = bind_option_integer(L, OPTIONS, "samples", 1, ISG_MAX_SAMPLES, run.samples);
    run.equilibration =
        bind_option_integer(L, OPTIONS, "equilibration", 0, ISG_MAX_UPDATES, run.equilibration);
    run.spacing = bind_option_integer(L, OPTIONS, "spacing", 1, ISG_MAX_UPDATES, run.spacing);
    run.r_max = (int)bind_option_integer(L, OPTIONS, "r_max", 0, run.lattice.L / 2, run.r_max);
    run.covariance_r_max = (int)bind_option_integer(L, OPTIONS, "covariance_r_max", 0,
                                                    ISG_MAX_COVARIANCE_R, run.covariance_r_max);
    return run;
}

/* Pushes MASK_ROWS and MASK. */
static isg_run_extras read_extras(lua_State *L, int side) {
    isg_run_extras extras = isg_run_extras_defaults();
    extras.M = bind_option_number(L, OPTIONS, "M", extras.M);
    extras.estimator = (isg_estimator)bind_option_choice(L, OPTIONS, "estimator", ESTIMATORS,
                                                         (int)extras.estimator);
    extras.t_max = bind_option_integer(L, OPTIONS, "t_max", 0, ISG_MAX_UPDATES, extras.t_max);
    extras.pinned = read_mask(L, side);
    return extras;
}

static int check_options(lua_State *L) {
    luaL_checktype(L, OPTIONS, LUA_TTABLE);
    run_data data = {.context = bind_context(L), .options = read_run_options(L)};
    data.extras = read_extras(L, data.options.lattice.L);
    bind_check(L, resolve_run(&data));
    return 0;
}

static void release_run(void *run) {
    isg_run_free(run);
}

static int simulate(lua_State *L) {
    static const bind_class RUN = {"isinglass.run", release_run, NULL};
    static const char *const keys[] = {
        LATTICE_KEYS, "algorithm", "samples",          "equilibration",
        "spacing",    "r_max",     "covariance_r_max", "snapshots",
        "on_sample",  "M",         "pinned",           "estimator",
        "t_max",      NULL};
    lua_settop(L, OPTIONS);
    bind_options(L, OPTIONS, "ising.simulate", keys);
    isg_run_options options = read_run_options(L);
    sample_visit visit = {
        L, (size_t)bind_option_integer(L, OPTIONS, "snapshots", 0, options.samples, 0), NULL, 0};
    double snapshot_bytes = options.lattice.L * (options.lattice.L / 8.0 + 8) + 1000;
    bind_check(L, memory_require(bind_context(L), (double)visit.snapshots * snapshot_bytes,
                                 "keeping the snapshots"));
    if (lua_getfield(L, OPTIONS, "on_sample") != LUA_TNIL && !lua_isfunction(L, CALLBACK))
        bind_error(L, "on_sample must be a function, not a %s", luaL_typename(L, CALLBACK));
    lua_newtable(L);
    if (visit.snapshots > 0 || !lua_isnil(L, CALLBACK)) {
        options.on_sample = on_sample;
        options.user = &visit;
    }

    isg_run_extras extras = read_extras(L, options.lattice.L);
    void **slot = bind_new_handle(L, &RUN);
    isg_run *run = NULL;
    isg_status status = isg_simulate_with(bind_context(L), &options, &extras, &run);
    *slot = run;
    if (status == ISG_ERROR_CALLBACK)
        return lua_error(L);
    if (status != ISG_CANCELLED)
        bind_check(L, status);
    push_results(L, &options, isg_run_read(run));
    bind_release(L, RUN_HANDLE);
    /* An interrupt that comes after the last sample must not cost the run either. */
    if (status == ISG_CANCELLED || context_poll(bind_context(L)) == ISG_CANCELLED)
        bind_accept_interrupt(L);
    if (visit.snapshots > 0) {
        lua_pushvalue(L, SNAPSHOTS);
        lua_setfield(L, -2, "snapshots");
    }
    return 1;
}

int open_sim(lua_State *L) {
    static const luaL_Reg functions[] = {{"spins", new_spins},
                                         {"simulate", simulate},
                                         {"check_options", check_options},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
