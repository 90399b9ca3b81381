/* The harmonics are summed on a grid of latitudes and longitudes, with four nodes to the shortest
 * wave, and the grid is interpolated by cubics. */
#include "measure/sphere_field.h"

#include "measure/relaxing_wave.h"

#include <fftw3.h>
#include <math.h>
#include <string.h>

#include "core/fftw_lock.h"
#include "core/memory.h"
#include "core/random.h"
#include "theory/vector_width.h"

enum {
    SPHERE_STREAM = 0x73706865,
    LANES = 16
};

typedef struct {
    relaxing_wave wave;
    double complex now;
    double rise, fall; /* P(l) = rise cos(theta) P(l - 1) - fall P(l - 2), for normalised ones */
} harmonic;

struct sphere_field {
    isg_context *context;
    random_stream random;
    size_t degrees, half;   /* the grid has 2 half rows, of 4 half columns */
    harmonic *harmonics;    /* for each order m, the degrees from m on */
    double complex *orders; /* LANES northern rows and as many southern, by order */
    double *grid;
    fftw_plan plan;
};

static size_t orders_in_row(const sphere_field *field) {
    return 2 * field->half + 4;
}

static harmonic new_harmonic(sphere_field *field, const sphere_options *options, size_t degree,
                             size_t order) {
    double l = (double)degree, m = (double)order, start[2];
    harmonic made = {0};
    if (degree > order) {
        made.rise = sqrt((4 * l * l - 1) / (l * l - m * m));
        made.fall = made.rise * sqrt(((l - 1) * (l - 1) - m * m) / (4 * (l - 1) * (l - 1) - 1));
    }
    if (degree == 0)
        return made;
    /* Cubic interpolation loses 11 x^4/720 of a wave with x radians in a step, along each axis. */
    double kept = 1 - 0.75 * 11 / 720 * pow(M_PI_2 * l / (double)field->half, 4);
    double deviation = sqrt(fmax(options->power[degree - 1], 0) / (order > 0 ? 2 : 1)) / kept;
    random_normals(&field->random, 2, start);
    made.wave = options->rates ? relaxing_wave_new(deviation, options->rates[degree - 1],
                                                   options->exposure, start)
                               : (relaxing_wave){.surprise = deviation};
    return made;
}

isg_status sphere_field_new(isg_context *context, const sphere_options *options,
                            sphere_field **made) {
    sphere_field *field = *made = memory_alloc(context, 1, sizeof *field);
    if (!field)
        return ISG_ERROR_MEMORY;
    size_t degrees = options->degrees, half = (degrees / LANES + 1) * LANES;
    *field = (sphere_field){.context = context, .degrees = degrees, .half = half};
    random_seed(&field->random, options->seed, SPHERE_STREAM);
    if (!(field->harmonics =
              memory_alloc(context, (degrees + 1) * (degrees + 2) / 2, sizeof(harmonic))) ||
        !(field->orders =
              memory_alloc(context, orders_in_row(field) * 2 * LANES, sizeof(double complex))) ||
        !(field->grid = memory_alloc(context, 8 * half * half, sizeof(double))))
        return ISG_ERROR_MEMORY;
    for (size_t order = 0, i = 0; order <= degrees; order++)
        for (size_t degree = order; degree <= degrees; degree++)
            field->harmonics[i++] = new_harmonic(field, options, degree, order);
    planner_lock();
    field->plan = fftw_plan_dft_c2r_1d((int)(4 * half), field->orders, field->grid, FFTW_ESTIMATE);
    planner_unlock();
    return field->plan ? ISG_OK
                       : FAIL(context, ISG_ERROR_MEMORY, "FFTW could not plan a transform");
}

void sphere_field_free(sphere_field *field) {
    if (!field)
        return;
    planner_lock();
    if (field->plan)
        fftw_destroy_plan(field->plan);
    planner_unlock();
    memory_free(field->harmonics);
    memory_free(field->orders);
    memory_free(field->grid);
    memory_free(field);
}

/* Sums one order's harmonics at some northern latitudes: those that are even about the equator
 * apart from the odd ones, and the real parts apart from the imaginary. */
