/* A renormalization step adds one row and column, so plain iteration takes some ten correlation
 * lengths of steps. Here steps only add states. The fixed point is then found by the variational
 * method of Zauner-Stauber and others (VUMPS), whose eigenproblems each add infinitely many rows.
 */
#include "theory/ctm_boundary.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "theory/krylov.h"

/* The fixed point is solved for the corner's square, which rounding blurs below about 1e-15. */
static const double SMALLEST_CORNER = 5e-7;
static const double LEAST_PHASE = 0.01; /* an |M| that is neither rounding nor a residual */
static const int MOST_MIRRORINGS = 4;

static isg_status reserve(ctm_boundary *boundary, int capacity) {
    if (capacity <= boundary->capacity)
        return ISG_OK;
    /* LAPACK's workspaces have a part that does not shrink with the matrix. */
    size_t pair = 2 * (size_t)capacity * (size_t)capacity, slack = 1024;
    double *block =
        memory_alloc(boundary->context, (CTM_SCRATCH_PAIRS + 2) * pair + slack, sizeof(double));
    if (!block)
        return ISG_ERROR_MEMORY;
    if (boundary->edge) {
        memcpy(block, boundary->edge, 2 * ctm_square(boundary) * sizeof(double));
        memcpy(block + pair, boundary->corner, (size_t)boundary->size * sizeof(double));
    }
    memory_free(boundary->edge);
    boundary->edge = block;
    boundary->corner = block + pair;
    boundary->scratch = block + 2 * pair;
    boundary->capacity = capacity;
    return ISG_OK;
}

isg_status ctm_start(isg_context *context, ctm_boundary *boundary, ctm_site site, bool ordered) {
    *boundary = (ctm_boundary){.context = context, .site = site, .size = 1};
    TRY(reserve(boundary, 8));
    boundary->corner[0] = 1;
    boundary->edge[0] = site.same;
    boundary->edge[1] = ordered ? site.opposite : site.same;
    return ISG_OK;
}

isg_status ctm_copy(const ctm_boundary *from, ctm_boundary *to) {
    *to = *from;
    to->edge = NULL;
    to->capacity = 0;
    TRY(reserve(to, from->size > 8 ? from->size : 8));
    memcpy(to->edge, from->edge, 2 * ctm_square(from) * sizeof(double));
    memcpy(to->corner, from->corner, (size_t)from->size * sizeof(double));
    return ISG_OK;
}

isg_status ctm_compact(ctm_boundary *boundary) {
    size_t pair = 2 * ctm_square(boundary), size = (size_t)boundary->size;
    double *block = memory_alloc(boundary->context, pair + size, sizeof(double));
    if (!block)
        return ISG_ERROR_MEMORY;
    memcpy(block, boundary->edge, pair * sizeof(double));
    memcpy(block + pair, boundary->corner, size * sizeof(double));
    memory_free(boundary->edge);
    boundary->edge = block;
    boundary->corner = block + pair;
    boundary->scratch = NULL;
    boundary->capacity = 0;
    return ISG_OK;
}

void ctm_release(ctm_boundary *boundary) {
    memory_free(boundary->edge);
    *boundary = (ctm_boundary){0};
}

/* Overwrites `matrix` with its eigenvectors. The values rise. `work` holds 2 n^2 + 12 n + 8. */
static isg_status symmetric_eigensystem(isg_context *context, int n, double *matrix, double *values,
                                        double *work) {
    int doubles = 2 * n * n + 6 * n + 1;
    if (LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'L', n, matrix, n, values, work, doubles,
                            (lapack_int *)(void *)(work + doubles), 5 * n + 3) != 0)
        return FAIL(context, ISG_ERROR_CONVERGENCE, "the corner matrix has no eigensystem");
    return ISG_OK;
}

