/* Finite differences whose steps follow the model's response, not the parameters' sizes, which
 * may be zero, or 1e12 apart, or far larger than the scale on which the model changes. */
#include <math.h>
#include <string.h>

#include "fit/linear.h"
#include "fit/surface.h"

enum {
    STEP_SEARCHES = 12
};

/* The forward step is longer than pure rounding would ask, since many models are noisier. */
static const double FORWARD_STEP = 2e-7, CENTRAL_STEP = 6e-6;

/* `offset` becomes the difference that the doubles really make. */
static isg_status evaluate_beside(surface *at, size_t j, double *offset, double *residuals,
                                  bool *defined) {
    memcpy(at->trial, at->x, at->p * sizeof *at->x);
    at->trial[j] += *offset;
    *offset = at->trial[j] - at->x[j];
    double norm = NAN;
    if (*offset != 0 && at->trial[j] >= at->lower[j] && at->trial[j] <= at->upper[j])
        TRY(surface_evaluate(at, at->trial, residuals, &norm));
    *defined = !isnan(norm);
    return ISG_OK;
}

static isg_status forward_difference(surface *at, size_t j, bool *good) {
    double offset = at->step[j] * FORWARD_STEP / CENTRAL_STEP;
    if (at->x[j] + offset > at->upper[j])
        offset = -offset;
    TRY(evaluate_beside(at, j, &offset, at->near, good));
    if (!*good)
        return ISG_OK;
    double *column = at->jacobian + j * at->n;
    for (size_t i = 0; i < at->n; i++)
        column[i] = (at->near[i] - at->residuals[i]) / offset;
    double signal = linear_norm(column, at->n) * fabs(offset), noise = surface_noise(at);
    *good = signal > 1e5 * noise && signal < 1e11 * noise;
    at->column_error[j] = noise / signal + FORWARD_STEP;
    return ISG_OK;
}

/* Evaluates on both sides, or else twice on one side: near a bound, an undefined region, or
 * zero, which many models cannot cross. */
static isg_status evaluate_pair(surface *at, size_t j, double step, double offsets[2],
                                bool *defined) {
    double outward = at->x[j] < 0 ? -step : step;
    const double pairs[3][2] = {
        {-outward, outward}, {outward, 2 * outward}, {-outward, -2 * outward}};
    *defined = false;
    for (size_t k = step < fabs(at->x[j]) / 2 ? 0 : 1; k < 3 && !*defined; k++) {
        memcpy(offsets, pairs[k], sizeof pairs[k]);
        TRY(evaluate_beside(at, j, &offsets[0], at->near, defined));
        if (*defined)
            TRY(evaluate_beside(at, j, &offsets[1], at->far, defined));
        *defined = *defined && offsets[0] != offsets[1];
    }
    return ISG_OK;
}

/* The parabola through the three points: its slope goes to `near`, its curvature to `far`. */
static void fit_parabolas(surface *at, const double offsets[2]) {
    for (size_t i = 0; i < at->n; i++) {
        double first = (at->near[i] - at->residuals[i]) / offsets[0];
        double second = (at->far[i] - at->residuals[i]) / offsets[1];
        at->far[i] = (second - first) / (offsets[1] - offsets[0]);
        at->near[i] = first - at->far[i] * offsets[0];
    }
}

/* The error is rounding + bend², of which the first falls as 1/step and the second grows as
 * step². This gives the factor on the step that makes it least. */
static double better_step(const surface *at, double rounding, double bend) {
    if (at->model_noise > 0) /* a bend below the noise may be there unseen */
        return rounding > 0.3 ? 10 : fmax(cbrt(rounding / 2 / pow(fmax(bend, rounding), 2)), 1e-2);
    double factor = cbrt(rounding / (2 * bend * bend));
    return rounding > 0.1 ? 1e4 : fmin(fmax(factor, 1e-3), fmax(rounding / 1e-11, 1));
}

/* Searches for the step that balances rounding against curvature. */
static isg_status searched_difference(surface *at, size_t j, double wanted_error) {
    double *column = at->jacobian + j * at->n, noise = surface_noise(at), step = at->step[j];
    double largest = fmin(1e12 * fmax(fabs(at->x[j]), 1), (at->upper[j] - at->lower[j]) / 4);
    bool ever_defined = false;
    at->column_error[j] = 1;
    memset(column, 0, at->n * sizeof *column);
    for (int search = 0; search < STEP_SEARCHES; search++) {
        step = fmin(step, largest);
        double offsets[2] = {0}, factor = 1e-2;
        bool defined = false;
        TRY(evaluate_pair(at, j, step, offsets, &defined));
        if (defined) {
            ever_defined = true;
            fit_parabolas(at, offsets);
            double signal = linear_norm(at->near, at->n) * step;
            double bend = fmax(linear_norm(at->far, at->n) * step * step - 2 * noise, 0) / signal;
            double rounding = noise / signal, error = rounding + bend * bend;
            /* A response that noise drowns is kept too, to tell it from none at all. */
            bool drowned = at->model_noise > 0 && signal > 0 && at->column_error[j] == 1;
            if (error < at->column_error[j] || drowned) {
                at->column_error[j] = fmin(error, 1);
                at->step[j] = step;
                memcpy(column, at->near, at->n * sizeof *column);
            }
            factor = better_step(at, rounding, bend);
            if (error < wanted_error || (factor > 0.4 && factor < 2.5))
                break;
        }
        if (factor < 1)
            largest = step / 3;
        else if (step == largest)
            break;
        step *= factor;
    }
    at->differentiable = at->differentiable && ever_defined;
    return ISG_OK;
}

isg_status surface_differentiate(surface *at, const bool *held, bool precise) {
    double noisier = surface_noise(at) / surface_rounding(at);
    double first_step = fmin(CENTRAL_STEP * cbrt(noisier), 0.1);
    at->differentiable = true;
    for (size_t j = 0; j < at->p; j++) {
        double *column = at->jacobian + j * at->n, size = fabs(at->x[j]);
        if ((held && held[j]) || at->lower[j] == at->upper[j]) {
            memset(column, 0, at->n * sizeof *column);
            at->column_error[j] = 0;
            continue;
        }
        if (at->step[j] == 0)
            at->step[j] = first_step * (size > 1e-200 ? size : 1);
        at->step[j] = fmax(at->step[j], 1e-14 * size);
        bool good = false;
        if (!precise && at->model_noise == 0)
            TRY(forward_difference(at, j, &good));
        if (!good)
            TRY(searched_difference(at, j, precise ? 5e-11 : 1e-8));
        at->column_norm[j] = linear_norm(column, at->n);
    }
    return ISG_OK;
}
