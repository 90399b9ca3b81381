#include "fit/arrow.h"

#include <math.h>

/* Rows have a handful of numbers, so a call to BLAS would cost more than it saves. */
static inline double dot(const double *a, const double *b, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

static inline void add_multiple(double *to, double factor, const double *from, size_t count) {
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        to[i] += factor * from[i];
}

void arrow_arrange(arrow *shape) {
    shape->parameters = 0;
    shape->widest = shape->shared;
    shape->size = shape->shared * shape->shared;
    for (size_t b = 0; b < shape->blocks; b++) {
        arrow_block *own = shape->block + b;
        size_t width = arrow_width(shape, b);
        own->first = shape->parameters;
        own->offset = shape->size;
        shape->parameters += own->count;
        shape->size += own->count * width;
        shape->widest = width > shape->widest ? width : shape->widest;
    }
    shape->parameters += shape->shared;
}

size_t arrow_locate(const arrow *shape, size_t parameter, size_t *column) {
    size_t first_shared = shape->parameters - shape->shared, low = 0, high = shape->blocks;
    if (parameter >= first_shared) {
        *column = shape->block[0].count + parameter - first_shared;
        return 0;
    }
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(shape->block[middle].first <= parameter ? &low : &high) = middle;
    }
    *column = parameter - shape->block[low].first;
    return low;
}

void arrow_add_rows(const arrow *shape, size_t block, const double *rows, size_t count,
                    bool to_corner, double *matrix) {
    size_t own = shape->block[block].count, shared = shape->shared, width = own + shared;
    double *side = matrix + shape->block[block].offset;
    for (const double *row = rows; row < rows + count * width; row += width) {
        for (size_t i = 0; i < own; i++)
            add_multiple(side + i * width, row[i], row, width);
        for (size_t i = 0; to_corner && i < shared; i++)
            add_multiple(matrix + i * shared, row[own + i], row + own, shared);
    }
}

double arrow_product(const arrow *shape, const double *matrix, size_t u_block, const double *u,
                     size_t v_block, const double *v) {
    const arrow_block *left = shape->block + u_block, *right = shape->block + v_block;
    size_t shared = shape->shared, common = left == right ? left->count : 0;
    const double *u_shared = u + left->count, *v_shared = v + right->count;
    if (!matrix)
        return dot(u, v, common) + dot(u_shared, v_shared, shared);
    double sum = 0;
    for (size_t i = 0; i < shared; i++)
        sum += u_shared[i] * dot(matrix + i * shared, v_shared, shared);
    for (size_t i = 0; i < left->count; i++) {
        const double *row = matrix + left->offset + i * (left->count + shared);
        sum += u[i] * (dot(row, v, common) + dot(row + left->count, v_shared, shared));
    }
    for (size_t i = 0; i < right->count; i++) {
        const double *row = matrix + right->offset + i * (right->count + shared);
        sum += v[i] * dot(row + right->count, u_shared, shared);
    }
    return sum;
}

double arrow_diagonal(const arrow *shape, const double *matrix, size_t block, size_t column) {
    const arrow_block *own = shape->block + block;
    return column < own->count ? matrix[own->offset + column * (arrow_width(shape, block) + 1)]
                               : matrix[(column - own->count) * (shape->shared + 1)];
}

/* Row i becomes column i of L, from the diagonal on. */
static void eliminate(double *rows, size_t count, size_t width) {
    for (size_t i = 0; i < count; i++) {
        double *row = rows + i * width;
        row[i] = row[i] > 0 ? sqrt(row[i]) : INFINITY;
        for (size_t j = i + 1; j < width; j++)
            row[j] /= row[i];
        for (size_t j = i + 1; j < count; j++)
            add_multiple(rows + j * width + j, -row[j], row + j, width - j);
    }
}

static void damp(double *rows, size_t count, size_t width, double damping, const bool *held) {
    for (size_t i = 0; i < count; i++)
        rows[i * (width + 1)] = held && held[i] ? INFINITY : rows[i * (width + 1)] * (1 + damping);
}

void arrow_factor(const arrow *shape, double damping, const bool *held, double *matrix) {
    size_t shared = shape->shared;
    damp(matrix, shared, shared, damping, held ? held + shape->parameters - shared : NULL);
    for (const arrow_block *own = shape->block; own < shape->block + shape->blocks; own++) {
        size_t width = own->count + shared;
        double *side = matrix + own->offset;
        damp(side, own->count, width, damping, held ? held + own->first : NULL);
        eliminate(side, own->count, width);
        for (const double *row = side; row < side + own->count * width; row += width)
            for (size_t i = 0; i < shared; i++)
                add_multiple(matrix + i * shared, -row[own->count + i], row + own->count, shared);
    }
    eliminate(matrix, shared, shared);
}

static void forward(const double *rows, size_t count, size_t width, double *own, double *rest) {
    for (size_t i = 0; i < count; i++, rows += width) {
        own[i] /= rows[i];
        add_multiple(own + i + 1, -own[i], rows + i + 1, count - i - 1);
        add_multiple(rest, -own[i], rows + count, width - count);
    }
}

static void backward(const double *rows, size_t count, size_t width, double *own,
                     const double *rest) {
    for (size_t i = count; i-- > 0;) {
        const double *row = rows + i * width;
        own[i] -= dot(row + i + 1, own + i + 1, count - i - 1);
        own[i] = (own[i] - dot(row + count, rest, width - count)) / row[i];
    }
}

void arrow_whiten(const arrow *shape, const double *factor, size_t block, double *row) {
    const arrow_block *own = shape->block + block;
    forward(factor + own->offset, own->count, arrow_width(shape, block), row, row + own->count);
    forward(factor, shape->shared, shape->shared, row + own->count, row);
}

void arrow_solve(const arrow *shape, const double *factor, double *vector) {
    size_t shared = shape->shared;
    double *tail = vector + shape->parameters - shared;
    for (const arrow_block *own = shape->block; own < shape->block + shape->blocks; own++)
        forward(factor + own->offset, own->count, own->count + shared, vector + own->first, tail);
    forward(factor, shared, shared, tail, tail);
    backward(factor, shared, shared, tail, tail);
    for (const arrow_block *own = shape->block; own < shape->block + shape->blocks; own++)
        backward(factor + own->offset, own->count, own->count + shared, vector + own->first, tail);
}
