/* Equal, round domains that are spread evenly over the unit sphere. Their rims have the waves of
 * first-order capillary theory. Times are in frame intervals. */
#ifndef MEASURE_SPHERE_DOMAINS_H
#define MEASURE_SPHERE_DOMAINS_H

#include <stdint.h>

#include "core/context.h"

enum {
    RIM_MODES = 12, /* the highest */
    SPHERE_MOST_DOMAINS = 2000
};

typedef struct {
    size_t count;
    double share;           /* of the sphere that they cover */
    double length;          /* k_B T over the line tension */
    double inside, outside; /* the field's values */
    const double *rates;    /* of the modes from 2 on, or NULL for independent snapshots */
    double exposure;
    uint64_t seed;
} domain_options;

typedef struct sphere_domains sphere_domains;

/* Release them with memory_free. NULL if memory has run out. */
sphere_domains *sphere_domains_new(isg_context *context, const domain_options *options);
/* Moves each rim on to its mean over the next exposure. */
void sphere_domains_expose(sphere_domains *all);
/* The field's mean over a small patch of that width, in the direction of a unit vector. */
double sphere_domains_at(const sphere_domains *all, const double direction[3], double width);

#endif