static void normalize(ctm_boundary *boundary) {
    int n = boundary->size;
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += pow(boundary->corner[i], 4);
    vector_scale((size_t)boundary->size, pow(sum, -0.25), boundary->corner);
    matrix_symmetrize(boundary->size, boundary->edge);
    matrix_symmetrize(boundary->size, boundary->edge + ctm_square(boundary));
    sum = 0;
    for (int b = 0; b < 2 * n; b++)
        for (int a = 0; a < n; a++)
            sum +=
                pow(boundary->corner[a] * boundary->edge[a + b * n] * boundary->corner[b % n], 2);
    vector_scale(2 * ctm_square(boundary), 1 / sqrt(sum), boundary->edge);
}

/* Two edges, the corner and a site, as a matrix of twice the size. `scratch` holds two pairs. */
static void enlarge_corner(const ctm_boundary *boundary, double *large, double *scratch) {
    int n = boundary->size;
    size_t square = ctm_square(boundary);
    const ctm_site *site = &boundary->site;
    double *spins = scratch, *scaled = scratch + 2 * square, *product = scaled + square;
    bond_half(site, square, boundary->edge, spins);
    memset(large, 0, 4 * square * sizeof(double));
    for (int s = 0; s < 2; s++) {
        const double *edge = spins + (size_t)s * square;
        for (int b = 0; b < n; b++)
            for (int a = 0; a < n; a++)
                scaled[a + b * n] = edge[a + b * n] * boundary->corner[b];
        matrix_product(n, n, n, scaled, edge, product);
        for (int block = 0; block < 4; block++) {
            int i = block % 2, j = block / 2;
            double factor = site->weight[s] * (i == s ? site->same : site->opposite) *
                            (j == s ? site->same : site->opposite);
            for (int b = 0; b < n; b++)
                vector_add((size_t)n, factor, product + b * n, large + i * n + (j * n + b) * 2 * n);
        }
    }
}

isg_status ctm_step(ctm_boundary *boundary, int size) {
    TRY(reserve(boundary, size));
    int n = boundary->size, kept = 0;
    double *large = ctm_scratch(boundary, 0), *values = ctm_scratch(boundary, 2);
    double *right = ctm_scratch(boundary, 3), *left = ctm_scratch(boundary, 5);
    double *old_edge = ctm_scratch(boundary, 7), *work = ctm_scratch(boundary, 8);
    enlarge_corner(boundary, large, work);
    TRY(symmetric_eigensystem(boundary->context, 2 * n, large, values, work));
    const double *top = values + 2 * n - 1;
    while (kept < size && kept < 2 * n && top[-kept] > SMALLEST_CORNER * top[0])
        kept++;
    if (kept == 0)
        return FAIL(boundary->context, ISG_ERROR_CONVERGENCE, "the corner matrix vanished");
    for (int k = 0; k < kept; k++) {
        boundary->corner[k] = top[-k] / top[0];
        for (int i = 0; i < 2; i++)
            memcpy(right + (i * kept + k) * n, large + (2 * n - 1 - k) * 2 * n + i * n,
                   (size_t)n * sizeof(double));
    }
    bond_half(&boundary->site, (size_t)n * (size_t)kept, right, right);
    pair_transpose(n, kept, right, left);
    memcpy(old_edge, boundary->edge, 2 * ctm_square(boundary) * sizeof(double));
    ctm_channel(&boundary->site, kept, n, left, old_edge, right, boundary->edge, work);
    boundary->size = kept;
    normalize(boundary);
    return ISG_OK;
}

isg_status ctm_grow(ctm_boundary *boundary, int size) {
    /* The last steps let the new states take shape. */
    for (int settled = 0; settled < 2;) {
        int before = boundary->size;
        TRY(ctm_step(boundary, size));
        settled += boundary->size <= before;
    }
    return ISG_OK;
}

void ctm_half_plane(const ctm_boundary *boundary, double *pair) {
    int n = boundary->size;
    for (int b = 0; b < 2 * n; b++)
        for (int a = 0; a < n; a++)
            pair[a + b * n] =
                boundary->corner[a] * boundary->edge[a + b * n] * boundary->corner[b % n];
}

