/* Distributions, and the decomposition behind a sloppy spectrum. */
#include <gsl/gsl_cdf.h>

#include "bind/bind.h"
#include "core/gsl_guard.h"
#include "fit/linear.h"
#include "isg_fit.h"

/* (chi2, degrees of freedom) -> the chance of a larger chi2 */
static int chi2_tail(lua_State *L) {
    double chi2 = bind_number(L, 1, "chi2"), degrees = bind_number(L, 2, "dof");
    gsl_guard_enter();
    double tail = chi2 > 1e3 * degrees + 1e4 ? 0 : gsl_cdf_chisq_Q(chi2, degrees);
    gsl_guard_leave();
    lua_pushnumber(L, tail);
    return 1;
}

/* (level, degrees of freedom or nil) -> the half-width, in errors, of a central interval */
static int half_width(lua_State *L) {
    double tail = (1 - bind_number(L, 1, "level")) / 2;
    double degrees = lua_isnoneornil(L, 2) ? 0 : bind_number(L, 2, "dof");
    gsl_guard_enter();
    double width = degrees > 0 ? gsl_cdf_tdist_Qinv(tail, degrees) : gsl_cdf_ugaussian_Qinv(tail);
    gsl_guard_leave();
    lua_pushnumber(L, width);
    return 1;
}

/* (a square matrix, column after column; its size) -> singular values, right vectors in a row */
static int svd(lua_State *L) {
    size_t size = (size_t)bind_integer(L, 2, "the size", 0, ISG_FIT_MAX_PARAMETERS), count = 0;
    double *columns = bind_numbers(L, 1, "the matrix", &count);
    if (count != size * size)
        bind_error(L, "the matrix is not square");
    double *singular = bind_scratch(L, size + count, sizeof *singular);
    bind_check(L, linear_svd(bind_context(L), size, size, columns, singular, singular + size));
    bind_push_numbers(L, singular, size);
    bind_push_numbers(L, singular + size, count);
    return 2;
}

int open_statistics(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"chi2_tail", chi2_tail}, {"half_width", half_width}, {"svd", svd}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
