/* One downhill run of GSL's trust-region method. */
#ifndef FIT_DESCENT_H
#define FIT_DESCENT_H

#include "fit/surface.h"

enum {
    DESCENT_STRATEGIES = 4 /* the first is the best on most problems */
};

/* Moves the surface downhill until progress ends or `iterations` reaches `limit`. A parameter
 * that meets a bound stays there, and is marked as held. A careful descent pays for precise
 * derivatives, and is patient with small gains. */
isg_status descend(surface *at, int strategy, bool careful, bool *held, size_t limit,
                   size_t *iterations);

#endif
