#include "measure/fret.h"

#include <math.h>

/* The trapezoid rule in ln u converges as exp(-pi^2/step). */
static const double FIRST_LOG_TIME = -16.6, LOG_TIME_STEP = 0.4;
static const double NEAREST = 0.04, FARTHEST = 20, PANEL = 0.3;
static const double GAUSS_NODES[] = {-0.9061798459386640, -0.5384693101056831, 0,
                                     0.5384693101056831, 0.9061798459386640};
static const double GAUSS_WEIGHTS[] = {0.2369268850561891, 0.4786286704993665, 0.5688888888888889,
                                       0.4786286704993665, 0.2369268850561891};

static double time_at(size_t index) {
    return exp(FIRST_LOG_TIME + LOG_TIME_STEP * (double)index);
}

kernel *fret_response(isg_context *context, double closest) {
    double start = fmax(closest, NEAREST), end = FARTHEST * fmax(closest, 1);
    size_t panels = (size_t)ceil(log(end / start) / PANEL), order = LENGTH(GAUSS_NODES);
    double width = log(end / start) / (double)panels;
    kernel *map = kernel_new(context, FRET_TIMES, panels * order);
    for (size_t time = 0; map && time < FRET_TIMES; time++) {
        double u = time_at(time), *row = map->matrix + time * map->count;
        for (size_t i = 0; i < map->count; i++) {
            size_t panel = i / order;
            double r = start * exp(width * ((double)panel + (1 + GAUSS_NODES[i % order]) / 2));
            map->nodes[i] = r;
            row[i] = -M_PI * r * r * width * GAUSS_WEIGHTS[i % order] * expm1(-u / pow(r, 6));
        }
        /* The disc within the first node, and the tail past the last. */
        row[0] += M_PI * (start * start - closest * closest);
        row[map->count - 1] += M_PI * u / (2 * pow(end, 4));
    }
    return map;
}

double fret_efficiency(const double *areas, double density) {
    double sum = 0;
    for (size_t time = 0; time < FRET_TIMES; time++) {
        double u = time_at(time);
        sum -= LOG_TIME_STEP * u * exp(-u) * expm1(-density * areas[time]);
    }
    return sum;
}
