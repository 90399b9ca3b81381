#include "measure/fourier.h"

#include <string.h>

#include "core/fftw_lock.h"
#include "core/memory.h"

/* Rows are transposed this many at a time, so that whole cache lines are written. */
enum {
    BATCH = 16
};

/* Multiples of 16 keep every row and column aligned as the plans expect. The estimated plans of
 * complex transforms take twice as long when the size has a factor of 3. */
static size_t quick_size(size_t least, bool real) {
    for (size_t size = (least + 15) / 16 * 16;; size += 16) {
        size_t odd = size >> __builtin_ctzl(size);
        if (odd == 1 || odd == 5 || odd == 7 || odd == 25 || (real && (odd == 3 || odd == 9)))
            return size;
    }
}

static size_t row_stride(const fourier *grid) {
    return grid->nx / 2 + 4;
}

isg_status fourier_start(isg_context *context, size_t least_nx, size_t least_ny, fourier *grid) {
    grid->nx = quick_size(least_nx, true);
    grid->ny = quick_size(least_ny, false);
    grid->columns = grid->nx / 2 + 1;
    grid->modes = grid->columns * grid->ny;
    if (!(grid->real_row = memory_alloc(context, grid->nx, sizeof(double))) ||
        !(grid->rows = memory_alloc(context, BATCH * row_stride(grid), sizeof(mode))) ||
        !(grid->column = memory_alloc(context, 4 * grid->ny, sizeof(mode))))
        return ISG_ERROR_MEMORY;
    grid->spare_columns = grid->column + grid->ny;
    int nx = (int)grid->nx, ny = (int)grid->ny;
    fftw_complex *rows = (fftw_complex *)grid->rows, *in = (fftw_complex *)grid->column;
    planner_lock();
    grid->row_forward = fftw_plan_dft_r2c_1d(nx, grid->real_row, rows, FFTW_ESTIMATE);
    grid->row_backward = fftw_plan_dft_c2r_1d(nx, rows, grid->real_row, FFTW_ESTIMATE);
    grid->column_forward = fftw_plan_dft_1d(ny, in, in + ny, FFTW_FORWARD, FFTW_ESTIMATE);
    grid->column_backward = fftw_plan_dft_1d(ny, in, in + ny, FFTW_BACKWARD, FFTW_ESTIMATE);
    planner_unlock();
    if (!grid->row_forward || !grid->row_backward || !grid->column_forward ||
        !grid->column_backward)
        return FAIL(context, ISG_ERROR_MEMORY, "FFTW could not plan a transform");
    return ISG_OK;
}

void fourier_release(fourier *grid) {
    fftw_plan plans[] = {grid->row_forward, grid->row_backward, grid->column_forward,
                         grid->column_backward};
    planner_lock();
    for (size_t i = 0; i < 4; i++)
        if (plans[i])
            fftw_destroy_plan(plans[i]);
    planner_unlock();
    memory_free(grid->real_row);
    memory_free(grid->rows);
    memory_free(grid->column);
}

/* Leaves the first `height` entries of each column, `stride` apart. */
static void rows_forward(fourier *grid, const double *values, size_t width, size_t height,
                         mode *columns, size_t stride) {
    memset(grid->real_row, 0, grid->nx * sizeof(double));
    for (size_t top = 0; top < height; top += BATCH) {
        size_t rows = height - top < BATCH ? height - top : BATCH;
        for (size_t y = 0; y < rows; y++) {
            memcpy(grid->real_row, values + (top + y) * width, width * sizeof(double));
            fftw_execute_dft_r2c(grid->row_forward, grid->real_row,
                                 (fftw_complex *)(grid->rows + y * row_stride(grid)));
        }
        for (size_t x = 0; x < grid->columns; x++)
            for (size_t y = 0; y < rows; y++)
                columns[x * stride + top + y] = grid->rows[y * row_stride(grid) + x];
    }
    memset(grid->column, 0, grid->ny * sizeof(mode));
}

static void column_forward(fourier *grid, const mode *start, size_t height, mode *transform) {
    memcpy(grid->column, start, height * sizeof(mode));
    fftw_execute_dft(grid->column_forward, (fftw_complex *)grid->column, (fftw_complex *)transform);
}

static void rows_backward(fourier *grid, const mode *columns, size_t stride, size_t width,
                          size_t height, double *values) {
    for (size_t top = 0; top < height; top += BATCH) {
        size_t rows = height - top < BATCH ? height - top : BATCH;
        for (size_t x = 0; x < grid->columns; x++)
            for (size_t y = 0; y < rows; y++)
                grid->rows[y * row_stride(grid) + x] = columns[x * stride + top + y];
        for (size_t y = 0; y < rows; y++) {
            fftw_execute_dft_c2r(grid->row_backward,
                                 (fftw_complex *)(grid->rows + y * row_stride(grid)),
                                 grid->real_row);
            memcpy(values + (top + y) * width, grid->real_row, width * sizeof(double));
        }
    }
}

void fourier_forward(fourier *grid, const double *values, size_t width, size_t height,
                     mode *transform) {
    rows_forward(grid, values, width, height, transform, grid->ny);
    for (mode *column = transform; column < transform + grid->modes; column += grid->ny)
        column_forward(grid, column, height, column);
}

void fourier_backward(fourier *grid, mode *transform, size_t width, size_t height, double *values) {
    for (mode *column = transform; column < transform + grid->modes; column += grid->ny) {
        fftw_execute_dft(grid->column_backward, (fftw_complex *)column,
                         (fftw_complex *)grid->spare_columns);
        memcpy(column, grid->spare_columns, height * sizeof(mode));
    }
    rows_backward(grid, transform, grid->ny, width, height, values);
}

/* Each column goes forward and back while it is in the cache. Its power is real and, once folded,
 * even, so two columns share one inverse transform as its real and imaginary parts. */
void fourier_correlate(fourier *grid, const double *a, const double *b, size_t width, size_t height,
                       mode *work, size_t reach, double *lags) {
    size_t ny = grid->ny, stride = fourier_work_stride(height, reach);
    mode *other = work + grid->columns * stride;
    mode *first = grid->spare_columns, *second = b ? first + ny : first, *packed = first + 2 * ny;
    rows_forward(grid, a, width, height, work, stride);
    if (b)
        rows_forward(grid, b, width, height, other, stride);
    for (size_t x = 0; x < grid->columns; x++) {
        column_forward(grid, work + x * stride, height, first);
        if (b)
            column_forward(grid, other + x * stride, height, second);
        for (size_t y = 0; 2 * y <= ny; y++) {
            size_t mirror = y > 0 ? ny - y : 0;
            double power =
                (mode_product(first[y], second[y]) + mode_product(first[mirror], second[mirror])) /
                2;
            packed[y] = packed[mirror] = x % 2 ? (mode){packed[y].re, power} : (mode){power, 0};
        }
        if (x % 2 == 0 && x + 1 < grid->columns)
            continue;
        fftw_execute_dft(grid->column_backward, (fftw_complex *)packed, (fftw_complex *)first);
        for (size_t y = 0; y <= reach; y++) {
            work[x * stride + y] = (mode){first[y].im, 0};
            work[(x - x % 2) * stride + y] = (mode){first[y].re, 0};
        }
    }
    rows_backward(grid, work, stride, reach + 1, reach + 1, lags);
}

void fourier_multiply(const fourier *grid, const mode *a, const mode *b, mode *product) {
    for (size_t i = 0; i < grid->modes; i++)
        product[i] = (mode){mode_product(a[i], b[i]), 0};
}
