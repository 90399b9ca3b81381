#include "measure/polynomials.h"

#include <math.h>

#include "core/memory.h"
#include "fit/linear.h"
#include "theory/vector_width.h"

enum {
    ORDERS = POLYNOMIALS_MAX_DEGREE + 1
};

struct polynomials {
    const double *weights;
    size_t width, height, orders, products, terms;
    /* Product p is the Legendre polynomials of these orders in x and in y. */
    size_t x_order[POLYNOMIALS_MAX_TERMS], y_order[POLYNOMIALS_MAX_TERMS];
    double expansion[POLYNOMIALS_MAX_TERMS][POLYNOMIALS_MAX_TERMS]; /* of each term, in products */
    double gram[POLYNOMIALS_MAX_TERMS][POLYNOMIALS_MAX_TERMS];
    double *across, *down; /* the polynomials' values, order by order */
    double storage[];
};

static void tabulate_legendre(size_t count, size_t orders, double *table) {
    for (size_t i = 0; i < count; i++) {
        double x = (2 * (double)i + 1) / (double)count - 1, before = 0, value = 1;
        for (size_t order = 0; order < orders; order++) {
            table[order * count + i] = value;
            double n = (double)order, next = ((2 * n + 1) * x * value - n * before) / (n + 1);
            before = value;
            value = next;
        }
    }
}

static void fill_gram(polynomials *basis) {
    size_t width = basis->width, height = basis->height;
    for (size_t y = 0; y < height; y++) {
        const double *weights = basis->weights + y * width;
        double moments[ORDERS][ORDERS] = {{0}};
        for (size_t a = 0; a < basis->orders; a++)
            for (size_t b = 0; b <= a; b++) {
                const double *first = basis->across + a * width, *other = basis->across + b * width;
                double sum = 0;
#pragma omp simd reduction(+ : sum)
                for (size_t x = 0; x < width; x++)
                    sum += weights[x] * weights[x] * first[x] * other[x];
                moments[a][b] = moments[b][a] = sum;
            }
        for (size_t p = 0; p < basis->products; p++)
            for (size_t q = 0; q < basis->products; q++)
                basis->gram[p][q] += moments[basis->x_order[p]][basis->x_order[q]] *
                                     basis->down[basis->y_order[p] * height + y] *
                                     basis->down[basis->y_order[q] * height + y];
    }
}

static void apply_gram(const polynomials *basis, const double *term, double *image) {
    for (size_t p = 0; p < basis->products; p++)
        image[p] = linear_dot(basis->gram[p], term, basis->products);
}

/* In order of degree, passing over each product that the weights cannot tell from earlier ones.
 * LAPACK's pivoted Cholesky would reorder them. */
static void orthonormalise(polynomials *basis) {
    double images[POLYNOMIALS_MAX_TERMS][POLYNOMIALS_MAX_TERMS];
    for (size_t p = 0; p < basis->products; p++) {
        double term[POLYNOMIALS_MAX_TERMS] = {0}, *image = images[basis->terms];
        term[p] = 1;
        for (size_t earlier = 0; earlier < basis->terms; earlier++) {
            double overlap = linear_dot(term, images[earlier], p + 1);
            for (size_t q = 0; q < p; q++)
                term[q] -= overlap * basis->expansion[earlier][q];
        }
        apply_gram(basis, term, image);
        double norm = linear_dot(term, image, p + 1);
        if (!(norm > 1e-7 * basis->gram[0][0]))
            continue;
        for (size_t q = 0; q < basis->products; q++) {
            basis->expansion[basis->terms][q] = term[q] / sqrt(norm);
            image[q] /= sqrt(norm);
        }
        basis->terms++;
    }
}

polynomials *polynomials_new(isg_context *context, const double *weights, size_t width,
                             size_t height, int degree) {
    size_t orders = (size_t)degree + 1;
    polynomials *basis =
        memory_alloc(context, 1, sizeof *basis + orders * (width + height) * sizeof(double));
    if (!basis)
        return NULL;
    basis->weights = weights;
    basis->width = width;
    basis->height = height;
    basis->orders = orders;
    basis->across = basis->storage;
    basis->down = basis->storage + orders * width;
    tabulate_legendre(width, orders, basis->across);
    tabulate_legendre(height, orders, basis->down);
    for (size_t total = 0; total < orders; total++)
        for (size_t a = 0; a <= total; a++, basis->products++) {
            basis->x_order[basis->products] = a;
            basis->y_order[basis->products] = total - a;
        }
    fill_gram(basis);
    orthonormalise(basis);
    return basis;
}

