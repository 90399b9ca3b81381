/* Splits a frame into a bright and a dark phase, under uneven light. Lengths are in pixels, and
 * all arrays cover the region's box. See docs/domains.md. */
#ifndef MEASURE_PHASES_H
#define MEASURE_PHASES_H

#include "measure/region.h"

/* A connected piece of one phase. */
typedef struct {
    size_t area, left, top, right, bottom;
    bool bright, at_edge;
} patch;

typedef struct {
    const region *area;
    double offset;
    double *sensitivity;
    double *counts; /* less the offset, and over the flat field */
    double *level;  /* smoothed; 0 in the dark phase and 1 in the bright */
    double *work;
    int8_t *side;    /* +1 if bright, -1 if dark, 0 if unseen */
    uint32_t *label; /* a pixel's patch, from 1; 0 if unseen */
    uint32_t *queue;
    patch *patches;
    size_t patch_count;
} phase_map;

typedef struct {
    int degree;       /* of ln of the light, up to 2 */
    double smoothing; /* the sigma of a Gaussian; 0 chooses one that suits the noise */
    double bubble;    /* a patch of smaller radius is a fluctuation of the phase around it */
    double margin;    /* from the boundaries, within which no pixel counts as a phase's own */
} phase_options;

typedef struct {
    bool split; /* if not, the rest is undefined */
    double smoothing;
    double contrast;   /* (bright - dark) / (bright + dark) */
    double fraction;   /* of the area that is bright */
    double noise;      /* a pixel's variance, in units of `level` */
    double separation; /* of the phases, over the rms spread within them */
    /* The same in their cores, from a third of the narrower one's depth on. Blur hardly lowers it.
     */
    double core_separation;
    double leak; /* the share of the contrast that is lost if an edge's image has tails 1/(pi d) */
} phase_levels;

/* The region must outlive the map. `flat` may be NULL. Free it after a failure too. */
isg_status phase_map_new(isg_context *context, const region *area, double offset, const frame *flat,
                         phase_map **made);
void phase_map_free(phase_map *map);

/* Sets `level` and `side` by a threshold. This is quick, and leaves `leak` at 0. */
isg_status phase_map_split(isg_context *context, phase_map *map, const frame *counts,
                           const phase_options *options, phase_levels *found);
/* After a split: absorbs the bubbles, finds the patches, and takes the contrast and the fraction
 * from the pixels that are clear of the boundaries. */
isg_status phase_map_refine(isg_context *context, phase_map *map, const phase_options *options,
                            phase_levels *found);

#endif
