#include <string.h>

#include "bind/state.h"
#include "isg_model.h"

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
    double *values = bind_number_or_list(L, 2, name, &count);
    bind_check(L, function(point, values, count, values));
    bind_push_like(L, 2, values, count);
    return 1;
}

static int point_C(lua_State *L) {
    return evaluate(L, "r", isg_point_C);
}

static int point_G(lua_State *L) {
    return evaluate(L, "r", isg_point_G);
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

static const luaL_Reg MODEL_METHODS[] = {{"at", model_at}, {NULL, NULL}};
static const luaL_Reg POINT_METHODS[] = {
    {"C", point_C}, {"G", point_G}, {"S", point_S}, {NULL, NULL}};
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

int open_model(lua_State *L) {
    static const luaL_Reg functions[] = {{"new", new_model}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
