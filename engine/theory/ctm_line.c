/* A line of edge matrices is a matrix product state: the leading eigenvector of the transfer matrix
 * from one line of the lattice to the next. Its excitations of zero momentum change one tensor,
 * summed over all places (Haegeman and others). The state is put in left-canonical form and the
 * changed tensor is kept orthogonal to the isometry, which makes the norm Euclidean.
 *
 * Pairs named `..._spin` have been through bond_half. */
#include "theory/ctm_spectra.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "theory/vector_width.h"

typedef struct {
    ctm_site site; /* scaled so that the leading eigenvalues are 1 */
    int size;
    size_t square, length;
    double *isometry, *isometry_spin, *mirrored; /* the last is the right-canonical tensor */
    double *bond, *centre;                       /* centre = isometry bond = bond mirrored */
    double *side, *side_spin;                    /* a row of sites out to infinity */
    double *fixed, *dual; /* the leading eigenvectors of the channel that `sum_channel` sums */
    double *input, *spin, *turned, *source, *sum, *term, *change, *work, *spare;
    double slowest; /* a bound on that channel's other eigenvalues */
    int sum_steps;
} line_transfer;

static void channel(const line_transfer *line, const ctm_site *site, const double *left,
                    const double *middle, const double *right, double *to) {
    ctm_channel(site, line->size, line->size, left, middle, right, to, line->work);
}

static void multiply(const line_transfer *line, double factor, const double *a, const double *b,
                     double keep, double *to) {
    int n = line->size;
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, n, n, factor, a, n, b, n, keep, to,
                n);
}

static void step_overlap(const void *data, const double *from, double *to) {
    const line_transfer *line = data;
    for (size_t i = 0; i < 2; i++) {
        multiply(line, 1, from, line->isometry + i * line->square, 0, line->work);
        multiply(line, 1, line->mirrored + i * line->square, line->work, (double)i, to);
    }
}

static void step_side(const void *data, const double *from, double *to) {
    const line_transfer *line = data;
    channel(line, &line->site, line->turned, from, line->isometry_spin, to);
}

static isg_status find_leading(isg_context *context, const line_transfer *line,
                               const linear_map *map, double *vector, double *eigenvalue) {
    for (int cycle = 0;; cycle++) {
        TRY(context_poll(context));
        *eigenvalue = arnoldi_improve(map, 16, vector, line->spare);
        vector_add(map->length, -1, vector, line->spare);
        if (cycle == 300 || !(vector_normalize(map->length, line->spare) > 1e-11))
            return ISG_OK;
    }
}

/* An excitation in this gauge lives on the boundary's weakest states, which ctm_converge leaves
 * rough. So the canonical form is found again, exactly, for the edge as it stands: the result is
 * then variational, and errs only as much as the state does. */
static isg_status make_canonical(const ctm_boundary *boundary, line_transfer *line) {
    int n = line->size;
    const double *corner = boundary->corner;
    double *root = line->sum, eigenvalue;
    memset(root, 0, line->square * sizeof(double));
    for (int b = 0; b < 2 * n; b++)
        for (int a = 0; a < n; a++)
            line->isometry[a + b * n] = corner[a] * boundary->edge[a + b * n] / corner[b % n];
    for (int a = 0; a < n; a++)
        root[a + a * n] = 1;
    pair_transpose(n, n, line->isometry, line->mirrored);
    linear_map map = {line->square, step_overlap, line, false};
    TRY(find_leading(boundary->context, line, &map, root, &eigenvalue));
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', n, root, n) != 0)
        return FAIL(boundary->context, ISG_ERROR_CONVERGENCE, "the boundary has redundant states");
    for (size_t i = 0; i < 2; i++) {
        double *matrix = line->isometry + i * line->square;
        cblas_dtrmm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, n, n,
                    1 / sqrt(eigenvalue), root, n, matrix, n);
        cblas_dtrsm(CblasColMajor, CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit, n, n, 1,
                    root, n, matrix, n);
    }
    pair_transpose(n, n, line->isometry, line->mirrored);
    bond_half(&line->site, line->square, line->isometry, line->isometry_spin);

    for (int b = 0; b < n; b++)
        for (int a = 0; a < n; a++)
            root[a + b * n] = a <= b ? root[a + b * n] * corner[b] : 0;
    matrix_transpose(n, n, root, line->turned);
    multiply(line, 1, root, line->turned, 0, line->bond);
    vector_normalize(line->square, line->bond);
    return ISG_OK;
}

static isg_status find_sides(const ctm_boundary *boundary, line_transfer *line) {
    double eigenvalue;
    pair_transpose(line->size, line->size, line->isometry_spin, line->turned);
    memcpy(line->side, boundary->edge, line->length * sizeof(double));
    linear_map map = {line->length, step_side, line, false};
    TRY(find_leading(boundary->context, line, &map, line->side, &eigenvalue));
    line->site = ctm_site_divided(line->site, eigenvalue);
    for (size_t at = 0; at < line->length; at += line->square) {
        multiply(line, 1, line->isometry + at, line->bond, 0, line->centre + at);
        multiply(line, 1, line->bond, line->side + at, 0, line->fixed + at);
        multiply(line, 1, line->side + at, line->bond, 0, line->dual + at);
    }
    double overlap = vector_dot(line->length, line->fixed, line->dual);
    vector_scale(line->length, 1 / overlap, line->dual);
    vector_scale(line->length, 1 / sqrt(overlap), line->side);
    bond_half(&line->site, line->square, line->side, line->side_spin);
    return ISG_OK;
}

