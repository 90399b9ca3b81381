/* Finds what does not belong to the sample in one channel of a stack, and gives frames without it.
 * The steps are: survey each frame and conclude, as often as that asks; if there are specks, study
 * a few frames and examine each; learn the camera's pattern; restore frames in any order. Frames
 * count from 0. */
#ifndef MEASURE_CLEANER_H
#define MEASURE_CLEANER_H

#include "measure/specks.h"

typedef struct cleaner cleaner;

typedef struct {
    double offset;      /* of the camera */
    const frame *flat;  /* may be NULL */
    size_t frames;      /* how many there will be */
    double false_alarm; /* of each test, for the whole stack */
} cleaner_options;

typedef struct {
    double brightness; /* the mean, less the offset */
    double contrast;   /* the standard deviation of the detail that defocus takes first */
    double covered;    /* the share of the region that was replaced */
} frame_quality;

typedef struct {
    bool photograph; /* false for spins and the like, or if a pixel is no finite number */
    bool bordered;
    size_t trim[4]; /* from the left, top, right and bottom */
    bool specks, bad_pixels;
    bool again;        /* bad pixels were found, and the survey must be repeated without them */
    double redundancy; /* of the frames, for their contrast */
} cleaner_findings;

/* Standard deviations, or 0 where none shows. */
typedef struct {
    double stripes[2]; /* in counts, along rows and along columns */
    double gains;      /* relative */
} camera_pattern;

/* The region must outlive it. Free it after a failure too. */
isg_status cleaner_new(isg_context *context, const region *area, const cleaner_options *options,
                       cleaner **made);
void cleaner_free(cleaner *tool);

isg_status cleaner_survey(cleaner *tool, const frame *counts, frame_quality *quality);
isg_status cleaner_conclude(cleaner *tool, cleaner_findings *found);
isg_status cleaner_study(cleaner *tool, const frame *counts);
isg_status cleaner_examine(cleaner *tool, const frame *counts, frame_quality *quality);
isg_status cleaner_learn_pattern(cleaner *tool, camera_pattern *found);
/* `cleaned` has the frame's size. Outside the region it is a copy. */
isg_status cleaner_restore(cleaner *tool, const frame *counts, size_t number, frame *cleaned);

/* The specks of an examined frame. */
const speck *cleaner_specks(const cleaner *tool, size_t number, size_t *count);
/* The pixels that are bad in more than one frame, and are replaced in all. */
const speck *cleaner_bad_pixels(const cleaner *tool, size_t *count);

#endif
