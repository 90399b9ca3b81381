/* Distributions, and linear algebra on small matrices. */
#include <gsl/gsl_cdf.h>
#include <string.h>

#include "bind/bind.h"
#include "core/gsl_guard.h"
#include "core/memory.h"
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

/* (t, degrees of freedom) -> the chance of a larger |t| */
static int student_tail(lua_State *L) {
    double t = bind_number(L, 1, "t"), degrees = bind_number(L, 2, "dof");
    gsl_guard_enter();
    double tail = 2 * gsl_cdf_tdist_Q(t < 0 ? -t : t, degrees);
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

static double *matrix_at(lua_State *L, int index, size_t *rows, size_t *columns) {
    luaL_checktype(L, index, LUA_TTABLE);
    *rows = lua_rawlen(L, index);
    lua_rawgeti(L, index, 1);
    *columns = lua_istable(L, -1) ? lua_rawlen(L, -1) : 0;
    double *values = bind_scratch(L, *rows * *columns, sizeof *values);
    for (size_t i = 0, count = 0; i < *rows; i++, lua_pop(L, 2)) {
        lua_rawgeti(L, index, (lua_Integer)i + 1);
        const double *row = bind_numbers(L, -1, "a row", &count);
        if (count != *columns)
            bind_error(L, "the rows of a matrix differ in length");
        memcpy(values + i * count, row, count * sizeof *row);
    }
    return values;
}

/* (rows of A, rows of B) -> the rows of A'B */
static int product(lua_State *L) {
    size_t inner = 0, rows = 0, other = 0, columns = 0;
    const double *a = matrix_at(L, 1, &inner, &rows), *b = matrix_at(L, 2, &other, &columns);
    if (inner != other)
        bind_error(L, "the matrices have %zu and %zu rows", inner, other);
    bind_check(L, memory_require_blas(bind_context(L)));
    double *values = bind_scratch(L, rows * columns, sizeof *values);
    linear_multiply(rows, inner, columns, 1, a, true, b, values);
    bind_push_rows(L, values, rows, columns);
    return 1;
}

/* (a covariance) -> its Cholesky factor, in the lower triangle, or nil if it is singular */
static int cholesky(lua_State *L) {
    size_t rows = 0, columns = 0;
    double *values = matrix_at(L, 1, &rows, &columns);
    bool factored = false;
    if (rows == columns)
        bind_check(L, linear_cholesky(bind_context(L), rows, 0, values, &factored));
    if (factored)
        bind_push_rows(L, values, rows, rows);
    return factored;
}

/* (a Cholesky factor, a vector) -> the vector divided by the factor */
static int whiten(lua_State *L) {
    size_t rows = 0, columns = 0, count = 0;
    const double *lower = matrix_at(L, 1, &rows, &columns);
    double *values = bind_numbers(L, 2, "the vector", &count);
    if (rows != count || columns != count)
        bind_error(L, "the vector does not match the factor");
    linear_forward_solve(count, lower, values);
    bind_push_numbers(L, values, count);
    return 1;
}

/* (a symmetric matrix, a Cholesky factor, the least eigenvalue in its metric) -> the matrix */
static int bound_below(lua_State *L) {
    size_t size = 0, columns = 0, rows = 0, width = 0;
    double least = bind_number(L, 3, "the least eigenvalue");
    double *values = matrix_at(L, 1, &size, &columns);
    const double *lower = matrix_at(L, 2, &rows, &width);
    if (size != columns || size != rows || size != width)
        bind_error(L, "the matrix does not match the factor");
    double *scratch = bind_scratch(L, size * (size + 2), sizeof *scratch);
    bind_check(L, linear_bound_below(bind_context(L), size, lower, least, values, scratch));
    bind_push_rows(L, values, size, size);
    return 1;
}

int open_statistics(lua_State *L) {
    static const luaL_Reg functions[] = {{"chi2_tail", chi2_tail},
                                         {"student_tail", student_tail},
                                         {"half_width", half_width},
                                         {"svd", svd},
                                         {"product", product},
                                         {"cholesky", cholesky},
                                         {"whiten", whiten},
                                         {"bound_below", bound_below},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
