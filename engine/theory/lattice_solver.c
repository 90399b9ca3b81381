/* The bond dimension rises by steps until the results stop moving. Errors fall severalfold with
 * each step, so the last change bounds what is left. */
#include "theory/lattice_solver.h"

#include <math.h>

#include "isg_theory.h"
#include "theory/ctm_spectra.h"
#include "theory/schofield.h"

static const char TASK[] = "corner transfer matrices";

enum {
    QUICK_SIZE = 80
};

/* A bond dimension D holds correlations up to about D^2 spacings. Well short of that, errors fall
 * fast; beyond it they fall so slowly that a change would not measure them. */
static double reach(int bond_dimension) {
    return bond_dimension * bond_dimension / 4.0;
}

/* A step of less than a quarter would change too little to measure the error. */
static int next_size(int limit, int size) {
    static const int sizes[] = {1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, QUICK_SIZE, 128, 192, 256};
    size_t i = 0;
    while (i < LENGTH(sizes) && sizes[i] <= size)
        i++;
    int next = i < LENGTH(sizes) && sizes[i] < limit ? sizes[i] : limit;
    return 4 * next >= 5 * size ? next : 0;
}

static double largest_change(const lattice_solution *now, const spectrum *row, double M) {
    double largest = fabs(now->M - M), square_change = now->M * now->M - M * M;
    double farthest = 12 / spectrum_gap(&now->row);
    for (long r = 0; r < 2 || (double)r < farthest; r += 1 + r / 8) {
        double change = spectrum_at(&now->row, (double)r) - spectrum_at(row, (double)r);
        largest = fmax(largest, fmax(fabs(change), fabs(change + square_change)));
    }
    return largest;
}

/* The largest relative error down to ROW_DEPTH, and where it first passes ROW_TOLERANCE. A residual
 * shifts the decay rate, which tells in proportion to r. */
static double relative_row_error(const spectrum *row, const spectrum *previous, double residual,
                                 double *sure_distance) {
    double least = ROW_DEPTH * spectrum_at(row, 1), largest = 0, last = 0;
    *sure_distance = INFINITY;
    for (long whole = 1; least > 0 && spectrum_at(row, last) >= least; whole += 1 + whole / 32) {
        double r = (double)whole, G = spectrum_at(row, r);
        if (G >= least / 2)
            largest = fmax(largest, fabs(spectrum_at(previous, r) / G - 1) + 10 * r * residual);
        if (largest > ROW_TOLERANCE)
            *sure_distance = fmin(*sure_distance, last + 1);
        last = r;
    }
    return largest;
}

static void update(estimate *known, double value, double least_relative_error) {
    known->error = fabs(value - known->value) + least_relative_error * fabs(value);
    known->value = value;
}

/* chi, the lengths and S(k). */
static isg_status measure_line(const ctm_boundary *boundary, double tolerance, estimate *gap,
                               lattice_solution *solution) {
    TRY(ctm_line_spectrum(boundary, &solution->row, tolerance, &solution->line));
    double chi = spectrum_transform(&solution->line, 0);
    double moment = chi > 0 ? spectrum_second_moment(&solution->line) / (2 * chi) : 0;
    update(&solution->chi, chi, 30 * tolerance);
    update(&solution->xi_second_moment, sqrt(moment), 30 * tolerance);
    update(gap, spectrum_gap(&solution->line), 30 * tolerance);
    /* Where one state is all that rounding leaves, there is no change to go by. */
    if (boundary->size == 1) {
        solution->chi.error *= 1e-5;
        solution->xi_second_moment.error *= 1e-2;
    }
    return ISG_OK;
}

static isg_status measure_row(ctm_boundary *boundary, double tolerance,
                              lattice_solution *solution) {
    double residual;
    TRY(ctm_converge(boundary, fmax(tolerance / 20, 2e-14), boundary->size < 16 ? 30 : 150,
                     &residual));
    spectrum previous_row = solution->row;
    double previous_M = solution->M;
    const double *probability = boundary->probability;
    solution->M = probability[0] - probability[1];
    solution->log_odds = log(probability[0] / probability[1]) / 2;
    solution->log_partition = log(boundary->eigenvalue);
    solution->bond_dimension = boundary->size;
    TRY(ctm_row_spectrum(boundary, 1e-9, &solution->row));
    solution->error = largest_change(solution, &previous_row, previous_M) + 4 * residual + 1e-12;
    relative_row_error(&solution->row, &previous_row, residual, &solution->sure_distance);
    return ISG_OK;
}

