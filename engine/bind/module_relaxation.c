/* The mode-coupling integral. */
#include "bind/bind.h"
#include "core/memory.h"
#include "measure/relaxation.h"

static const bind_class WEIGHTS = {"isinglass.coupling_weights", memory_free, NULL};

static int new_weights(lua_State *L) {
    void **slot = bind_new_handle(L, &WEIGHTS);
    coupling_weights *weights = NULL;
    bind_check(L, coupling_weights_new(bind_context(L), &weights));
    *slot = weights;
    return 1;
}

/* (weights, sample, k, T, viscosity, water's viscosity) -> rates, in the form of k */
static int rates(lua_State *L) {
    sheet fluid = {lua_tonumber(L, 4), lua_tonumber(L, 5), lua_tonumber(L, 6)};
    size_t count = 0, given = 0;
    double *k = bind_number_or_list(L, 3, "k", &count);
    coupling_nodes nodes;
    bind_check(L, coupling_nodes_for(bind_context(L), k, count, &nodes));
    double *values = bind_scratch(L, nodes.count + count, sizeof *values);
    for (size_t i = 0; i < nodes.count + count; i++)
        values[i] = i < nodes.count ? coupling_node(&nodes, i) : k[i - nodes.count];
    lua_getfield(L, 2, "S");
    lua_pushvalue(L, 2);
    bind_push_numbers(L, values, nodes.count + count);
    lua_call(L, 2, 1);
    const double *S = bind_numbers(L, -1, "S(k)", &given);
    if (given != nodes.count + count)
        bind_error(L, "S(k) gave %zu values for %zu wavenumbers", given, nodes.count + count);
    bind_check(L, coupling_rates(bind_context(L), bind_handle(L, 1, &WEIGHTS), &fluid, &nodes, S, k,
                                 count, values));
    bind_push_like(L, 3, values, count);
    return 1;
}

int open_relaxation(lua_State *L) {
    static const luaL_Reg functions[] = {{"weights", new_weights}, {"rates", rates}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
