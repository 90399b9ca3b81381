#include "theory/krylov.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "theory/ctm_tensor.h"

/* By repeated squaring, which at this size is much faster than a full eigendecomposition. The
 * Krylov space starts from a good guess, so the first column cannot miss the eigenvector. */
static double leading_of_small(int size, const double *matrix, double *vector) {
    double powers[2][ARNOLDI_STEPS * ARNOLDI_STEPS], image[ARNOLDI_STEPS];
    size_t length = (size_t)size * (size_t)size;
    memcpy(powers[0], matrix, length * sizeof(double));
    for (int i = 0; i < 22; i++) {
        vector_normalize(length, powers[i % 2]);
        matrix_product(size, size, size, powers[i % 2], powers[i % 2], powers[1 - i % 2]);
    }
    memcpy(vector, powers[0], (size_t)size * sizeof(double));
    vector_normalize((size_t)size, vector);
    if (vector[0] < 0)
        vector_scale((size_t)size, -1, vector);
    matrix_product(size, size, 1, matrix, vector, image);
    return vector_dot((size_t)size, vector, image);
}

double arnoldi_improve(const linear_map *map, int steps, double *vector, double *basis) {
    size_t length = map->length;
    double columns[ARNOLDI_STEPS][ARNOLDI_STEPS + 1] = {{0}};
    memcpy(basis, vector, length * sizeof(double));
    vector_normalize(length, basis);
    int size = 0;
    while (size < steps) {
        double *next = basis + (size_t)(size + 1) * length, *column = columns[size];
        map->apply(map->data, next - length, next);
        size++;
        /* Near convergence almost all of the first image cancels, so that one goes twice. */
        for (int pass = size == 1 ? 0 : 1; pass < 2; pass++)
            for (int i = map->symmetric && size > 2 ? size - 2 : 0; i < size; i++) {
                const double *earlier = basis + (size_t)i * length;
                double overlap = vector_dot(length, earlier, next);
                vector_add(length, -overlap, earlier, next);
                column[i] += overlap;
            }
        column[size] = vector_normalize(length, next);
        if (!(column[size] > 1e-15 * fabs(columns[0][0])))
            break;
    }
    double hessenberg[ARNOLDI_STEPS * ARNOLDI_STEPS], mixture[ARNOLDI_STEPS];
    for (int j = 0; j < size; j++)
        memcpy(hessenberg + j * size, columns[j], (size_t)size * sizeof(double));
    double eigenvalue = leading_of_small(size, hessenberg, mixture);
    cblas_dgemv(CblasColMajor, CblasNoTrans, (int)length, size, 1, basis, (int)length, mixture, 1,
                0, vector, 1);
    vector_normalize(length, vector);
    return eigenvalue;
}

typedef struct {
    int size;
    double diagonal[SPECTRUM_POLES], beside[SPECTRUM_POLES];
} tridiagonal;

/* The first element of 1/(z - matrix), as a continued fraction. It is NaN unless z lies above
 * every eigenvalue. */
static double resolvent(const tridiagonal *matrix, double z) {
    double fraction = 0;
    for (int i = matrix->size - 1; i >= 0; i--) {
        double pivot = z - matrix->diagonal[i] - matrix->beside[i] * matrix->beside[i] * fraction;
        if (!(pivot > 0))
            return NAN;
        fraction = 1 / pivot;
    }
    return fraction;
}

/* By bisection in the rate, which keeps its relative precision when the ratio is tiny. */
static double slowest_rate(const tridiagonal *matrix) {
    double low = 0, high = -log(fmax(matrix->diagonal[0], 1e-300));
    for (int i = 0; i < 48; i++) {
        double middle = (low + high) / 2;
        *(isnan(resolvent(matrix, exp(-middle))) ? &high : &low) = middle;
    }
    return high;
}

static isg_status diagonalize(isg_context *context, tridiagonal *matrix, double norm,
                              spectrum *poles) {
    int size = matrix->size;
    double *vectors = memory_alloc(context, (size_t)size * (size_t)size, sizeof(double));
    if (!vectors)
        return ISG_ERROR_MEMORY;
    double work[2 * SPECTRUM_POLES];
    int failure = LAPACKE_dstev_work(LAPACK_COL_MAJOR, 'V', size, matrix->diagonal, matrix->beside,
                                     vectors, size, work);
    for (int i = size - 1; i >= 0; i--) {
        double share = vectors[i * size] * vectors[i * size];
        /* Rounding lets in states that the start does not couple to. */
        if (share < 1e-14)
            continue;
        poles->ratio[poles->count] = fmax(matrix->diagonal[i], 0);
        poles->weight[poles->count++] = norm * norm * share;
    }
    memory_free(vectors);
    if (failure || poles->count == 0 || !(poles->ratio[0] < 1))
        return FAIL(context, ISG_ERROR_CONVERGENCE, "the transfer matrix shows no gap");
    return ISG_OK;
}

