/* When a scatter is more than its errors explain. */
#ifndef MEASURE_EXCESS_H
#define MEASURE_EXCESS_H

#include <math.h>
#include <stdbool.h>

/* In standard deviations. A movie makes some tens of such tests, and each errs once in 4000. */
#define EXCESS_SIGNIFICANCE 3.5

/* The cube root of chi-squared is nearly normal (Wilson and Hilferty). */
static inline bool is_excessive(double chi2, double degrees) {
    double spread = 2 / (9 * degrees);
    return degrees > 0 && cbrt(chi2 / degrees) > 1 - spread + EXCESS_SIGNIFICANCE * sqrt(spread);
}

#endif
