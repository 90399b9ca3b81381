/* The scaled correlation g(y) = xi^(1/4) G(y xi) at every y, for one theta: a series at short
 * distance, the lattices in between, and a ladder of particles far out where they crowd. */
#ifndef GENERATE_PROFILE_H
#define GENERATE_PROFILE_H

#include "theory/generate/mesons.h"
#include "theory/generate/scaling_limit.h"

enum {
    SERIES_TERMS = 9
};

typedef struct {
    const scaling_limit *limit;
    double mass;
    double crowding; /* from 0 where the lattices resolve the lightest particle, to 1 */
    double series[SERIES_TERMS];
} profile;

/* The true mass lies below the semiclassical one by tension^2/(offset + slope tension) walls. */
typedef struct {
    double offset, slope;
} meson_shift;

/* The lattices resolve the lightest particle for v above this. */
#define RESOLVED_V 0.27

/* From two limits just above RESOLVED_V. */
meson_shift meson_shift_from(const scaling_limit *first, const scaling_limit *second);

profile profile_from(const scaling_limit *limit, meson_shift shift);
/* ln g(y) + y. */
double profile_log(const profile *shape, double y);

#endif