static isg_status climb(ctm_boundary *boundary, const lattice_problem *problem, estimate *gap,
                        lattice_solution *solution) {
    double xi = lattice_rough_xi(problem);
    bool line_settled = false;
    for (int size = 1; size > 0; size = next_size(problem->max_bond_dimension, size)) {
        TRY(context_progress(boundary->context, TASK, -1));
        double tolerance = size <= QUICK_SIZE ? problem->goal : problem->tolerance;
        int before = boundary->size;
        TRY(ctm_grow(boundary, size));
        /* A boundary too small to be measured only prepares the next. */
        int next = next_size(problem->max_bond_dimension, size);
        if (next > 0 && reach(next) < xi) {
            double residual;
            TRY(ctm_converge(boundary, 1e-8, 20, &residual));
            continue;
        }
        bool first = solution->bond_dimension == 0, grew = first || boundary->size != before;
        TRY(measure_row(boundary, fmin(tolerance, 1e-7), solution));
        if (first)
            solution->error = INFINITY;
        /* The line costs several times the rest, so it stops two digits earlier. */
        if (!line_settled && grew)
            TRY(measure_line(boundary, fmin(100 * tolerance, 1e-6), gap, solution));
        if (size < 8)
            continue;
        if (size >= QUICK_SIZE || next == 0)
            tolerance = problem->tolerance;
        line_settled = line_settled || solution->error <= fmin(100 * tolerance, 1e-4);
        if (solution->error <= tolerance)
            return ISG_OK;
    }
    return FAIL(boundary->context, ISG_ERROR_CONVERGENCE,
                "the lattice model cannot converge at T = %.10g, h = %.4g: its error is still %.1g "
                "at bond dimension %d, above the tolerance %g. Raise tolerance or "
                "max_bond_dimension, or use the universal model",
                problem->T, problem->h, solution->error, boundary->size, problem->tolerance);
}

static isg_status check_reach(isg_context *context, const lattice_problem *problem) {
    double xi = lattice_rough_xi(problem);
    if (problem->t == 0 && problem->h == 0)
        return FAIL(context, ISG_ERROR_CONVERGENCE,
                    "the lattice model cannot converge at the critical point, where xi is "
                    "infinite: use the universal model");
    if (xi > reach(problem->max_bond_dimension))
        return FAIL(context, ISG_ERROR_CONVERGENCE,
                    "the lattice model cannot converge at T = %.10g, h = %.4g, so near the "
                    "critical point: xi is about %.2g, and max_bond_dimension = %d holds %g. Use "
                    "the universal model",
                    problem->T, problem->h, xi, problem->max_bond_dimension,
                    reach(problem->max_bond_dimension));
    return ISG_OK;
}

isg_status lattice_solve(isg_context *context, const lattice_problem *problem,
                         lattice_solution *solution) {
    TRY(check_reach(context, problem));
    ctm_release(&solution->boundary);
    *solution = (lattice_solution){0};
    bool ordered = problem->h > 0 || problem->t < 0;
    estimate gap = {0};
    ctm_boundary *boundary = &solution->boundary;
    TRY(ctm_start(context, boundary, ctm_site_at(problem->T, problem->h), ordered));
    isg_status status = climb(boundary, problem, &gap, solution);
    isg_status last = context_progress(context, TASK, 1);
    TRY(status);
    TRY(last);
    TRY(ctm_compact(boundary));

    /* A tiny M would be lost in its absolute error, but linear response has all its digits. */
    if (problem->t > 0 && (problem->h == 0 || (solution->M < 1e-5 &&
                                               solution->chi.error * problem->h < solution->error)))
        solution->M = solution->log_odds = solution->chi.value * problem->h;
    gap = lattice_best_gap(problem, (estimate){solution->M, solution->error}, gap,
                           &solution->gap_from_walls);
    solution->xi = (estimate){1 / gap.value, gap.error / gap.value / gap.value};
    return ISG_OK;
}

