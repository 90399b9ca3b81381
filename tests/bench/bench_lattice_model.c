/* The lattice model at the paper's points, beside plain CTMRG with a full eigendecomposition at
 * each step. The baseline is told the answers: it is timed at the least bond dimension and the
 * fewest steps that match the error in M and G, and it finds no chi, xi or error. */
#include <cblas.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "isg_model.h"
#include "theory/ctm_spectra.h"

enum {
    MOST_DISTANCES = 16
};

typedef struct {
    double T, h, M, r[MOST_DISTANCES], G[MOST_DISTANCES];
    size_t count;
} reference;

static double cpu_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static void must(isg_status status) {
    if (status != ISG_OK)
        exit(1);
}

static double error_of(const reference *known, double M, const double *G) {
    double error = fabs(M - known->M);
    for (size_t i = 0; i < known->count; i++)
        error = fmax(error, fabs(G[i] - known->G[i]));
    return error;
}

static double time_model(isg_context *context, const reference *known, double tolerance,
                         double *error) {
    isg_model_options options = isg_model_defaults();
    options.tolerance = tolerance;
    isg_coordinates given = {ISG_TEMPERATURE, known->T, ISG_REDUCED_FIELD, known->h};
    isg_model *model;
    must(isg_model_new(context, "lattice", &options, &model));
    double best = INFINITY, G[MOST_DISTANCES];
    for (int repeat = 0; repeat < 3; repeat++) {
        double start = cpu_seconds();
        isg_point *point;
        must(isg_model_at(model, &given, &point));
        must(isg_point_G(point, known->r, known->count, G));
        best = fmin(best, cpu_seconds() - start);
        *error = error_of(known, isg_point_properties(point)->state.M, G);
        isg_point_free(point);
    }
    isg_model_free(model);
    return best;
}

/* Only the steps are timed. Infinite if this bond dimension is too small. */
static double time_plain_at(const reference *known, int size, double accuracy) {
    ctm_boundary boundary;
    must(ctm_start(NULL, &boundary, ctm_site_at(known->T, known->h),
                   known->h > 0 || known->T < ISG_TC));
    double seconds = 0, error = INFINITY, last_error = 0, G[MOST_DISTANCES];
    while (error > accuracy && !(fabs(error - last_error) < 1e-3 * error)) {
        double start = cpu_seconds();
        for (int step = 0; step < 10; step++)
            must(ctm_step(&boundary, size));
        seconds += cpu_seconds() - start;
        spectrum row;
        ctm_measure(&boundary);
        must(ctm_row_spectrum(&boundary, 1e-9, &row));
        for (size_t i = 0; i < known->count; i++)
            G[i] = spectrum_at(&row, known->r[i]);
        last_error = error;
        error = error_of(known, boundary.probability[0] - boundary.probability[1], G);
    }
    ctm_release(&boundary);
    return error <= accuracy ? seconds : INFINITY;
}

static double time_plain(const reference *known, double accuracy) {
    double seconds = INFINITY;
    for (int size = 16; size <= 64 && isinf(seconds); size += 8)
        seconds = time_plain_at(known, size, accuracy);
    return seconds;
}

static void measure(isg_context *context, const reference *known) {
    double error, default_error;
    double seconds = time_model(context, known, 1e-6, &error);
    double plain = time_plain(known, fmax(error, 1e-8));
    double default_seconds = time_model(context, known, 0, &default_error);
    printf("%-9.7g %-10.4g %7.3f %8.0e %7.3f %6.1f %9.3f %8.0e\n", known->T, known->h, seconds,
           error, plain, plain / seconds, default_seconds, default_error);
}

int main(void) {
    openblas_set_num_threads(1);
    FILE *file = fopen("tests/reference/lattice.csv", "r");
    char line[256];
    if (!file || !fgets(line, sizeof line, file))
        exit(1);
    isg_context *context = isg_context_new();
    printf("%-20s %16s %14s %18s\n", "", "tolerance 1e-6", "plain CTMRG", "default");
    printf("%-9s %-10s %7s %8s %7s %6s %9s %8s\n", "T", "h", "s", "error", "s", "ratio", "s",
           "error");
    reference known = {0};
    while (fgets(line, sizeof line, file)) {
        double cells[5];
        char *next = line;
        for (int i = 0; i < 5; i++)
            cells[i] = strtod(next + (i > 0), &next);
        if (known.count > 0 && cells[0] != known.T) {
            measure(context, &known);
            known.count = 0;
        }
        known.T = cells[0], known.h = cells[1], known.M = cells[2];
        known.r[known.count] = cells[3];
        known.G[known.count++] = cells[4];
    }
    measure(context, &known);
    printf("most memory held: %.1f MB\n", (double)context->memory_peak / 1e6);
    isg_context_free(context);
    return fclose(file);
}
