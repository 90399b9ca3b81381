/* The correlation of a region's pixels: the mean product over the pairs at each distance. */
#ifndef MEASURE_COVARIOGRAM_H
#define MEASURE_COVARIOGRAM_H

#include "measure/fourier.h"
#include "measure/region.h"

/* Bin n holds the distances that round to n pixels. */
typedef struct {
    size_t bins;
    double *r;     /* the mean distance of each bin's pairs */
    double *pairs; /* ordered pairs */

    const region *area;
    fourier grid;
    mode *work;
    double *lags;
} covariogram;

/* The region must outlive it. Free it after a failure too. */
isg_status covariogram_new(isg_context *context, const region *area, size_t reach,
                           covariogram **made);
void covariogram_free(covariogram *tool);

/* The arrays cover the region's box, and are 0 outside the region. `b` may be NULL. A bin with no
 * pairs gets 0. */
void covariogram_run(covariogram *tool, const double *a, const double *b, double *G);

#endif
