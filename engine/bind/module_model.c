#include <string.h>

#include "bind/state.h"
#include "theory/model.h"

static const bind_class MODEL, POINT;

static void release_model(void *model) {
    isg_model_free(model);
}

static void release_point(void *point) {
    isg_point_free(point);
}

static int evaluate(lua_State *L, const char *name,
                    isg_status (*function)(isg_point *, const double *, size_t, double *)) {
    isg_point *point = bind_handle(L, 1, &POINT);
    size_t count = 0;
    double *values = NULL;
    const double *inputs = bind_inputs(L, 2, name, &count, &values);
    bind_check(L, function(point, inputs, count, values));
    bind_push_like(L, 2, values, count);
    return 1;
}

typedef isg_status plane_function(isg_point *, const double *, const double *, size_t, double *);

/* Pushes a list of `count` copies. */
static double *repeat(lua_State *L, double value, size_t count) {
    double *copies = bind_scratch(L, count, sizeof *copies);
    for (size_t i = 0; i < count; i++)
        copies[i] = value;
    return copies;
}

/* A number goes with each member of a list. */
static int evaluate_in_plane(lua_State *L, plane_function *function) {
    bind_handle(L, 1, &POINT);
    bool one_x = lua_type(L, 2) == LUA_TNUMBER, one_y = lua_type(L, 3) == LUA_TNUMBER;
    size_t count = 0, y_count = 0;
    double *x = bind_number_or_list(L, 2, "x", &count),
           *y = bind_number_or_list(L, 3, "y", &y_count);
    if (one_x)
        x = repeat(L, *x, count = y_count);
    else if (one_y)
        y = repeat(L, *y, count);
    else if (count != y_count)
        bind_error(L, "x has %zu values and y has %zu: they must pair up", count, y_count);
    bind_check(L, function(bind_handle(L, 1, &POINT), x, y, count, x));
    bind_push_like(L, one_x ? 3 : 2, x, count);
    return 1;
}

static int point_C(lua_State *L) {
    bind_refuse_extra(L, 3, "point:C(r) or point:C(x, y)");
    return lua_isnoneornil(L, 3) ? evaluate(L, "r", isg_point_C)
                                 : evaluate_in_plane(L, isg_point_C_xy);
}

static int point_G(lua_State *L) {
    bind_refuse_extra(L, 3, "point:G(r) or point:G(x, y)");
    return lua_isnoneornil(L, 3) ? evaluate(L, "r", isg_point_G)
                                 : evaluate_in_plane(L, isg_point_G_xy);
}

static int point_S(lua_State *L) {
    bind_refuse_extra(L, 2, "point:S(k), with a number or a list in braces");
    return evaluate(L, "k", isg_point_S);
}

static void set_lattice_properties(lua_State *L, const isg_lattice_properties *lattice) {
    bind_set_number(L, "energy", lattice->energy);
    bind_set_number(L, "free_energy", lattice->free_energy);
    bind_set_number(L, "error", lattice->error);
    bind_set_number(L, "chi_error", lattice->chi_error);
    bind_set_number(L, "xi_error", lattice->xi_error);
    bind_set_number(L, "xi_second_moment_error", lattice->xi_second_moment_error);
    bind_set_integer(L, "bond_dimension", lattice->bond_dimension);
}

static int model_at(lua_State *L) {
    static const char *const keys[] = {STATE_KEYS, NULL};
    bind_handle(L, 1, &MODEL);
    bind_refuse_extra(L, 2, "model:at{...}, with the whole state in one table");
    bind_options(L, 2, "model:at", keys);
    isg_coordinates given = bind_coordinates(L, 2);
    void **slot = bind_new_handle(L, &POINT);
    isg_point *point = NULL;
    isg_status status = isg_model_at(bind_handle(L, 1, &MODEL), &given, &point);
    *slot = point;
    bind_check(L, status);

    const isg_properties *properties = isg_point_properties(point);
    lua_createtable(L, 0, 16);
    bind_set_state(L, &properties->state);
    bind_set_number(L, "chi", properties->chi);
    bind_set_number(L, "xi", properties->xi);
    bind_set_number(L, "xi_second_moment", properties->xi_second_moment);
    bind_set_number(L, "R_effective", properties->R_effective);
    bind_set_number(L, "theta_effective", properties->theta_effective);
    bind_set_boolean(L, "outside_scaling_region", properties->outside_scaling_region);
    if (isg_point_lattice_properties(point))
        set_lattice_properties(L, isg_point_lattice_properties(point));
    bind_set_fields(L, -2);
    return 1;
}

