/* A strip of y + 1 rows lies between two edges, and is summed exactly, one column at a time.
 *
 * A vector has one matrix for each state of a column, whose bit i is the spin in row i. The matrix
 * joins the upper edge to the lower one. A half turn maps the strip's left part, with a spin marked
 * in the top row, onto its right part, with one marked in the bottom row. So one vector serves for
 * both, and each new column gives two more distances. */
#include "theory/ctm_strip.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "theory/vector_width.h"

static const char TASK[] = "correlations off the axes";

typedef struct {
    const ctm_boundary *boundary;
    int rows;
    size_t states, square;
    double broken;         /* the weight of a bond between opposite spins */
    double *column, *next; /* up to the last column's sites, and through its bonds to the next */
    double *edge, *work;   /* the edge has been through bond_half */
} strip;

/* corner edge ... edge corner */
static void start(const strip *band) {
    int n = band->boundary->size;
    const double *corner = band->boundary->corner;
    size_t square = band->square;
    for (int a = 0; a < n; a++)
        band->next[a + a * n] = corner[a];
    for (size_t known = 1; known < band->states; known *= 2)
        for (size_t state = 0; state < known; state++) {
            memcpy(band->work, band->next + state * square, square * sizeof(double));
            for (size_t s = 0; s < 2; s++)
                matrix_product(n, n, n, band->work, band->edge + s * square,
                               band->next + (state + s * known) * square);
        }
    for (size_t i = 0; i < band->states * (size_t)n; i++)
        vector_scale((size_t)n, corner[i % (size_t)n], band->next + i * (size_t)n);
}

static isg_status add_sites(const strip *band, double scale) {
    int n = band->boundary->size;
    size_t square = band->square;
    for (size_t state = 0; state < band->states; state++) {
        TRY(context_poll(band->boundary->context));
        int walls = __builtin_popcountl((state ^ state >> 1) & (band->states / 2 - 1));
        double weight = scale * pow(band->broken, walls);
        for (int row = 0; row < band->rows; row++)
            weight *= band->boundary->site.weight[state >> row & 1];
        double *to = band->column + state * square;
        matrix_product(n, n, n, band->edge + (state & 1) * square, band->next + state * square,
                       band->work);
        vector_scale(square, weight, band->work);
        matrix_product(n, n, n, band->work, band->edge + (state >> (band->rows - 1)) * square, to);
    }
    return ISG_OK;
}

/* One row's bond, whose spin is up in the first half and down in the second. */
FOR_EACH_VECTOR_WIDTH
static void join_halves(size_t half, double broken, double *vector) {
#pragma omp simd
    for (size_t i = 0; i < half; i++) {
        double up = vector[i], down = vector[half + i];
        vector[i] = up + broken * down;
        vector[half + i] = down + broken * up;
    }
}

/* Each block is finished as soon as its two halves are, while they are still in the cache. */
static void add_bonds(const strip *band) {
    size_t square = band->square;
    for (size_t done = 1; done <= band->states; done++) {
        size_t end = done * square;
        memcpy(band->next + end - square, band->column + end - square, square * sizeof(double));
        for (size_t block = 2; done % block == 0; block *= 2)
            join_halves(block / 2 * square, band->broken, band->next + end - block * square);
    }
}

/* The product of `next` with `column` turned by a half. */
static double overlap(const strip *band) {
    int n = band->boundary->size;
    double sum = 0;
    for (size_t state = 0; state < band->states; state++) {
        size_t turned = 0;
        for (int row = 0; row < band->rows; row++)
            turned = turned << 1 | (state >> row & 1);
        matrix_transpose(n, n, band->column + turned * band->square, band->work);
        sum += vector_dot(band->square, band->work, band->next + state * band->square);
    }
    return sum;
}

static isg_status sum_strip(const strip *band, int reach, double *G) {
    const ctm_boundary *boundary = band->boundary;
    bond_half(&boundary->site, band->square, boundary->edge, band->edge);
    start(band);
    TRY(add_sites(band, 1));
    double one_column = overlap(band);
    add_bonds(band);
    double two_columns = overlap(band);

    const double fluctuation[] = {2 * boundary->probability[1], -2 * boundary->probability[0]};
    for (size_t state = 0; state < band->states; state++)
        vector_scale(band->square, fluctuation[state & 1] / sqrt(two_columns),
                     band->column + state * band->square);
    for (int x = 1; x <= reach; x++) {
        TRY(context_progress(boundary->context, TASK, (x - 1.0) / reach));
        if (x % 2 == 1)
            add_bonds(band);
        else
            TRY(add_sites(band, one_column / two_columns));
        G[x - 1] = overlap(band);
    }
    return ISG_OK;
}

isg_status ctm_strip_correlations(const ctm_boundary *boundary, int y, int reach, double *G) {
    strip band = {.boundary = boundary,
                  .rows = y + 1,
                  .states = (size_t)2 << y,
                  .square = ctm_square(boundary),
                  .broken = 2 * boundary->site.same * boundary->site.opposite};
    size_t length = band.states * band.square, total = 2 * length + 3 * band.square;
    TRY(memory_require(boundary->context, (double)(total * sizeof(double)),
                       "the lattice's correlation so far off the axes"));
    band.column = memory_alloc(boundary->context, total, sizeof(double));
    if (!band.column)
        return ISG_ERROR_MEMORY;
    band.next = band.column + length;
    band.edge = band.next + length;
    band.work = band.edge + 2 * band.square;
    isg_status status = sum_strip(&band, reach, G);
    memory_free(band.column);
    isg_status last = context_progress(boundary->context, TASK, 1);
    return status != ISG_OK ? status : last;
}
