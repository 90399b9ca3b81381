/* Small dense linear algebra. Matrices are stored by rows unless a comment says otherwise. */
#ifndef FIT_LINEAR_H
#define FIT_LINEAR_H

#include "core/context.h"

double linear_dot(const double *a, const double *b, size_t count);
/* Without overflow; NaN if any element is not finite. */
double linear_norm(const double *values, size_t count);
void linear_add_outer_product(size_t p, const double *vector, double weight, double *matrix);
/* product = factor A B, of `rows` by `columns`. A is `rows` by `inner`, or the transpose of that.
 */
void linear_multiply(size_t rows, size_t inner, size_t columns, double factor, const double *a,
                     bool transposed, const double *b, double *product);

/* The thin decomposition A = U diag(singular) V^T, in falling order. `columns` holds A's
 * `width` columns one after another, each `height` >= `width` long, and gets those of U.
 * Row k of `right` is the k-th column of V. */
isg_status linear_svd(isg_context *context, size_t height, size_t width, double *columns,
                      double *singular, double *right);

/* Replaces a symmetric matrix by its eigenvectors, one in each row, with rising eigenvalues. */
isg_status linear_eigen(isg_context *context, size_t size, double *matrix, double *eigenvalues);

/* Replaces the lower triangle by its Cholesky factor, unless some element of that factor's
 * diagonal would not be above `least_pivot`. */
isg_status linear_cholesky(isg_context *context, size_t size, double least_pivot, double *matrix,
                           bool *factored);
/* Solves L x = b in place. */
void linear_forward_solve(size_t size, const double *lower, double *vector);

/* Raises the eigenvalues of a symmetric matrix to at least `least`, in the metric of a positive
 * matrix whose Cholesky factor is `lower`. `scratch` holds size^2 + 2 size numbers. */
isg_status linear_bound_below(isg_context *context, size_t size, const double *lower, double least,
                              double *matrix, double *scratch);

#endif