static isg_status refine_row(ctm_boundary *boundary, double xi, int limit, spectrum *row,
                             double *relative_error) {
    double residual, sure_distance;
    *relative_error = INFINITY;
    for (int size = next_size(limit, boundary->size); size > 0 && *relative_error > ROW_TOLERANCE;
         size = next_size(limit, size)) {
        TRY(context_progress(boundary->context, TASK, -1));
        spectrum previous = *row;
        TRY(ctm_grow(boundary, size));
        /* G falls to ROW_DEPTH within 7 xi, where this residual takes a seventh of the tolerance.
         */
        TRY(ctm_converge(boundary, ROW_TOLERANCE / 500 / fmax(xi, 1), 150, &residual));
        TRY(ctm_row_spectrum(boundary, 1e-9, row));
        *relative_error = relative_row_error(row, &previous, residual, &sure_distance);
    }
    return ISG_OK;
}

isg_status lattice_refine_row(const lattice_solution *solution, int max_bond_dimension,
                              spectrum *row, double *relative_error) {
    ctm_boundary boundary;
    *row = solution->row;
    isg_status status = ctm_copy(&solution->boundary, &boundary);
    if (status == ISG_OK)
        status = refine_row(&boundary, solution->xi.value, max_bond_dimension, row, relative_error);
    ctm_release(&boundary);
    isg_status last = context_progress(solution->boundary.context, TASK, 1);
    return status != ISG_OK ? status : last;
}

/* The scaling limit's field, or away from the critical point one of the right order. */
static double first_field(const lattice_problem *problem, double M, double excess) {
    polar place = schofield_from_magnetization(problem->t, M);
    double h = schofield_field(place);
    if (place.R < 0.5 && h > 0)
        return h;
    return excess * fmin(1, pow(place.R, 1.75));
}

/* Newton's method on artanh M, which is close to linear in a strong field, and close to a power
 * law of h near the critical point. The first solutions are rough, to save time. */
isg_status lattice_solve_for_field(isg_context *context, lattice_problem *problem, double M,
                                   lattice_solution *solution) {
    double target = atanh(M), spontaneous = lattice_spontaneous_log_odds(problem->t);
    double excess = target - spontaneous;
    problem->h = 0;
    if (!(excess > 0) || M <= tanh(spontaneous))
        return lattice_solve(context, problem, solution);

    lattice_problem trial = *problem;
    trial.h = first_field(problem, M, excess);
    double rough = fmin(1e-4, excess / 100);
    for (int iteration = 0; iteration < 40; iteration++) {
        trial.tolerance = fmax(rough, problem->tolerance / 2);
        trial.goal = fmax(rough, problem->goal / 2);
        TRY(lattice_solve(context, &trial, solution));
        double miss = target - solution->log_odds, reached = solution->log_odds - spontaneous;
        double slope = solution->chi.value / solution->row.contact;
        double allowed = (iteration < 10 ? problem->goal : problem->tolerance) / 4;
        if (fabs(miss) <= allowed && rough <= problem->goal / 2) {
            /* A miss as large as the excess is the solver's noise, and says nothing of h. */
            problem->h = fabs(miss) < excess / 100 ? trial.h + miss / slope : excess / slope;
            solution->error += 2 * fabs(miss);
            return ISG_OK;
        }
        double step = miss / (slope * trial.h);
        if (reached > 0 && fabs(step) > 0.01)
            step = expm1(fmin(log(excess / reached) * reached / (slope * trial.h), 4));
        trial.h *= 1 + fmax(step, -0.98);
        rough = fmin(rough / 10, miss * miss);
    }
    return FAIL(context, ISG_ERROR_CONVERGENCE,
                "the lattice model found no field that gives M = %.10g at T = %.10g", M,
                problem->T);
}
