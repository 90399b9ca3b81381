/* The pixels of a frame that count. All later arrays cover only their bounding box. */
#ifndef MEASURE_REGION_H
#define MEASURE_REGION_H

#include "measure/frame.h"
#include "measure/outline.h"

/* Neighbouring pixels of one row, placed within the box. */
typedef struct {
    size_t x, y, length;
} pixel_run;

typedef struct {
    size_t frame_width, frame_height;
    size_t left, top, width, height; /* of the box */
    size_t area;                     /* in pixels */
    size_t run_count;
    pixel_run *runs;
    double inside[]; /* 1 or 0 */
} region;

/* The pixels where the mask is not zero and whose centres are in the outline. Either may be
 * NULL. Release the region with memory_free. */
isg_status region_new(isg_context *context, size_t width, size_t height, const frame *mask,
                      const outline *shape, region **made);
/* The same without a border: this many pixels at the frame's left, top, right and bottom. */
isg_status region_new_trimmed(isg_context *context, size_t width, size_t height, const frame *mask,
                              const outline *shape, const size_t trim[4], region **made);

/* Refuses a frame of another size, which the message calls `name`. */
isg_status region_check_frame(isg_context *context, const region *area, const frame *counts,
                              const char *name);

/* Weights that rise smoothly from 0 at the region's edge to 1 well inside it. Gives the distance
 * that they take. */
double region_taper(const region *area, double *weights);

#endif