void ctm_measure(ctm_boundary *boundary) {
    int n = boundary->size;
    size_t square = ctm_square(boundary);
    double *half = ctm_scratch(boundary, 0), *edge = ctm_scratch(boundary, 1);
    double *product = ctm_scratch(boundary, 2), *transposed = product + square;
    double *probability = boundary->probability;
    ctm_half_plane(boundary, half);
    bond_half(&boundary->site, square, half, half);
    bond_half(&boundary->site, square, boundary->edge, edge);
    for (size_t s = 0; s < 2; s++) {
        matrix_product(n, n, n, half + s * square, edge + s * square, product);
        matrix_transpose(n, n, product, transposed);
        probability[s] = boundary->site.weight[s] * vector_dot(square, product, transposed);
    }
    boundary->eigenvalue = probability[0] + probability[1];
    probability[0] /= boundary->eigenvalue;
    probability[1] /= boundary->eigenvalue;
}

/* The unknowns of the variational method, and room to work. */
typedef struct {
    const ctm_boundary *boundary;
    double *half; /* corner edge corner */
    double *bond; /* the corner's square, which need not stay diagonal */
    double *isometry, *left, *right, *work, *basis;
} fixed_point;

static void add_site(const void *data, const double *from, double *to) {
    const fixed_point *point = data;
    int n = point->boundary->size;
    ctm_channel(&point->boundary->site, n, n, point->left, from, point->right, to, point->work);
}

static void add_bond(const void *data, const double *from, double *to) {
    const fixed_point *point = data;
    int n = point->boundary->size;
    for (size_t i = 0; i < 2; i++) {
        const double *edge = point->boundary->edge + i * ctm_square(point->boundary);
        matrix_product(n, n, n, edge, from, point->work);
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1, point->work, n, edge, n,
                    (double)i, to, n);
    }
}

/* Overwrites `matrix` with the Q of its QR decomposition, signed so that R's diagonal is
 * positive. `work` holds 3 columns + rows doubles. */
static void orthonormalize(int rows, int columns, double *matrix, double *work) {
    double *reflectors = work, *signs = work + columns, *rest = signs + columns;
    LAPACKE_dgeqr2_work(LAPACK_COL_MAJOR, rows, columns, matrix, rows, reflectors, rest);
    for (int j = 0; j < columns; j++)
        signs[j] = matrix[j + j * rows];
    LAPACKE_dorgqr_work(LAPACK_COL_MAJOR, rows, columns, columns, matrix, rows, reflectors, rest,
                        columns);
    for (int j = 0; j < columns; j++)
        if (signs[j] < 0)
            vector_scale((size_t)rows, -1, matrix + j * rows);
}

/* Solves half = isometry bond, and returns the norm of what is left over. */
static double update_isometry(const fixed_point *point) {
    const ctm_boundary *boundary = point->boundary;
    int n = boundary->size;
    size_t square = ctm_square(boundary);
    double *tall = point->left, *rotation = point->right, *product = rotation + square;
    for (int b = 0; b < n; b++)
        for (int i = 0; i < 2; i++)
            memcpy(tall + (2 * b + i) * n, point->half + (i * n + b) * n,
                   (size_t)n * sizeof(double));
    memcpy(rotation, point->bond, square * sizeof(double));
    orthonormalize(2 * n, n, tall, point->basis);
    orthonormalize(n, n, rotation, point->basis);
    double squares = 0;
    for (size_t i = 0; i < 2; i++) {
        double *isometry = point->isometry + i * square;
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, n, n, n, 1, tall + i * (size_t)n,
                    2 * n, rotation, n, 0, isometry, n);
        matrix_product(n, n, n, isometry, point->bond, product);
        vector_add(square, -1, point->half + i * square, product);
        squares += vector_dot(square, product, product);
    }
    return sqrt(squares);
}