/* Reads the one key that is given, and pushes its value. */
static isg_boundary_kind boundary_given(lua_State *L, const char *const keys[3]) {
    int found = 0, count = 0;
    for (int i = 0; i < 3; i++)
        if (bind_has_option(L, 2, keys[i]))
            found = i, count++;
    if (count != 1)
        bind_error(L, "model:phase_boundary needs exactly one of T, t and M");
    lua_getfield(L, 2, keys[found]);
    return (isg_boundary_kind)found;
}

static int model_phase_boundary(lua_State *L) {
    static const char *const keys[] = {"T", "t", "M", NULL}; /* as in isg_boundary_kind */
    bind_handle(L, 1, &MODEL);
    bind_refuse_extra(L, 2, "model:phase_boundary{...}");
    bind_options(L, 2, "model:phase_boundary", keys);
    isg_boundary_kind kind = boundary_given(L, keys);
    int given = lua_gettop(L);
    size_t count = 0;
    const double *values = bind_number_or_list(L, given, keys[kind], &count);
    double *columns = bind_scratch(L, count, 3 * sizeof *columns);
    for (size_t i = 0; i < count; i++) {
        isg_phase_boundary place;
        bind_check(L, context_poll(bind_context(L)));
        bind_check(L, isg_model_phase_boundary(bind_handle(L, 1, &MODEL), kind, values[i], &place));
        columns[i] = place.T, columns[count + i] = place.t, columns[2 * count + i] = place.M;
    }
    lua_newtable(L);
    for (size_t i = 0; i < 3; i++) {
        bind_push_like(L, given, columns + i * count, count);
        lua_setfield(L, -2, keys[i]);
    }
    return 1;
}

static int position_in(const char *const *names, const char *name) {
    for (int i = 0; names[i]; i++)
        if (strcmp(names[i], name) == 0)
            return i;
    return -1;
}

