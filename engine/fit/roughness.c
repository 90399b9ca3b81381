/* Along a line of equal steps, the differences of a smooth function shrink with the step, and
 * those of noise do not: the k-th have binomial(2k, k) times its variance (Hamming's difference
 * table). Steps are tried from short to long, since a rounded model is flat over the shortest. */
#include "fit/roughness.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "fit/linear.h"

enum {
    ORDER = 4,
    RUNGS = 12
};

/* As shares of each parameter. The last rung, 0.28, still crosses treads of one digit. */
static const double FIRST_RUNG = 1.4e-10, RUNG_RATIO = 7;
/* Its fourth power is lost in rounding, yet it crosses treads of four digits. */
static const double SCREENING_RUNG = 5e-5;
/* Noise within this factor of rounding costs the derivatives no digit that matters. */
static const double HARMLESS = 1e3;

static bool has_room(const surface *at, size_t j, double offset) {
    return at->x[j] + offset >= at->lower[j] && at->x[j] + offset <= at->upper[j];
}

/* The check's step: a tenth of the error that the parameter would have alone, or more. */
static double long_step(const surface *at, size_t j) {
    double scatter = fmax(at->norm / sqrt((double)at->n), at->unit_error);
    double step = fmax(100 * at->step[j], 0.1 * scatter / at->column_norm[j]);
    for (int tries = 0; tries < 3; tries++, step /= 4)
        if (has_room(at, j, step) && has_room(at, j, -step))
            return step;
    return 0;
}

isg_status roughness_check_derivatives(surface *at, bool *borne_out) {
    double ahead = NAN, behind = NAN, change = 0;
    *borne_out = at->rank == 0;
    for (int side = 1; side >= -1 && at->rank > 0; side -= 2) {
        for (size_t j = 0; j < at->p; j++)
            at->trial[j] = at->x[j] + (at->column_norm[j] > 0 ? side * long_step(at, j) : 0);
        TRY(surface_evaluate(at, at->trial, side > 0 ? at->near : at->far,
                             side > 0 ? &ahead : &behind));
    }
    if (isnan(ahead) || isnan(behind))
        return ISG_OK;
    for (size_t i = 0; i < at->n; i++)
        at->near[i] = (at->near[i] - at->far[i]) / 2;
    for (size_t j = 0; j < at->p; j++) {
        double step = at->x[j] - at->trial[j];
        change = hypot(change, step * at->column_norm[j]);
        for (size_t i = 0; i < at->n; i++)
            at->near[i] -= step * at->jacobian[j * at->n + i];
    }
    /* To a hundredth of the least determined direction. */
    *borne_out =
        linear_norm(at->near, at->n) < 1e-2 * fmin(at->singular[at->rank - 1], 0.1) * change;
    return ISG_OK;
}

/* Away from zero if the bounds allow, and unequal, lest the parameters' effects cancel. */
static double stride(const surface *at, size_t j, double rung) {
    double size = at->x[j] != 0 ? at->x[j] : 1;
    double step = rung * size * (0.5 + 0.5 * fmod(0.618034 * (double)(j + 1), 1));
    return has_room(at, j, 2 * ORDER * step)    ? step
           : has_room(at, j, -2 * ORDER * step) ? -step
                                                : 0;
}

/* The noise that the third and the fourth differences of five points suggest. */
static isg_status difference(surface *at, double rung, int first, double *scratch,
                             double noise[2]) {
    static const double weights[2][ORDER + 1] = {{-1, 3, -3, 1, 0}, {1, -4, 6, -4, 1}};
    size_t n = at->n;
    double *residuals = scratch + 2 * n, norm = 0;
    memset(scratch, 0, 2 * n * sizeof *scratch);
    for (int k = 0; k <= ORDER && !isnan(norm); k++) {
        for (size_t j = 0; j < at->p; j++)
            at->trial[j] = at->x[j] + (first + k) * stride(at, j, rung);
        if (k > 0) /* the last point of one half is the first of the next */
            TRY(surface_evaluate(at, at->trial, residuals, &norm));
        for (size_t i = 0; i < 2 * n; i++)
            scratch[i] += weights[i / n][k] * residuals[i % n];
    }
    noise[0] = isnan(norm) ? NAN : linear_norm(scratch, n) / sqrt(20);
    noise[1] = isnan(norm) ? NAN : linear_norm(scratch + n, n) / sqrt(70);
    return ISG_OK;
}

static isg_status climb_rungs(surface *at, double *scratch, double *noise) {
    double rounding = surface_rounding(at), below = 0, rung = FIRST_RUNG;
    for (int count = 0; count < RUNGS; count++, rung *= RUNG_RATIO) {
        double near[2], far[2];
        memcpy(scratch + 2 * at->n, at->residuals, at->n * sizeof *scratch);
        TRY(difference(at, rung, 0, scratch, near));
        TRY(difference(at, rung, ORDER, scratch, far));
        /* Noise is everywhere, while a kink or a jump spoils only one half of the line. */
        double third = fmin(near[0], far[0]), fourth = fmin(near[1], far[1]);
        bool smooth = fourth < 0.2 * third && fourth > 30 * fmax(below, rounding);
        if (isnan(near[1] + far[1]) || smooth)
            break; /* longer steps would take the model's own features for noise */
        if (fourth < 3 * below && below < 3 * fourth)
            *noise = fmax(*noise, fmax(fourth, below));
        below = fourth;
    }
    *noise = *noise > HARMLESS * rounding ? *noise : 0;
    return ISG_OK;
}

static isg_status measure(surface *at, bool screened, double *noise) {
    double *scratch = memory_alloc(at->context, 3 * at->n, sizeof *scratch), seen[2] = {0};
    if (!scratch)
        return ISG_ERROR_MEMORY;
    size_t undefined = at->undefined_evaluations;
    *noise = 0;
    memcpy(scratch + 2 * at->n, at->residuals, at->n * sizeof *scratch);
    isg_status status = screened ? difference(at, SCREENING_RUNG, 0, scratch, seen) : ISG_OK;
    if (status == ISG_OK && (!screened || seen[1] > HARMLESS * surface_rounding(at)))
        status = climb_rungs(at, scratch, noise);
    at->undefined_evaluations = undefined;
    memory_free(scratch);
    return status;
}

isg_status roughness_measure(surface *at, double *noise) {
    return measure(at, false, noise);
}

isg_status roughness_screen(surface *at, double *noise) {
    return measure(at, true, noise);
}
