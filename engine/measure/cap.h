/* The cap of a vesicle, as a still patch of even brightness. Lengths are in pixels. */
#ifndef MEASURE_CAP_H
#define MEASURE_CAP_H

#include "measure/round_profile.h"

enum {
    CAP_MARGIN = 2, /* pixels beyond the radius */
    CAP_ANGLES = 128,
    CAP_TURNS = 33 /* odd */
};

typedef struct cap cap;

/* `sheet` is what a flat membrane would give, in the profile's units. Free it after a failure too.
 */
isg_status cap_new(isg_context *context, const round_profile *profile, double radius, double sheet,
                   cap **made);
void cap_free(cap *tool);
size_t cap_side(const cap *tool);

/* Replaces the vesicle's smooth glow by `sheet`, moves its centre to the middle of `patch`, and
 * turns it back by `angle`. The moves are shifts of Fourier phases, which keep every wave's power
 * and leave white noise white. With `mend`, lone pixels that stand far out are replaced first. */
isg_status cap_cut(cap *tool, const frame *image, const round_pose *pose, double angle, bool mend,
                   frame *patch);

/* The overlap of the patch with the one given before, turned by each multiple of 2 pi / CAP_ANGLES
 * from -(CAP_TURNS - 1)/2 on. */
void cap_compare(cap *tool, const frame *patch, double overlaps[CAP_TURNS]);

#endif