static void push_particle_column(lua_State *L, isg_point *point, int column) {
    const isg_particle *particles = NULL;
    size_t count = 0;
    bind_check(L, isg_point_particles(point, &particles, &count));
    lua_createtable(L, (int)count, 0);
    bind_handle(L, 1, &POINT); /* a finalizer may have closed it meanwhile */
    for (size_t i = 0; i < count; i++) {
        const isg_particle *each = &particles[i];
        const double numbers[] = {each->mass, each->mass_error, each->weight, each->weight_error};
        if (column < (int)LENGTH(numbers))
            lua_pushnumber(L, numbers[column]);
        else
            lua_pushboolean(L, each->semiclassical);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
}

/* These fields are found only when they are read, and are no part of the JSON. */
static int push_further_field(lua_State *L, const char *name) {
    static const char *const thermodynamics[] = {
        "free_energy", "free_energy_error", "energy",        "energy_error",
        "entropy",     "entropy_error",     "specific_heat", "specific_heat_error",
        NULL}; /* as in their enumeration */
    static const char *const particles[] = {"masses",        "mass_errors",   "weights",
                                            "weight_errors", "semiclassical", NULL};
    int quantity = position_in(thermodynamics, name), column = position_in(particles, name);
    if (quantity < 0 && column < 0)
        return 0;
    isg_point *point = bind_handle(L, 1, &POINT);
    if (!point->kind->thermodynamics)
        return 0;
    if (column >= 0) {
        push_particle_column(L, point, column);
        return 1;
    }
    double result[2];
    bind_check(L, isg_point_thermodynamics(point, (isg_thermodynamic_kind)(quantity / 2),
                                           &result[0], &result[1]));
    lua_pushnumber(L, result[quantity % 2]);
    return 1;
}

/* As for any handle, with the further fields last. */
static int index_point(lua_State *L) {
    luaL_checkudata(L, 1, POINT.name);
    lua_settop(L, 2);
    if (lua_getiuservalue(L, 1, 1) == LUA_TTABLE) {
        lua_pushvalue(L, 2);
        if (lua_rawget(L, -2) != LUA_TNIL)
            return 1;
    }
    luaL_getmetafield(L, 1, "__methods");
    lua_pushvalue(L, 2);
    if (lua_rawget(L, -2) != LUA_TNIL)
        return 1;
    return lua_type(L, 2) == LUA_TSTRING ? push_further_field(L, lua_tostring(L, 2)) : 0;
}

static const luaL_Reg MODEL_METHODS[] = {
    {"at", model_at}, {"phase_boundary", model_phase_boundary}, {NULL, NULL}};
static const luaL_Reg POINT_METHODS[] = {
    {"C", point_C}, {"G", point_G}, {"S", point_S}, {"__index", index_point}, {NULL, NULL}};
static const bind_class MODEL = {"isinglass.model", release_model, MODEL_METHODS};
static const bind_class POINT = {"isinglass.point", release_point, POINT_METHODS};

static int new_model(lua_State *L) {
    static const char *const keys[] = {"corrections", "quiet", "tolerance", "max_bond_dimension",
                                       NULL};
    const char *name = bind_string(L, 1, "the model's name", NULL);
    bind_options(L, 2, "ising.model", keys);
    for (size_t i = 2; keys[i] && strcmp(name, "lattice") != 0; i++)
        if (bind_has_option(L, 2, keys[i]))
            bind_error(L, "%s is an option of the lattice model only", keys[i]);
    isg_model_options options = isg_model_defaults();
    options.corrections = bind_option_boolean(L, 2, "corrections", options.corrections);
    options.quiet = bind_option_boolean(L, 2, "quiet", options.quiet);
    options.tolerance = bind_option_number(L, 2, "tolerance", options.tolerance);
    if (bind_has_option(L, 2, "tolerance") && options.tolerance == 0)
        bind_error(L, "tolerance = 0 must be from 1e-10 to 0.01");
    options.max_bond_dimension =
        (int)bind_option_integer(L, 2, "max_bond_dimension", 8, 256, options.max_bond_dimension);

    void **slot = bind_new_handle(L, &MODEL);
    isg_model *model = NULL;
    isg_status status = isg_model_new(bind_context(L), name, &options, &model);
    *slot = model;
    bind_check(L, status);
    lua_newtable(L);
    bind_set_string(L, "name", name);
    bind_set_boolean(L, "corrections", options.corrections);
    if (options.tolerance > 0)
        bind_set_number(L, "tolerance", options.tolerance);
    if (bind_has_option(L, 2, "max_bond_dimension"))
        bind_set_integer(L, "max_bond_dimension", options.max_bond_dimension);
    bind_set_fields(L, -2);
    return 1;
}

static int universal_ratios(lua_State *L) {
    isg_amplitude_ratios ratios;
    bind_check(L, isg_universal_ratios(bind_context(L), &ratios));
    lua_newtable(L);
    bind_set_number(L, "specific_heat", ratios.specific_heat);
    bind_set_number(L, "chi", ratios.chi);
    bind_set_number(L, "xi", ratios.xi);
    bind_set_number(L, "xi_second_moment", ratios.xi_second_moment);
    bind_set_number(L, "R_C", ratios.R_C);
    bind_set_number(L, "R_chi", ratios.R_chi);
    bind_set_number(L, "R_xi", ratios.R_xi);
    bind_set_number(L, "Q_2", ratios.Q_2);
    return 1;
}

int open_model(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"new", new_model}, {"amplitude_ratios", universal_ratios}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
