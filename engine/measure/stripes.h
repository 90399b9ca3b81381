/* A camera's stripes along rows or columns, whether they stay or change with each frame.
 *
 * The mean of a line holds its stripe, and the sample's own waves across the lines. Half the
 * difference between the means of its two halves, its control, holds just as much of the sample and
 * no stripe. So stripes show as means that are rougher than the controls, and go when the control
 * takes the place of the mean. */
#ifndef MEASURE_STRIPES_H
#define MEASURE_STRIPES_H

#include "measure/region.h"

typedef enum {
    STRIPES_ROWS,
    STRIPES_COLUMNS
} stripe_direction;

typedef struct stripes stripes;

/* The region must outlive it. Free it after a failure too. */
isg_status stripes_new(isg_context *context, const region *area, stripe_direction direction,
                       stripes **made);
void stripes_free(stripes *tool);

/* `values` covers the region's box, with 0 outside the region. Its fine detail is enough. */
void stripes_observe(stripes *tool, const double *values);
void stripes_forget(stripes *tool);
/* The standard deviation of the stripes in the observed frames, or 0 if chance could explain them
 * more often than `false_alarm`. */
double stripes_size(const stripes *tool, double false_alarm);

void stripes_remove(stripes *tool, double *values);
/* Makes the change of the last removal to another image. */
void stripes_remove_same(const stripes *tool, double *values);

#endif
