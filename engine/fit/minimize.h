#ifndef FIT_MINIMIZE_H
#define FIT_MINIMIZE_H

#include "fit/surface.h"

/* Moves an open surface to its minimum, and leaves it decomposed there. `refit` is for the many
 * fits of a bootstrap or a profile, which start close by and need two digits of an error. */
isg_status minimize(surface *at, bool refit, isg_fit_summary *summary);

#endif
