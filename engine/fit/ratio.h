/* Intervals from the likelihood ratio, after Feldman and Cousins (1998).
 *
 * For a value v of a quantity, the statistic is the rise of chi2 when the quantity is held at v,
 * over s^2. Here s^2 is the quantity's variance under the estimated noise, over the one that the
 * weights alone imply. v is in the interval unless the statistic exceeds that of a share `level`
 * of the repeats, in which v is true and the other parameters are as fitted with it. */
#ifndef FIT_RATIO_H
#define FIT_RATIO_H

#include "fit/repeats.h"

/* A function of the parameters, by its gradient over one block's row. */
typedef struct {
    size_t block;
    const double *gradient;
} quantity;

/* The greatest rise of chi2 that an interval holds, were the parameters at `truth`. */
isg_status ratio_threshold(const repeats *all, quantity of, const double *truth, double level,
                           double *rise);

/* How far the interval of each quantity reaches below and above its best value, in the
 * linearised model: two numbers for each. They are infinite where the data do not determine it. */
isg_status ratio_intervals(const repeats *all, const quantity *of, size_t count, double level,
                           double *reaches);

/* How the parameters follow a unit change of the quantity, to first order. Gives the change that
 * raises chi2 by 1. */
double ratio_drift(const repeats *all, quantity of, double *drift);

#endif