static void rotate_pair(int n, const double *rotation, double *pair, double *work) {
    for (int i = 0; i < 2; i++) {
        matrix_product(n, n, n, pair + i * n * n, rotation, work);
        cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, n, n, n, 1, rotation, n, work, n, 0,
                    pair + i * n * n, n);
    }
}

/* Returns to the basis in which the corner is diagonal. */
static isg_status diagonalize_corner(ctm_boundary *boundary, const fixed_point *point) {
    int n = boundary->size;
    double *values = point->left, *rotation = point->right;
    TRY(symmetric_eigensystem(boundary->context, n, point->bond, values, point->basis));
    for (int k = 0; k < n; k++) {
        boundary->corner[k] = sqrt(fabs(values[n - 1 - k]));
        memcpy(rotation + k * n, point->bond + (n - 1 - k) * n, (size_t)n * sizeof(double));
    }
    rotate_pair(n, rotation, boundary->edge, point->work);
    normalize(boundary);
    ctm_measure(boundary);
    return ISG_OK;
}

static isg_status find_fixed_point(ctm_boundary *boundary, double tolerance, int iterations,
                                   double *residual) {
    int n = boundary->size;
    size_t square = ctm_square(boundary);
    fixed_point point = {.boundary = boundary,
                         .half = ctm_scratch(boundary, 0),
                         .bond = ctm_scratch(boundary, 1),
                         .left = ctm_scratch(boundary, 2),
                         .right = ctm_scratch(boundary, 3),
                         .work = ctm_scratch(boundary, 4),
                         .isometry = ctm_scratch(boundary, 6),
                         .basis = ctm_scratch(boundary, 7)};
    linear_map edge_map = {2 * square, add_site, &point, false};
    linear_map half_map = {2 * square, add_site, &point, true};
    linear_map bond_map = {square, add_bond, &point, true};
    ctm_half_plane(boundary, point.half);
    memset(point.bond, 0, square * sizeof(double));
    for (int i = 0; i < n; i++)
        point.bond[i + i * n] = boundary->corner[i] * boundary->corner[i];
    update_isometry(&point);
    *residual = INFINITY;
    for (int i = 0; i<iterations && * residual> tolerance; i++) {
        TRY(context_poll(boundary->context));
        /* Slow progress means a long correlation length, which wants a larger Krylov space. */
        int steps = 10 + i / 8 < ARNOLDI_STEPS ? 10 + i / 8 : ARNOLDI_STEPS;
        bond_half(&boundary->site, square, point.isometry, point.right);
        pair_transpose(n, n, point.right, point.left);
        arnoldi_improve(&edge_map, steps, boundary->edge, point.basis);
        matrix_symmetrize(n, boundary->edge);
        matrix_symmetrize(n, boundary->edge + square);

        bond_half(&boundary->site, square, boundary->edge, point.left);
        memcpy(point.right, point.left, 2 * square * sizeof(double));
        arnoldi_improve(&half_map, steps, point.half, point.basis);
        arnoldi_improve(&bond_map, steps, point.bond, point.basis);
        matrix_symmetrize(n, point.bond);
        *residual = update_isometry(&point);
    }
    return diagonalize_corner(boundary, &point);
}

/* Below Tc, the phase that opposes a weak field is a fixed point too, and an eigenproblem may jump
 * to it. Its mirror image is then all but the right one. */
isg_status ctm_converge(ctm_boundary *boundary, double tolerance, int iterations,
                        double *residual) {
    for (int attempt = 0; attempt < MOST_MIRRORINGS; attempt++) {
        TRY(find_fixed_point(boundary, tolerance, iterations, residual));
        if (!(boundary->probability[1] - boundary->probability[0] > LEAST_PHASE))
            return ISG_OK;
        cblas_dswap((int)ctm_square(boundary), boundary->edge, 1,
                    boundary->edge + ctm_square(boundary), 1);
    }
    *residual = INFINITY;
    return ISG_OK;
}
