/* The specific heat, from the energy at four nearby temperatures. All four keep one bond dimension
 * and start from one boundary, so that their truncation errors nearly cancel. */
#include <math.h>

#include "theory/ctm_spectra.h"
#include "theory/lattice_solver.h"

static const char TASK[] = "specific heat";

/* In units of the range of 1/T over which the energy changes its slope. The rule errs by its
 * fourth power. */
static const double STEP = 0.005;

/* The energy above that of the ground state, which keeps its digits at low temperature. */
static isg_status excess_energy(ctm_boundary *boundary, double K, double H, estimate *energy) {
    double residual;
    spectrum row;
    TRY(context_progress(boundary->context, TASK, -1));
    boundary->site = ctm_site_at(1 / K, H * K);
    TRY(ctm_converge(boundary, 1e-12, 100, &residual));
    TRY(ctm_row_spectrum(boundary, 1, &row)); /* G(1) is exact after any number of steps */
    energy->value = 2 * (row.contact - spectrum_at(&row, 1)) + 2 * H * boundary->probability[1];
    energy->error = (residual + 1e-13) * energy->value;
    return ISG_OK;
}

static isg_status differentiate(ctm_boundary *boundary, double K, double H, double step,
                                estimate *heat) {
    static const double places[] = {-1, -2, 1, 2}, weights[] = {-8, 1, 8, -1};
    *heat = (estimate){0, 0};
    for (size_t i = 0; i < LENGTH(places); i++) {
        estimate energy;
        TRY(excess_energy(boundary, K + places[i] * step, H, &energy));
        heat->value -= weights[i] * energy.value;
        heat->error += fabs(weights[i]) * energy.error;
    }
    /* In this order, a frozen lattice gives 0 however large K is. */
    heat->value = heat->value / (12 * step) * K * K;
    heat->error = heat->error / (12 * step) * K * K;
    return ISG_OK;
}

/* The error is the change when a third of the states are dropped, and the step is doubled. */
static isg_status estimate_heat(ctm_boundary *boundary, double K, double H, double step,
                                estimate *heat) {
    estimate rough;
    TRY(differentiate(boundary, K, H, step, heat));
    TRY(ctm_step(boundary, boundary->size - (boundary->size + 1) / 3));
    TRY(differentiate(boundary, K, H, 2 * step, &rough));
    heat->error += fabs(heat->value - rough.value);
    return ISG_OK;
}

isg_status lattice_specific_heat(const lattice_solution *solution, double T, double H,
                                 estimate *heat) {
    /* The gap changes by 4 for each unit of K near Tc, and one flip costs 8 + 2H. */
    double K = 1 / T, range = fmin(K, 1 / fmax(4 * solution->xi.value, 8 + 2 * H));
    ctm_boundary boundary;
    isg_status status = ctm_copy(&solution->boundary, &boundary);
    if (status == ISG_OK)
        status = estimate_heat(&boundary, K, H, STEP * range, heat);
    /* The change may be small by chance, and cannot see the states that rounding has cut off. */
    if (status == ISG_OK)
        heat->error +=
            fmin(K * K * solution->error / range, fabs(heat->value)) + 2e-7 * fabs(heat->value);
    ctm_release(&boundary);
    isg_status last = context_progress(solution->boundary.context, TASK, 1);
    return status != ISG_OK ? status : last;
}
