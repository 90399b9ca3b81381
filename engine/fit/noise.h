/* The noise of one data set: how to weigh its residuals, and how to draw more of it.
 *
 * Correlated points are whitened where their covariance can be trusted to be inverted. Where it
 * cannot, each is weighed by its own error, and the correlations enter the parameters' errors
 * (the sandwich formula) and the goodness of fit. That is less efficient, but stays honest. */
#ifndef FIT_NOISE_H
#define FIT_NOISE_H

#include "core/context.h"
#include "core/random.h"

enum {
    NOISE_MAX_CORRELATED = 3000,
    NOISE_PLENTY = 200 /* of replicates, whose variance is then good to a tenth */
};

typedef struct {
    size_t count;
    double *y, *sigma;
    double *whitening; /* the Cholesky factor of the correlation matrix, or NULL */
    /* count by columns: weighted residuals are this times independent unit normals. NULL if
     * they are such normals themselves. */
    double *factor;
    size_t columns;
    bool replicated;      /* each column is one replicate's deviation */
    double inflation;     /* of variances, since the noise was itself estimated */
    bool singular;        /* a covariance was given, but could not be inverted */
    double most_negative; /* eigenvalue of its correlation matrix, relative to the largest */
    uint64_t stream;      /* of the random numbers with which a joint fit repeats it */
} noise;

/* Release the noise whatever the status. `sigma` may be NULL, for unit weights. */
isg_status noise_from_sigma(isg_context *context, size_t count, const double *y,
                            const double *sigma, noise *made);
/* `samples` is how many the covariance was estimated from, or 0 if it is exact. Without
 * `invert`, the weights stay diagonal. */
isg_status noise_from_covariance(isg_context *context, size_t count, const double *y,
                                 const double *covariance, size_t samples, bool invert,
                                 noise *made);
/* One replicate in each row; NaN is a missing value. */
isg_status noise_from_replicates(isg_context *context, size_t count, size_t replicates,
                                 const double *values, noise *made);
/* Gives independent points `weight` times the weight that their errors ask for. */
isg_status noise_overweigh(isg_context *context, double weight, noise *set);
void noise_release(noise *set);

/* Turns model values into weighted residuals, in place. */
void noise_weigh(const noise *set, double *model);
/* The same for a change of the model. */
void noise_scale(const noise *set, double *change);
/* How many points are worth one independent one: tr(C^2)/tr(C), for the weighted covariance C. */
double noise_redundancy(const noise *set);

/* Whether another experiment would estimate it differently, enough to matter. */
static inline bool noise_is_uncertain(const noise *set) {
    return set->replicated && set->columns < NOISE_PLENTY;
}

/* The ratios of the present sigmas to those from another factor. `scratch` holds count numbers. */
void noise_weight_ratios(const noise *set, const double *factor, size_t columns, double *ratios,
                         double *scratch);

/* The columns' coefficients for one draw: normals, or with `resample` the counts of a bootstrap
 * over replicates. */
void noise_draw_coefficients(const noise *set, bool resample, random_stream *random,
                             double *coefficients);
/* Weighted noise, from those coefficients if the set has a factor. */
void noise_draw(const noise *set, const double *coefficients, random_stream *random, double *out);

/* The ratios of the present sigmas to those that a repeat of the experiment would estimate.
 * `scratch` holds count + columns numbers. */
void noise_redraw_weights(const noise *set, random_stream *random, double *ratios, double *scratch);

#endif