/* sum = source/(1 - channel), through bond_half. Chebyshev's iteration is one fixed polynomial,
 * so the transfer matrix stays exactly linear, and it needs no symmetry of the channel. */
FOR_EACH_VECTOR_WIDTH
static void sum_channel(const line_transfer *line) {
    size_t length = line->length;
    double *residual = line->source, *change = line->change, *sum = line->sum, *term = line->term;
    vector_add(length, -vector_dot(length, line->dual, residual), line->fixed, residual);
    double radius = line->slowest / 2, middle = 1 - radius, rho = radius / middle;
    for (size_t i = 0; i < length; i++)
        sum[i] = change[i] = residual[i] / middle;
    for (int step = 0; step < line->sum_steps; step++) {
        channel(line, &line->site, line->isometry_spin, change, line->isometry_spin, term);
        double gain = 2 / (2 * middle - radius * rho), next_rho = gain * radius / 2;
        double inertia = next_rho * rho;
#pragma omp simd
        for (size_t i = 0; i < length; i++) {
            residual[i] += term[i] - change[i];
            change[i] = inertia * change[i] + gain * residual[i];
            sum[i] += change[i];
        }
        rho = next_rho;
    }
    bond_half(&line->site, line->square, sum, sum);
}

static void remove_gauge(const line_transfer *line, double *to) {
    for (size_t i = 0; i < 2; i++)
        multiply(line, 1, line->mirrored + i * line->square, to + i * line->square, (double)i,
                 line->term);
    for (size_t at = 0; at < line->length; at += line->square)
        multiply(line, -1, line->isometry + at, line->term, 1, to + at);
}

/* Passes the changed tensor `from` through one line, in which the site below it is `site`. The
 * result is read out below it, anywhere to its right, and anywhere to its left. */
static void transfer(const line_transfer *line, const ctm_site *site, const double *from,
                     double *to) {
    int n = line->size;
    channel(line, site, line->side_spin, from, line->side_spin, to);

    bond_half(site, line->square, from, line->spin);
    pair_transpose(n, n, line->spin, line->turned);
    channel(line, site, line->turned, line->side, line->isometry_spin, line->source);
    sum_channel(line);
    pair_transpose(n, n, line->sum, line->turned);
    channel(line, &line->site, line->turned, line->mirrored, line->side_spin, line->term);
    vector_add(line->length, 1, line->term, to);

    channel(line, site, line->spin, line->side, line->isometry_spin, line->source);
    sum_channel(line);
    channel(line, &line->site, line->side_spin, line->isometry, line->sum, line->term);
    vector_add(line->length, 1, line->term, to);

    remove_gauge(line, to);
}

static void step_to_next_line(const void *data, const double *from, double *to) {
    const line_transfer *line = data;
    /* Rounding must not let the state itself in, with its eigenvalue of 1. */
    memcpy(line->input, from, line->length * sizeof(double));
    remove_gauge(line, line->input);
    transfer(line, &line->site, line->input, to);
}

static int steps_for(const line_transfer *line, double tolerance) {
    return (int)ceil(log(2 / tolerance) / acosh(2 / line->slowest - 1));
}

/* With no `steps`, Lanczos's method goes on until it meets the tolerance. */
static isg_status find_poles(const ctm_boundary *boundary, const spectrum *row, double tolerance,
                             int steps, spectrum *poles) {
    line_transfer line = {.site = boundary->site,
                          .size = boundary->size,
                          .square = ctm_square(boundary),
                          .length = 2 * ctm_square(boundary),
                          .slowest = exp(-0.97 * fmin(spectrum_gap(row), 4))};
    double **pairs[] = {&line.isometry, &line.isometry_spin, &line.mirrored,  &line.bond,
                        &line.centre,   &line.side,          &line.side_spin, &line.fixed,
                        &line.dual,     &line.input,         &line.spin,      &line.turned,
                        &line.source,   &line.sum,           &line.term,      &line.change,
                        &line.work};
    for (size_t i = 0; i < LENGTH(pairs); i++)
        *pairs[i] = ctm_scratch(boundary, i);
    line.spare = ctm_scratch(boundary, LENGTH(pairs) + 1);
    TRY(make_canonical(boundary, &line));
    TRY(find_sides(boundary, &line));

    ctm_site marked = ctm_site_fluctuation(line.site, boundary->probability);
    /* The first sums cancel in large part, so they need more digits. */
    line.sum_steps = steps_for(&line, 1e-13);
    transfer(&line, &marked, line.centre, line.spare);
    line.sum_steps = steps_for(&line, tolerance);
    poles->contact = spectrum_transform(row, 0);
    linear_map map = {line.length, step_to_next_line, &line, true};
    return steps > 0 ? spectrum_resolve(boundary->context, &map, steps, line.spare, poles)
                     : spectrum_find(boundary->context, &map, tolerance, line.spare, poles);
}

isg_status ctm_line_spectrum(const ctm_boundary *boundary, const spectrum *row, double tolerance,
                             spectrum *line) {
    return find_poles(boundary, row, tolerance, 0, line);
}

isg_status ctm_line_levels(const ctm_boundary *boundary, spectrum *line) {
    spectrum row;
    TRY(ctm_row_spectrum(boundary, 1e-9, &row));
    /* Lanczos's method parts two poles in about 1/sqrt(their distance) steps. */
    double steps = 20 + 20 / sqrt(spectrum_gap(&row));
    return find_poles(boundary, &row, 1e-9, (int)fmin(steps, SPECTRUM_POLES), line);
}
