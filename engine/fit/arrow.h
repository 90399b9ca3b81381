/* Symmetric matrices over parameters of which most belong to one block of data each. Blocks meet
 * only through the few shared parameters, so all work is linear in the number of blocks.
 *
 * The shared parameters come last. A block's row holds its own parameters, then the shared. */
#ifndef FIT_ARROW_H
#define FIT_ARROW_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t first, count; /* of its own parameters */
    size_t offset;       /* of their rows in a matrix */
} arrow_block;

/* A matrix is `size` numbers: the corner of the shared parameters, then each block's rows. */
typedef struct {
    size_t parameters, shared, blocks, widest, size;
    arrow_block *block;
} arrow;

/* Fills in the rest, given `shared`, `blocks` and each block's count. */
void arrow_arrange(arrow *shape);

static inline size_t arrow_width(const arrow *shape, size_t block) {
    return shape->block[block].count + shape->shared;
}

static inline size_t arrow_parameter(const arrow *shape, size_t block, size_t column) {
    const arrow_block *own = shape->block + block;
    return column < own->count ? own->first + column
                               : shape->parameters - shape->shared + column - own->count;
}

/* Gives some block whose row has the parameter, and its column there. */
size_t arrow_locate(const arrow *shape, size_t parameter, size_t *column);

/* Adds the outer product of each of `count` rows with itself, to the corner too if so asked. */
void arrow_add_rows(const arrow *shape, size_t block, const double *rows, size_t count,
                    bool to_corner, double *matrix);
/* u' M v, for rows of two blocks. A NULL matrix is the identity. */
double arrow_product(const arrow *shape, const double *matrix, size_t u_block, const double *u,
                     size_t v_block, const double *v);
double arrow_diagonal(const arrow *shape, const double *matrix, size_t block, size_t column);

/* Replaces M by the Cholesky factor L of M + damping diag(M). A parameter that is held, or has
 * no effect, gets an infinite pivot, so that nothing moves it. `held` may be NULL. */
void arrow_factor(const arrow *shape, double damping, const bool *held, double *matrix);
/* Multiplies a block's row by the inverse of L. */
void arrow_whiten(const arrow *shape, const double *factor, size_t block, double *row);
/* Multiplies a vector over all the parameters by the inverse of L L'. */
void arrow_solve(const arrow *shape, const double *factor, double *vector);

#endif
