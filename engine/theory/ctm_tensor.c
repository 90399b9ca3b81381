#include "theory/ctm_tensor.h"

#include <cblas.h>
#include <math.h>

#include "theory/vector_width.h"

ctm_site ctm_site_at(double T, double h) {
    double broken = exp(-2 / T);
    double sum = sqrt(1 + broken) + sqrt(-expm1(-2 / T));
    return (ctm_site){.same = sum / 2, .opposite = broken / sum, .weight = {1, exp(-2 * h)}};
}

ctm_site ctm_site_divided(ctm_site site, double divisor) {
    site.weight[0] /= divisor;
    site.weight[1] /= divisor;
    return site;
}

ctm_site ctm_site_fluctuation(ctm_site site, const double probability[2]) {
    site.weight[0] *= 2 * probability[1];
    site.weight[1] *= -2 * probability[0];
    return site;
}

FOR_EACH_VECTOR_WIDTH
static void mix(size_t length, const double from_up[2], const double from_down[2],
                const double *from, double *to) {
    double a = from_up[0], b = from_down[0], c = from_up[1], d = from_down[1];
#pragma omp simd
    for (size_t i = 0; i < length; i++) {
        double up = from[i], down = from[length + i];
        to[i] = a * up + b * down;
        to[length + i] = c * up + d * down;
    }
}

void bond_half(const ctm_site *site, size_t length, const double *from, double *to) {
    mix(length, (double[]){site->same, site->opposite}, (double[]){site->opposite, site->same},
        from, to);
}

void ctm_channel(const ctm_site *site, int rows, int inner, const double *left,
                 const double *middle, const double *right, double *to, double *scratch) {
    size_t square = (size_t)inner * (size_t)inner, side = (size_t)rows * (size_t)inner;
    size_t result = (size_t)rows * (size_t)rows;
    double *spins = scratch, *half = scratch + 2 * square;
    bond_half(site, square, middle, spins);
    for (size_t s = 0; s < 2; s++) {
        matrix_product(rows, inner, inner, left + s * side, spins + s * square, half);
        matrix_product(rows, inner, rows, half, right + s * side, to + s * result);
    }
    const double *w = site->weight;
    mix(result, (double[]){w[0] * site->same, w[0] * site->opposite},
        (double[]){w[1] * site->opposite, w[1] * site->same}, to, to);
}

void matrix_product(int rows, int inner, int columns, const double *a, const double *b,
                    double *to) {
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, rows, columns, inner, 1, a, rows, b,
                inner, 0, to, rows);
}

void matrix_transpose(int rows, int columns, const double *from, double *to) {
    for (int j = 0; j < columns; j++)
        for (int i = 0; i < rows; i++)
            to[j + i * columns] = from[i + j * rows];
}

void matrix_symmetrize(int size, double *matrix) {
    for (int j = 0; j < size; j++)
        for (int i = 0; i < j; i++)
            matrix[i + j * size] = matrix[j + i * size] =
                (matrix[i + j * size] + matrix[j + i * size]) / 2;
}

void pair_transpose(int rows, int columns, const double *from, double *to) {
    matrix_transpose(rows, columns, from, to);
    matrix_transpose(rows, columns, from + rows * columns, to + rows * columns);
}

double vector_dot(size_t length, const double *a, const double *b) {
    return cblas_ddot((int)length, a, 1, b, 1);
}

void vector_add(size_t length, double factor, const double *from, double *to) {
    cblas_daxpy((int)length, factor, from, 1, to, 1);
}

void vector_scale(size_t length, double factor, double *vector) {
    cblas_dscal((int)length, factor, vector, 1);
}

double vector_normalize(size_t length, double *vector) {
    double norm = sqrt(vector_dot(length, vector, vector));
    if (norm > 0)
        vector_scale(length, 1 / norm, vector);
    return norm;
}