FOR_EACH_VECTOR_WIDTH
static void sum_order(const harmonic *harmonics, size_t count, const double *cosines,
                      const double *first, double sums[2][2][LANES]) {
    double before[LANES] = {0}, here[LANES];
    memcpy(here, first, sizeof here);
    for (size_t i = 0; i < count; i++) {
        const harmonic *next = harmonics + (i + 1 < count ? i + 1 : i);
        double re = creal(harmonics[i].now), im = cimag(harmonics[i].now);
        double rise = next->rise, fall = next->fall, (*sum)[LANES] = sums[i % 2];
#pragma omp simd
        for (size_t lane = 0; lane < LANES; lane++) {
            double value = here[lane];
            sum[0][lane] += re * value;
            sum[1][lane] += im * value;
            here[lane] = rise * cosines[lane] * value - fall * before[lane];
            before[lane] = value;
        }
    }
}

static void sum_rows(sphere_field *field, size_t first_row) {
    size_t stride = orders_in_row(field), rows = 2 * field->half;
    double cosines[LANES], sines[LANES], lowest[LANES];
    for (size_t lane = 0; lane < LANES; lane++) {
        double theta = M_PI * ((double)(first_row + lane) + 0.5) / (double)rows;
        cosines[lane] = cos(theta);
        sines[lane] = sin(theta);
        lowest[lane] = 1 / sqrt(4 * M_PI);
    }
    memset(field->orders, 0, stride * 2 * LANES * sizeof *field->orders);
    const harmonic *harmonics = field->harmonics;
    for (size_t order = 0; order <= field->degrees; order++) {
        size_t count = field->degrees + 1 - order;
        double sums[2][2][LANES] = {{{0}}}, growth = sqrt(1 + 0.5 / (double)(order + 1));
        sum_order(harmonics, count, cosines, lowest, sums);
        harmonics += count;
        for (size_t lane = 0; lane < LANES; lane++) {
            double complex even = sums[0][0][lane] + sums[0][1][lane] * I;
            double complex odd = sums[1][0][lane] + sums[1][1][lane] * I;
            field->orders[2 * lane * stride + order] = even + odd;
            field->orders[(2 * lane + 1) * stride + order] = even - odd;
            /* What is smaller never grows to count, and would soon be a slow subnormal number. */
            lowest[lane] = lowest[lane] > 1e-250 ? lowest[lane] * growth * sines[lane] : 0;
        }
    }
    for (size_t i = 0; i < 2 * (size_t)LANES; i++) {
        size_t row = i % 2 ? rows - 1 - first_row - i / 2 : first_row + i / 2;
        fftw_execute_dft_c2r(field->plan, field->orders + i * stride, field->grid + row * 2 * rows);
    }
}

isg_status sphere_field_expose(sphere_field *field) {
    double normals[2 * (SPHERE_MOST_DEGREES + 1)];
    harmonic *each = field->harmonics;
    for (size_t count = field->degrees + 1; count > 0; count--) {
        random_normals(&field->random, 2 * count, normals);
        for (size_t i = 0; i < count; i++, each++)
            each->now = relaxing_wave_next(&each->wave, normals + 2 * i);
    }
    for (size_t row = 0; row < field->half; row += LANES) {
        TRY(context_poll(field->context));
        sum_rows(field, row);
    }
    return ISG_OK;
}

/* Lagrange's weights for the four nodes around a place. Gives the first node. */
static long cubic(double place, double weights[4]) {
    double t = place - floor(place);
    weights[0] = -t * (t - 1) * (t - 2) / 6;
    weights[1] = (t + 1) * (t - 1) * (t - 2) / 2;
    weights[2] = -(t + 1) * t * (t - 2) / 2;
    weights[3] = (t + 1) * t * (t - 1) / 6;
    return (long)floor(place) - 1;
}

double sphere_field_at(const sphere_field *field, const double direction[3]) {
    long rows = 2 * (long)field->half, columns = 2 * rows;
    double down[4], along[4], scale = (double)rows / M_PI, sum = 0;
    long top = cubic(acos(fmax(fmin(direction[2], 1), -1)) * scale - 0.5, down);
    long left = cubic((atan2(direction[1], direction[0]) + 2 * M_PI) * scale, along);
    for (long i = 0; i < 4; i++) {
        /* Past a pole, the rows come back on the other side. */
        long row = top + i, column = row < 0 || row >= rows ? left + rows : left;
        row = row < 0 ? -1 - row : row >= rows ? 2 * rows - 1 - row : row;
        for (long j = 0; j < 4; j++, column++) {
            while (column >= columns)
                column -= columns;
            sum += down[i] * along[j] * field->grid[row * columns + column];
        }
    }
    return sum;
}
