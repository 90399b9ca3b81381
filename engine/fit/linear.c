#include "fit/linear.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "core/memory.h"

double linear_dot(const double *a, const double *b, size_t count) {
    /* Four sums, so that each addition need not wait for the last. */
    double sums[4] = {0};
    size_t i = 0;
    for (; i + 4 <= count; i += 4)
        for (size_t lane = 0; lane < 4; lane++)
            sums[lane] += a[i + lane] * b[i + lane];
    for (; i < count; i++)
        sums[0] += a[i] * b[i];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

double linear_norm(const double *values, size_t count) {
    double square = linear_dot(values, values, count);
    if (square > 1e-280 && square < 1e280)
        return sqrt(square);
    for (size_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return NAN;
    return cblas_dnrm2((blasint)count, values, 1);
}

void linear_add_outer_product(size_t p, const double *vector, double weight, double *matrix) {
    for (size_t i = 0; i < p; i++) {
        double *row = matrix + i * p, factor = weight * vector[i];
#pragma omp simd
        for (size_t j = 0; j < p; j++)
            row[j] += factor * vector[j];
    }
}

void linear_multiply(size_t rows, size_t inner, size_t columns, double factor, const double *a,
                     bool transposed, const double *b, double *product) {
    if (rows > 0 && inner > 0 && columns > 0)
        cblas_dgemm(CblasRowMajor, transposed ? CblasTrans : CblasNoTrans, CblasNoTrans,
                    (blasint)rows, (blasint)columns, (blasint)inner, factor, a,
                    (blasint)(transposed ? rows : inner), b, (blasint)columns, 0, product,
                    (blasint)columns);
}

static isg_status lapack_outcome(isg_context *context, lapack_int info) {
    return info == 0 ? ISG_OK
                     : FAIL(context, ISG_ERROR_CONVERGENCE, "a matrix could not be decomposed");
}

isg_status linear_svd(isg_context *context, size_t height, size_t width, double *columns,
                      double *singular, double *right) {
    if (width == 0)
        return ISG_OK;
    if (isnan(linear_norm(columns, height * width)))
        return lapack_outcome(context, 1);
    /* With no room for a square matrix, LAPACK applies each rotation to the whole height. */
    size_t work_size = height + 64 * width + 2 * width * width;
    double *work = memory_alloc(context, work_size, sizeof *work);
    if (!work)
        return ISG_ERROR_MEMORY;
    lapack_int m = (lapack_int)height, n = (lapack_int)width;
    lapack_int info = LAPACKE_dgesvd_work(LAPACK_COL_MAJOR, 'O', 'S', m, n, columns, m, singular,
                                          NULL, 1, right, n, work, (lapack_int)work_size);
    memory_free(work);
    for (size_t i = 0; i < width; i++) {
        for (size_t j = 0; j < i; j++) {
            double swapped = right[i * width + j];
            right[i * width + j] = right[j * width + i];
            right[j * width + i] = swapped;
        }
    }
    return lapack_outcome(context, info);
}

isg_status linear_eigen(isg_context *context, size_t size, double *matrix, double *eigenvalues) {
    TRY(memory_require_blas(context));
    size_t work_size = 1 + 6 * size + 2 * size * size, index_size = 3 + 5 * size;
    double *work = memory_alloc(context, work_size + index_size, sizeof *work);
    if (!work)
        return ISG_ERROR_MEMORY;
    lapack_int n = (lapack_int)size;
    lapack_int info = LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'U', n, matrix, n, eigenvalues,
                                          work, (lapack_int)work_size,
                                          (lapack_int *)(work + work_size), (lapack_int)index_size);
    memory_free(work);
    return lapack_outcome(context, info);
}

isg_status linear_cholesky(isg_context *context, size_t size, double least_pivot, double *matrix,
                           bool *factored) {
    TRY(memory_require_blas(context));
    lapack_int n = (lapack_int)size;
    *factored = size == 0 || LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', n, matrix, n) == 0;
    for (size_t i = 0; i < size; i++)
        *factored = *factored && matrix[i * (size + 1)] > least_pivot;
    return context_poll(context);
}

void linear_forward_solve(size_t size, const double *lower, double *vector) {
    for (size_t i = 0; i < size; i++)
        vector[i] = (vector[i] - linear_dot(lower + i * size, vector, i)) / lower[i * size + i];
}

isg_status linear_bound_below(isg_context *context, size_t size, const double *lower, double least,
                              double *matrix, double *scratch) {
    double *vectors = scratch, *eigenvalues = scratch + size * size, *along = eigenvalues + size;
    memcpy(vectors, matrix, size * size * sizeof *matrix);
    for (size_t i = 0; i < size; i++)
        linear_forward_solve(size, lower, vectors + i * size);
    for (size_t i = 0; i < size; i++) {
        for (size_t j = i + 1; j < size; j++) {
            double across = vectors[j * size + i];
            vectors[j * size + i] = vectors[i * size + j], vectors[i * size + j] = across;
        }
        linear_forward_solve(size, lower, vectors + i * size);
    }
    TRY(linear_eigen(context, size, vectors, eigenvalues));
    for (size_t k = 0; k < size && eigenvalues[k] < least; k++) {
        for (size_t i = 0; i < size; i++)
            along[i] = linear_dot(lower + i * size, vectors + k * size, i + 1);
        linear_add_outer_product(size, along, least - eigenvalues[k], matrix);
    }
    return ISG_OK;
}
