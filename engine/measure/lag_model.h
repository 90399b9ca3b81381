/* What the sums of a ring are expected to be, and how they scatter, for a Gaussian field whose
 * modes have a given covariance in time. That is given at nodes of the lag; the first is 0. */
#ifndef MEASURE_LAG_MODEL_H
#define MEASURE_LAG_MODEL_H

#include "measure/lag_sums.h"

enum {
    LAG_MAX_NODES = 256,
    LAG_MAX_ROWS = LAG_MAX_BINS + 2
};

typedef struct {
    const waves *set;
    const lag_sums *sums;
    const double *noise;      /* of each frame, relative to their mean */
    const displacement *path; /* that the frames were moved back by */
    double speed;             /* its mean */
} lag_setting;

typedef struct {
    lag_setting setting;
    size_t nodes;
    double lag[LAG_MAX_NODES];
    int lowest_octave;
    /* For each ring: a row for each bin of the structure function, one for the power, and one for
     * the fluctuations' power in the mean frame. */
    double (*response)[LAG_MAX_ROWS][LAG_MAX_NODES];
    double (*of_noise)[LAG_MAX_ROWS]; /* the same rows, for shot noise of power 1 */
} lag_model;

/* Release it with memory_free. Gives NULL without memory. */
lag_model *lag_model_new(const lag_setting *setting);

/* A small drift turns the product of successive frames by the ratio of its imaginary and real
 * parts. For the waves along the drift, these exceed k.d C and C by k.d `turning` and by
 * `standing`, where C is the mean product over the ring. */
typedef struct {
    double turning, standing;
} phase_loss;

phase_loss lag_model_phase_loss(const lag_model *model, size_t ring, const double *covariance);

double lag_model_at(const lag_model *model, const double *covariance, double lag);

/* The covariance of the bins, for one real mode. For uneven times it is only fit to weigh by. */
isg_status lag_model_scatter(const lag_model *model, const double *covariance, double *matrix);
/* The variance of a weighted sum of the bins, for one real mode, at the frames' true times. */
isg_status lag_model_variance(const lag_model *model, const double *covariance,
                              const double *weights, double *variance);
/* The variance of the mean product of frames this far apart, for one real mode (Bartlett). */
double lag_model_product_variance(const lag_model *model, const double *covariance, double lag,
                                  double pairs);

#endif
