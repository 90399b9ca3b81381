/* A polygon. A point is inside if a ray from it crosses an odd number of edges. */
#ifndef MEASURE_OUTLINE_H
#define MEASURE_OUTLINE_H

#include <stdint.h>

#include "core/context.h"

enum {
    OUTLINE_MAX_VERTICES = 10000,
    OUTLINE_BANDS = 256
};

typedef struct {
    size_t count;
    double *x, *y; /* with the first vertex again at the end */
    double left, right, bottom, top, area;
    /* The edges that reach into each horizontal band. */
    uint32_t band_start[OUTLINE_BANDS + 1], *band_edges;
} outline;

/* Free the outline after a failure too. */
isg_status outline_new(isg_context *context, const double *x, const double *y, size_t count,
                       outline **made);
void outline_free(outline *shape);

bool outline_contains(const outline *shape, double x, double y);
/* The same for the points (i + 1/2, y), with i from 0 to count - 1. */
void outline_contains_row(const outline *shape, double y, size_t count, bool *inside);

#endif
