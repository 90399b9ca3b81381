/* An image split into bands of detail, and the peaks of each. With g(v) the image smoothed by a
 * Gaussian of variance v, in square pixels, a band is the difference that its name has below. */
#ifndef MEASURE_BANDS_H
#define MEASURE_BANDS_H

#include "measure/region.h"

enum {
    BAND_PIXELS, /* g(0) − g(1) */
    BAND_POINTS, /* g(1) − 2 g(2) + g(3): close to the best filter for a point on a membrane */
    BAND_FINE,   /* g(1) − g(5) */
    BAND_MEDIUM, /* g(5) − g(21) */
    BAND_COARSE, /* g(21) − g(85) */
    BANDS
};

typedef struct {
    int x, y;     /* on the band's grid */
    float height; /* in units of the band's scale; negative for a dip */
    bool compact; /* it falls off in every direction, unlike an edge or a ridge */
} peak;

typedef struct {
    size_t width, height, stride; /* of the grid, whose arrays have a margin of zeros */
    size_t step;                  /* pixels from one point of the grid to the next */
    float *storage, *image, *smooth, *detail;
    float *gain;  /* what makes up for neighbours outside the region, and 0 outside it */
    double scale; /* the standard deviation of the detail, without its outliers */
    peak *peaks;  /* row after row */
    size_t peak_count;
} band;

typedef struct {
    const region *area;
    band level[BANDS];
    float *line;
} bands;

/* Start from zeros, and release it in any case. The region must outlive it. */
isg_status bands_start(isg_context *context, const region *area, bands *split);
void bands_release(bands *split);

/* `values` covers the region's box, with 0 outside the region. */
void bands_split(bands *split, const double *values);
/* Lists the peaks, after a split. `quantum` is the step between the values that a pixel can have:
 * no scale is taken as smaller than what one such step gives. */
void bands_find_peaks(bands *split, double quantum);

/* g(0) − g(5), over the box. */
void bands_fine_detail(const bands *split, double *detail);
/* The detail at a pixel of the box. */
double band_detail(const band *level, size_t x, size_t y);
/* What a Gaussian spot of height 1 and this standard deviation gives at its centre. */
double band_response(size_t number, double width);
/* The highest peak of that sign within `reach` of a point of the grid, or NULL. Those with a
 * nonzero entry in `taken`, which may be NULL, are passed over. */
const peak *band_peak_near(const band *level, int x, int y, int sign, int reach,
                           const uint8_t *taken);

#endif
