/* A Gaussian field on the unit sphere, whose spherical harmonics relax independently. It has no
 * harmonic of degree 0, since the composition is conserved. Times are in frame intervals. */
#ifndef MEASURE_SPHERE_FIELD_H
#define MEASURE_SPHERE_FIELD_H

#include <stdint.h>

#include "core/context.h"

enum {
    SPHERE_MOST_DEGREES = 1000
};

typedef struct sphere_field sphere_field;

typedef struct {
    size_t degrees;
    const double *power; /* of each harmonic, for the degrees from 1 */
    const double *rates; /* likewise, or NULL for independent snapshots */
    double exposure;     /* from 0 to 1 */
    uint64_t seed;
} sphere_options;

/* Free it after a failure too. */
isg_status sphere_field_new(isg_context *context, const sphere_options *options,
                            sphere_field **made);
void sphere_field_free(sphere_field *field);

/* Moves on to its mean over the next exposure. */
isg_status sphere_field_expose(sphere_field *field);
/* Its value in the direction of a unit vector. */
double sphere_field_at(const sphere_field *field, const double direction[3]);

#endif
