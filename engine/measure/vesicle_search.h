/* Finds the vesicles in a frame: round things whose light falls outwards on all sides. */
#ifndef MEASURE_VESICLE_SEARCH_H
#define MEASURE_VESICLE_SEARCH_H

#include "measure/frame.h"

enum {
    MOST_VESICLES = 32
};

/* In pixels. The edge is where the light has fallen by half. */
typedef struct {
    double x, y, edge;
} sighting;

/* A confocal shows no ring, but a cap whose patches are as bright as it is: it is smoothed more. */
isg_status vesicle_search(isg_context *context, const frame *image, double offset, bool ringed,
                          sighting found[MOST_VESICLES], size_t *count);

#endif
