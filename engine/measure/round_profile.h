/* The brightness of a round thing against the distance from its centre, and where a frame shows
 * it. Lengths are in pixels, and the first pixel's centre is at (0.5, 0.5). */
#ifndef MEASURE_ROUND_PROFILE_H
#define MEASURE_ROUND_PROFILE_H

#include "measure/frame.h"

enum {
    PROFILE_BINS = 400
};

typedef struct {
    double step, offset; /* the bins' spacing; the counts of a dark pixel */
    size_t bins;
    double sums[PROFILE_BINS], weights[PROFILE_BINS];
} round_profile;

/* A frame shows the profile around (x, y), times gain + tilt_x dx + tilt_y dy. */
typedef struct {
    double x, y, gain, tilt_x, tilt_y;
} round_pose;

typedef struct {
    double ring;     /* where it is brightest */
    double contrast; /* the brightness there, over that of the middle */
    double width;    /* of the ring, halfway between those two */
    double rim;      /* where it is again as bright as the middle */
    double edge;     /* where it has fallen halfway to the darkest beyond */
    double darkest;  /* that, over the brightest */
} round_shape;

void profile_start(round_profile *profile, double reach, double offset);
void profile_add(round_profile *profile, const frame *image, const round_pose *pose);
/* Gives NaN where no pixel has been seen. */
double profile_at(const round_profile *profile, double r);
round_shape profile_shape(const round_profile *profile);

/* Improves the pose by least squares. `misfit` gets the share of the pixels' variance that is left,
 * or 1 if the steps fail. */
isg_status profile_match(isg_context *context, const round_profile *profile, const frame *image,
                         bool tilted, round_pose *pose, double *misfit);

/* In ray optics, what a widefield objective sees of an even sphere of radius 1 when it is focused
 * on its top, over what it sees of a flat sheet. `sine` is the NA over the refractive index. */
double sphere_brightness(double sine, double r);
round_shape sphere_shape(double sine);
/* Out to `reach`, gives the profile the glow of such a sphere, or with a `sine` of 0 a level one.
 */
void profile_make_even(round_profile *profile, double reach, double sheet, double sine,
                       double radius);

#endif
