/* The fit of one ring. It mixes true wavenumbers, each with the power and rate that a guide gives
 * it. The fit scales all those powers by one factor, and all those rates by another. */
#ifndef MEASURE_DECAY_RING_H
#define MEASURE_DECAY_RING_H

#include "measure/lag_model.h"

enum {
    DECAY_RATES = 512
};

/* The covariance in time of an exposed mode with power 1, and the rows that each ring then
 * expects, on a grid of ln(rate). */
typedef struct {
    const lag_model *model;
    size_t rates;
    double slowest, step;
    double covariance[DECAY_RATES][LAG_MAX_NODES];
    double rows[][DECAY_RATES][LAG_MAX_ROWS];
} decay_table;

/* Release it with memory_free. Gives NULL without memory. */
decay_table *decay_table_new(const lag_model *model);
void decay_table_fill(decay_table *table, double exposure);

typedef struct {
    double shift; /* of ln(rate), from the guide's */
    double amplitude, noise, carried;
    double chi2;
} decay_values;

typedef struct {
    const decay_table *table;
    size_t ring;
    double share[WAVES_SOURCES];     /* of each source in the ring's power */
    const double *log_rate;          /* of each source */
    double noise_level, noise_error; /* a prior, unless the error is 0 */
    double departure;                /* a further relative error of each bin */
    bool carries;                    /* a pattern that drifts with the sample is fitted too */
    double lower[LAG_MAX_BINS * LAG_MAX_BINS]; /* the Cholesky factor of the bins' covariance */
} decay_ring;

/* Takes the bins' covariance from these values or, for NULL, roughly from the data. */
isg_status decay_ring_weigh(decay_ring *fit, const decay_values *expected);
/* The best linear parameters at a given shift. */
decay_values decay_ring_at(const decay_ring *fit, double shift);
/* The best values within `reach` of a shift. */
decay_values decay_ring_best(const decay_ring *fit, double shift, double reach);

/* What these values predict: the model's rows, and the covariance at its nodes. */
void decay_ring_rows(const decay_ring *fit, const decay_values *values, double *rows);
void decay_ring_covariance(const decay_ring *fit, const decay_values *values, double *covariance);

typedef struct {
    double error;  /* of the shift */
    double signal; /* how many errors the curve is from that of an instant decay */
    double k;      /* the mean wavenumber, weighted by what each adds to the shift */
} decay_precision;

/* `exact` allows for uneven times, which takes longer. */
isg_status decay_ring_precision(const decay_ring *fit, const decay_values *values, bool exact,
                                decay_precision *precision);

#endif
