/* Tells specks from the sample's own peaks, over a whole stack. A speck is either far higher than
 * the tail of the other peaks allows, or lasts far longer than they do. */
#ifndef MEASURE_CENSUS_H
#define MEASURE_CENSUS_H

#include "measure/bands.h"

/* How far a speck may move from one frame to the next, on each band's grid, and the least height
 * of the peaks that are followed. Single pixels are not. */
static const int CENSUS_REACH[BANDS] = {0, 6, 6, 4, 3};
static const float CENSUS_HIGH[BANDS] = {0, 3.5F, 3, 3, 3};

/* A peak that was followed from frame to frame, over gaps of one. Frames count from 0. */
typedef struct {
    size_t band, first, length;
    int sign, x, y;               /* where it was last, or in a finding where it starts */
    int start_x, start_y;         /* all on the band's grid */
    int left, right, top, bottom; /* of its path */
    size_t seen, compact;         /* in how many frames */
    size_t missed;                /* the frames since it was last seen */
} trail;

typedef struct {
    /* A compact peak that is higher than this is a speck: [band][0 bright, 1 dark]. */
    double threshold[BANDS][2];
    trail *trails; /* of lasting specks; the census owns them */
    size_t trail_count;
    bool any;
} census_findings;

typedef struct census census;

/* The bands must outlive it. Free it after a failure too. */
isg_status census_new(isg_context *context, const bands *split, census **made);
void census_free(census *count);

/* Takes the peaks of the next frame. */
isg_status census_add(census *count);
/* `redundancy` is how many frames are worth one independent one, in each band, and `false_alarm`
 * the chance that one test finds a speck in a clean stack. */
void census_conclude(census *count, const double redundancy[BANDS], double false_alarm,
                     census_findings *found);

#endif
