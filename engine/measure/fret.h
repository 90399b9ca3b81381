/* Förster transfer to dilute acceptors in a plane. Lengths are in Förster radii. */
#ifndef MEASURE_FRET_H
#define MEASURE_FRET_H

#include "measure/kernel.h"

/* The map from the pair correlation g(r) to the areas that quench a donor,
 * A(u) = integral of 2 pi r g(r) [1 - exp(-u/r^6)] from `closest` on, at fixed times u.
 * Gives NULL without memory. */
kernel *fret_response(isg_context *context, double closest);

/* E = integral of exp(-u) [1 - exp(-density A(u))], from that map's results. */
double fret_efficiency(const double *areas, double density);

enum {
    FRET_TIMES = 52
};

#endif
