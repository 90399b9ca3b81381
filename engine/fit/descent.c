/* GSL's own driver reports success after a NaN and swallows a callback's error, so this loop
 * calls `iterate`, and leaves the judgement of convergence to its caller. */
#include "fit/descent.h"

#include <gsl/gsl_multifit_nlinear.h>
#include <math.h>
#include <string.h>

#include "core/gsl_guard.h"
#include "core/memory.h"
#include "fit/linear.h"

/* In points times parameters squared. GSL's QR takes about a second here, and cannot be polled. */
static const double LARGEST_FOR_QR = 1e8;

typedef struct {
    surface *at;
    bool *held;
    bool careful;
    isg_status status;
    bool crossed_bound;
    /* GSL sees x / scale and residuals / unit, so that its damping starts out right. */
    double unit;
    double *scale, *x, *residuals;
    double norm;
} descent;

/* Gives the true parameters in run->x. Returns whether any had to be brought within bounds. */
static bool unscale(descent *run, const gsl_vector *scaled) {
    const surface *at = run->at;
    bool outside = false;
    for (size_t j = 0; j < at->p; j++) {
        run->x[j] = run->held[j] ? at->x[j] : gsl_vector_get(scaled, j) * run->scale[j];
        outside = outside || run->x[j] < at->lower[j] || run->x[j] > at->upper[j];
    }
    surface_clamp(at, run->x);
    return outside;
}

static int scaled_residuals(const gsl_vector *scaled, void *data, gsl_vector *out) {
    descent *run = data;
    surface *at = run->at;
    unscale(run, scaled);
    if (memcmp(run->x, at->x, at->p * sizeof *at->x) == 0) {
        memcpy(run->residuals, at->residuals, at->n * sizeof *at->residuals);
        run->norm = at->norm;
    } else if (run->status == ISG_OK) {
        run->status = surface_evaluate(at, run->x, run->residuals, &run->norm);
    }
    /* A steep wall makes GSL reject the step and shrink its region. */
    bool wall = run->status != ISG_OK || !(run->norm < 1e30 * run->unit);
    for (size_t i = 0; i < at->n; i++)
        gsl_vector_set(out, i, wall ? 1e30 : run->residuals[i] / run->unit);
    return run->status == ISG_OK ? GSL_SUCCESS : GSL_EFAILED;
}

/* GSL asks for this just after evaluating a point that it accepts. */
static int scaled_jacobian(const gsl_vector *scaled, void *data, gsl_matrix *out) {
    descent *run = data;
    surface *at = run->at;
    run->crossed_bound = unscale(run, scaled);
    if (run->status != ISG_OK || !(run->norm <= at->norm))
        return GSL_EFAILED;
    surface_move(at, run->x, run->residuals, run->norm);
    if (!run->crossed_bound)
        run->status = surface_differentiate(at, run->held, run->careful);
    for (size_t j = 0; j < at->p; j++)
        for (size_t i = 0; i < at->n; i++)
            gsl_matrix_set(out, i, j, at->jacobian[j * at->n + i] * run->scale[j] / run->unit);
    return run->status == ISG_OK ? GSL_SUCCESS : GSL_EFAILED;
}

static gsl_multifit_nlinear_parameters settings_of(const surface *at, int strategy) {
    gsl_multifit_nlinear_parameters settings = gsl_multifit_nlinear_default_parameters();
    /* Acceleration takes a second difference over a short step, which noise may swamp, so a
     * noisy model tries it last. */
    settings.trs = (strategy < 2) == (at->model_noise == 0) ? gsl_multifit_nlinear_trs_lmaccel
                                                            : gsl_multifit_nlinear_trs_lm;
    /* Damping by the columns' norms is the faster. Damping by the parameters' sizes is the less
     * likely to send one off to where it has no effect. */
    settings.scale =
        strategy % 2 ? gsl_multifit_nlinear_scale_levenberg : gsl_multifit_nlinear_scale_more;
    /* The normal equations lose digits, which the caller's Gauss-Newton steps win back. */
    if ((double)at->n * (double)(at->p * at->p) > LARGEST_FOR_QR)
        settings.solver = gsl_multifit_nlinear_solver_cholesky;
    return settings;
}

/* Powers of two, so that scaling changes no bits. */
static double power_of_two_near(double value) {
    return fabs(value) > 1e-280 ? ldexp(1, ilogb(value)) : 1;
}

static isg_status restart(descent *run, gsl_multifit_nlinear_fdf *functions,
                          gsl_multifit_nlinear_workspace *workspace, double *scaled) {
    surface *at = run->at;
    run->unit = power_of_two_near(at->norm);
    for (size_t j = 0; j < at->p; j++) {
        run->scale[j] = power_of_two_near(at->x[j]);
        scaled[j] = at->x[j] / run->scale[j];
    }
    gsl_vector_view start = gsl_vector_view_array(scaled, at->p);
    gsl_multifit_nlinear_init(&start.vector, functions, workspace);
    return run->status;
}

static isg_status iterate(descent *run, gsl_multifit_nlinear_workspace *workspace, double *scaled,
                          size_t limit, size_t *iterations) {
    surface *at = run->at;
    gsl_multifit_nlinear_fdf functions = {
        .f = scaled_residuals, .df = scaled_jacobian, .n = at->n, .p = at->p, .params = run};
    TRY(restart(run, &functions, workspace, scaled));
    while (*iterations < limit && at->norm > surface_noise(at)) {
        double before = at->norm;
        int outcome = gsl_multifit_nlinear_iterate(workspace);
        ++*iterations;
        TRY(run->status);
        if (run->crossed_bound) {
            for (size_t j = 0; j < at->p; j++)
                run->held[j] = run->held[j] || at->x[j] == at->lower[j] || at->x[j] == at->upper[j];
            TRY(restart(run, &functions, workspace, scaled));
        } else if (outcome != GSL_SUCCESS ||
                   before - at->norm <
                       (run->careful ? 1e-13 : 1e-7) * before + at->model_noise / (double)at->n) {
            break;
        }
    }
    return ISG_OK;
}

isg_status descend(surface *at, int strategy, bool careful, bool *held, size_t limit,
                   size_t *iterations) {
    size_t n = at->n, p = at->p, borrowed = 8 * (2 * n * p + 8 * n + 2 * p * p);
    double *pool = memory_alloc(at->context, 3 * p + n, sizeof *pool);
    if (!pool || !memory_charge(at->context, borrowed)) {
        memory_free(pool);
        return FAIL(at->context, ISG_ERROR_MEMORY, "not enough memory for the fit");
    }
    descent run = {
        at, held, careful, .scale = pool + p, .x = pool + 2 * p, .residuals = pool + 3 * p};
    gsl_multifit_nlinear_parameters settings = settings_of(at, strategy);

    gsl_guard_enter();
    gsl_multifit_nlinear_workspace *workspace =
        gsl_multifit_nlinear_alloc(gsl_multifit_nlinear_trust, &settings, n, p);
    isg_status status = workspace
                            ? iterate(&run, workspace, pool, limit, iterations)
                            : FAIL(at->context, ISG_ERROR_MEMORY, "not enough memory for the fit");
    if (workspace)
        gsl_multifit_nlinear_free(workspace);
    gsl_guard_leave();

    memory_refund(at->context, borrowed);
    memory_free(pool);
    return status;
}
