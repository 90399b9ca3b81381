/* Where the specks of one frame are, and how far each reaches. */
#ifndef MEASURE_SPECKS_H
#define MEASURE_SPECKS_H

#include "measure/census.h"

enum {
    SPECK_MAX_RADIUS = 40
};

typedef struct {
    int x, y;     /* within the region's box */
    int radius;   /* of the disc to replace; 0 for one pixel */
    float width;  /* the standard deviation of a Gaussian like it */
    float height; /* in counts; negative if it is dark */
    float significance;
} speck;

/* Start from zeros, and give `items` to memory_free. */
typedef struct {
    speck *items;
    size_t count, room;
} speck_list;

isg_status speck_list_add(isg_context *context, speck_list *list, speck item);

/* The light of its core, in counts. */
double speck_flux(const speck *item);
/* Far from a point, an objective's image of it has the mean intensity flux·λ/(2π³ NA r³), whatever
 * its focus. This is that λ/(2π³ NA), for a point that looks as wide as the speck. */
double speck_airy_halo(const speck *item);

/* Adds the lone pixels that tower over the rest of an image, which is the sum of `frames` frames.
 * They may be too many for the census, which fits the tail of all peaks. */
isg_status specks_lone_pixels(isg_context *context, const bands *split, size_t frames,
                              speck_list *list);

typedef struct {
    size_t frame; /* from 0; SIZE_MAX follows no trails */
    bool again;   /* what was found in this frame before is gone */
} speck_look;

/* Adds the specks among the peaks of a frame to the list, whose entries from `first` on are those
 * known in this frame already. One that is still seen grows. `changed` says if anything did. */
isg_status specks_locate(isg_context *context, const bands *split, census_findings *found,
                         speck_look look, speck_list *list, size_t first, bool *changed);

#endif
