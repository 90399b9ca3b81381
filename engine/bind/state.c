#include "bind/state.h"

static const char *const STATE_FORMS =
    "a state is {R, theta}, or one of T and t with one of h, H and M";

/* The position of the one key that is present. */
static int only_key(lua_State *L, int index, const char *const *keys, int count, double *value) {
    int found = -1;
    for (int i = 0; i < count; i++) {
        if (!bind_has_option(L, index, keys[i]))
            continue;
        if (found >= 0)
            bind_error(L, "both %s and %s are given: %s", keys[found], keys[i], STATE_FORMS);
        found = i;
        *value = bind_option_number(L, index, keys[i], 0);
    }
    if (found < 0)
        bind_error(L, "%s is missing: %s", keys[0], STATE_FORMS);
    return found;
}

isg_coordinates bind_coordinates(lua_State *L, int index) {
    static const char *const keys[] = {STATE_KEYS}; /* in the order of the two enumerations */
    isg_coordinates given;
    given.thermal_kind = (isg_thermal_kind)only_key(L, index, keys, 3, &given.thermal);
    if (given.thermal_kind == ISG_SCHOFIELD_R && !bind_has_option(L, index, "theta"))
        bind_error(L, "theta is missing: %s", STATE_FORMS);
    given.magnetic_kind = (isg_magnetic_kind)only_key(L, index, keys + 3, 4, &given.magnetic);
    return given;
}

void bind_set_state(lua_State *L, const isg_state *state) {
    bind_set_number(L, "R", state->R);
    bind_set_number(L, "theta", state->theta);
    bind_set_number(L, "T", state->T);
    bind_set_number(L, "t", state->t);
    bind_set_number(L, "h", state->h);
    bind_set_number(L, "H", state->H);
    bind_set_number(L, "M", state->M);
    bind_set_boolean(L, "coexistence", state->coexistence);
    if (state->coexistence) {
        bind_set_number(L, "M_phase", state->M_phase);
        bind_set_number(L, "fraction_up", state->fraction_up);
    }
}

void bind_refuse_extra(lua_State *L, int last, const char *usage) {
    for (int index = lua_gettop(L); index > last; index--)
        if (!lua_isnil(L, index))
            bind_error(L, "too many arguments: the call is %s", usage);
}