isg_status spectrum_find(isg_context *context, const linear_map *map, double tolerance,
                         double *vectors, spectrum *poles) {
    size_t length = map->length;
    double *current = vectors, *previous = vectors + length, *next = vectors + 2 * length;
    double norm = vector_normalize(length, current), last_sum = 0, last_rate = 0;
    poles->count = 0;
    if (norm == 0)
        return ISG_OK;
    tridiagonal matrix = {0};
    while (matrix.size < SPECTRUM_POLES) {
        TRY(context_poll(context));
        int i = matrix.size++;
        map->apply(map->data, current, next);
        if (i > 0)
            vector_add(length, -matrix.beside[i - 1], previous, next);
        matrix.diagonal[i] = vector_dot(length, current, next);
        vector_add(length, -matrix.diagonal[i], current, next);
        matrix.beside[i] = vector_normalize(length, next);
        if (!(matrix.beside[i] > 1e-9 * matrix.diagonal[0]))
            break;
        double *spare = previous;
        previous = current, current = next, next = spare;
        if (matrix.size % 4 == 0) {
            double sum = resolvent(&matrix, 1), rate = slowest_rate(&matrix);
            if (isnan(sum) || (fabs(sum - last_sum) <= tolerance * sum &&
                               fabs(rate - last_rate) <= tolerance * rate))
                break;
            last_sum = sum, last_rate = rate;
        }
    }
    return diagonalize(context, &matrix, norm, poles);
}

static isg_status tridiagonalize(isg_context *context, const linear_map *map, int steps,
                                 double *basis, tridiagonal *matrix) {
    size_t length = map->length;
    while (matrix->size < steps) {
        TRY(context_poll(context));
        int i = matrix->size++;
        double *next = basis + (size_t)matrix->size * length;
        map->apply(map->data, next - length, next);
        matrix->diagonal[i] = vector_dot(length, next - length, next);
        for (int pass = 0; pass < 2; pass++)
            for (const double *earlier = basis; earlier < next; earlier += length)
                vector_add(length, -vector_dot(length, earlier, next), earlier, next);
        matrix->beside[i] = vector_normalize(length, next);
        if (!(matrix->beside[i] > 1e-9 * matrix->diagonal[0]))
            break;
    }
    return ISG_OK;
}

isg_status spectrum_resolve(isg_context *context, const linear_map *map, int steps,
                            const double *start, spectrum *poles) {
    double *basis = memory_alloc(context, ((size_t)steps + 1) * map->length, sizeof(double));
    if (!basis)
        return ISG_ERROR_MEMORY;
    memcpy(basis, start, map->length * sizeof(double));
    double norm = vector_normalize(map->length, basis);
    tridiagonal matrix = {0};
    poles->count = 0;
    isg_status status = norm > 0 ? tridiagonalize(context, map, steps, basis, &matrix) : ISG_OK;
    memory_free(basis);
    return status == ISG_OK && norm > 0 ? diagonalize(context, &matrix, norm, poles) : status;
}

double spectrum_at(const spectrum *poles, double r) {
    if (r == 0)
        return poles->contact;
    double sum = 0;
    for (int i = 0; i < poles->count; i++) {
        double decay = pow(poles->ratio[i], r - 1);
        sum += poles->weight[i] * decay;
        if (decay <= 1e-18 * sum)
            break;
    }
    return sum;
}

double spectrum_transform(const spectrum *poles, double k) {
    double versine = 2 * sin(k / 2) * sin(k / 2), sum = poles->contact;
    for (int i = 0; i < poles->count; i++) {
        double ratio = poles->ratio[i], gap = 1 - ratio;
        sum += 2 * poles->weight[i] * (gap - versine) / (gap * gap + 2 * ratio * versine);
    }
    return sum;
}

double spectrum_second_moment(const spectrum *poles) {
    double sum = 0;
    for (int i = 0; i < poles->count; i++)
        sum += 2 * poles->weight[i] * (1 + poles->ratio[i]) / pow(1 - poles->ratio[i], 3);
    return sum;
}

double spectrum_gap(const spectrum *poles) {
    return poles->count > 0 ? -log(poles->ratio[0]) : INFINITY;
}
