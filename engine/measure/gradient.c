/* With the terms f of a polynomial and their means m over the window, the coefficients c minimise
 * the convex function (the mean over the points of exp(c f)) - c m, by Newton's method. */
#include "measure/gradient.h"

#include <math.h>

#include "fit/linear.h"

enum {
    POWERS = 2 * GRADIENT_MAX_DEGREE + 1,
    TERMS = (GRADIENT_MAX_DEGREE + 1) * (GRADIENT_MAX_DEGREE + 2) / 2,
    MOST_STEPS = 60
};

/* Gauss's rule on [0, 1], which is exact up to the degree 7. */
static const double NODES[] = {0.06943184420297371, 0.33000947820757187, 0.6699905217924281,
                               0.9305681557970262};
static const double SHARES[] = {0.17392742256872692, 0.3260725774312731, 0.3260725774312731,
                                0.17392742256872692};

/* The terms are u^a v^b, where u and v run from -1 to 1 across the bounding box. */
typedef struct {
    int degree, a[TERMS], b[TERMS];
    size_t count;
    double half_width, half_height;
    double means[TERMS];            /* over the window */
    double moments[POWERS][POWERS]; /* over the weighted points */
} basis;

static void raise_to_powers(double value, int most, double *powers) {
    powers[0] = 1;
    for (int i = 1; i <= most; i++)
        powers[i] = powers[i - 1] * value;
}

/* By Green's theorem. */
static void average_over_window(basis *terms, const outline *window) {
    for (size_t i = 0; i < window->count; i++) {
        const double *x = window->x + i, *y = window->y + i;
        for (size_t node = 0; node < sizeof NODES / sizeof *NODES; node++) {
            double u = (x[0] - window->left + NODES[node] * (x[1] - x[0])) / terms->half_width - 1;
            double v =
                (y[0] - window->bottom + NODES[node] * (y[1] - y[0])) / terms->half_height - 1;
            for (size_t j = 0; j < terms->count; j++)
                terms->means[j] += SHARES[node] * (y[1] - y[0]) * pow(u, terms->a[j] + 1) *
                                   pow(v, terms->b[j]) / (terms->a[j] + 1);
        }
    }
    for (size_t j = terms->count; j-- > 0;)
        terms->means[j] /= terms->means[0];
}

/* Sets the weights and their moments, and gives the function to minimise. */
static double weigh(basis *terms, const double *coefficients, point_set *points) {
    int most = 2 * terms->degree;
    double us[POWERS], vs[POWERS];
    for (int a = 0; a <= most; a++)
        for (int b = 0; b <= most; b++)
            terms->moments[a][b] = 0;
    for (size_t i = 0; i < points->count; i++) {
        raise_to_powers(points->x[i] / terms->half_width - 1, most, us);
        raise_to_powers(points->y[i] / terms->half_height - 1, most, vs);
        double sum = 0;
        for (size_t j = 0; j < terms->count; j++)
            sum += coefficients[j] * us[terms->a[j]] * vs[terms->b[j]];
        points->weight[i] = exp(sum);
        double share = points->weight[i] / (double)points->count;
        for (int a = 0; a <= most; a++)
            for (int b = 0; a + b <= most; b++)
                terms->moments[a][b] += share * us[a] * vs[b];
    }
    return terms->moments[0][0] - linear_dot(coefficients, terms->means, terms->count);
}

/* `gain` is twice the fall that the step promises, or NaN if the points do not determine it. */
static isg_status find_step(isg_context *context, const basis *terms, double *step, double *gain) {
    size_t n = terms->count;
    double curvature[TERMS * TERMS];
    for (size_t i = 0; i < n; i++) {
        step[i] = terms->means[i] - terms->moments[terms->a[i]][terms->b[i]];
        for (size_t j = 0; j < n; j++)
            curvature[i * n + j] =
                terms->moments[terms->a[i] + terms->a[j]][terms->b[i] + terms->b[j]];
    }
    bool factored = false;
    TRY(linear_cholesky(context, n, 0, curvature, &factored));
    *gain = NAN;
    if (!factored)
        return ISG_OK;
    linear_forward_solve(n, curvature, step);
    *gain = linear_dot(step, step, n);
    for (size_t i = n; i-- > 0;) {
        for (size_t j = i + 1; j < n; j++)
            step[i] -= curvature[j * n + i] * step[j];
        step[i] /= curvature[i * n + i];
    }
    return ISG_OK;
}

isg_status gradient_weigh(isg_context *context, const outline *window, int degree,
                          point_set *points, bool *found) {
    basis terms = {.degree = degree,
                   .half_width = (window->right - window->left) / 2,
                   .half_height = (window->top - window->bottom) / 2};
    for (int a = 0; a <= degree; a++)
        for (int b = 0; a + b <= degree; b++, terms.count++)
            terms.a[terms.count] = a, terms.b[terms.count] = b;
    average_over_window(&terms, window);
    double coefficients[TERMS] = {0}, step[TERMS] = {0}, least = INFINITY, gain = INFINITY;
    /* The rest is then a hundredth of the noise of random points. */
    double enough = 1e-4 / (double)points->count;
    for (int i = 0; i < MOST_STEPS && gain > enough; i++) {
        TRY(context_poll(context));
        double value = weigh(&terms, coefficients, points);
        bool fell = value < least;
        if (fell) {
            least = value;
            TRY(find_step(context, &terms, step, &gain));
        }
        for (size_t j = 0; j < terms.count; j++) {
            step[j] /= fell ? 1 : 2;
            coefficients[j] += fell ? step[j] : -step[j];
        }
    }
    *found = gain <= enough;
    return ISG_OK;
}