size_t polynomials_terms(const polynomials *basis) {
    return basis->terms;
}

/* Eight sums side by side, whatever the width of the processor's vectors. */
FOR_EACH_VECTOR_WIDTH
static void row_moments(const polynomials *basis, const double *weights, const double *row,
                        double *moments) {
    size_t width = basis->width, whole = width / 8 * 8;
    for (size_t a = 0; a < basis->orders; a++) {
        const double *polynomial = basis->across + a * width;
        double sums[8] = {0};
        for (size_t x = 0; x < whole; x += 8)
#pragma omp simd
            for (size_t lane = 0; lane < 8; lane++)
                sums[lane] += weights[x + lane] * row[x + lane] * polynomial[x + lane];
        moments[a] = ((sums[0] + sums[4]) + (sums[2] + sums[6])) +
                     ((sums[1] + sums[5]) + (sums[3] + sums[7]));
        for (size_t x = whole; x < width; x++)
            moments[a] += weights[x] * row[x] * polynomial[x];
    }
}

FOR_EACH_VECTOR_WIDTH
static void add_to_row(const polynomials *basis, const double *amounts, const double *weights,
                       double *row) {
    size_t width = basis->width;
    for (size_t a = 0; a < basis->orders; a++) {
        const double *polynomial = basis->across + a * width;
        double amount = amounts[a];
#pragma omp simd
        for (size_t x = 0; x < width; x++)
            row[x] += amount * weights[x] * polynomial[x];
    }
}

void polynomials_components(const polynomials *basis, const double *values, double *components) {
    size_t width = basis->width;
    double overlaps[POLYNOMIALS_MAX_TERMS] = {0};
    for (size_t y = 0; y < basis->height; y++) {
        const double *weights = basis->weights + y * width, *row = values + y * width;
        double moments[ORDERS] = {0};
        row_moments(basis, weights, row, moments);
        for (size_t p = 0; p < basis->products; p++)
            overlaps[p] +=
                moments[basis->x_order[p]] * basis->down[basis->y_order[p] * basis->height + y];
    }
    for (size_t term = 0; term < basis->terms; term++) {
        components[term] = 0;
        for (size_t p = 0; p < basis->products; p++)
            components[term] += basis->expansion[term][p] * overlaps[p];
    }
}

void polynomials_add(const polynomials *basis, const double *components, double factor,
                     double *values) {
    size_t width = basis->width;
    double amounts[POLYNOMIALS_MAX_TERMS] = {0};
    for (size_t term = 0; term < basis->terms; term++)
        for (size_t p = 0; p < basis->products; p++)
            amounts[p] += factor * components[term] * basis->expansion[term][p];
    for (size_t y = 0; y < basis->height; y++) {
        const double *weights = basis->weights + y * width;
        double *row = values + y * width, in_row[ORDERS] = {0};
        for (size_t p = 0; p < basis->products; p++)
            in_row[basis->x_order[p]] +=
                amounts[p] * basis->down[basis->y_order[p] * basis->height + y];
        add_to_row(basis, in_row, weights, row);
    }
}

void polynomials_add_projection(const polynomials *basis, double factor, double *values) {
    double components[POLYNOMIALS_MAX_TERMS];
    polynomials_components(basis, values, components);
    polynomials_add(basis, components, factor, values);
}

isg_status polynomials_trend(isg_context *context, size_t count, const double *x, int degree,
                             double *values) {
    size_t orders = (size_t)degree + 1;
    double *columns = memory_alloc(context, count * orders, sizeof *columns);
    if (!columns)
        return ISG_ERROR_MEMORY;
    for (size_t i = 0; i < count; i++) {
        columns[i] = 1;
        for (size_t order = 1; order < orders; order++)
            columns[order * count + i] =
                columns[(order - 1) * count + i] * (2 * (x[i] - x[0]) / (x[count - 1] - x[0]) - 1);
    }
    double singular[ORDERS], right[ORDERS * ORDERS], overlaps[ORDERS];
    isg_status status = linear_svd(context, count, orders, columns, singular, right);
    for (size_t order = 0; order < orders; order++)
        overlaps[order] = linear_dot(columns + order * count, values, count);
    for (size_t i = 0; i < count; i++) {
        values[i] = 0;
        for (size_t order = 0; order < orders; order++)
            values[i] += overlaps[order] * columns[order * count + i];
    }
    memory_free(columns);
    return status;
}
