/* Krylov methods for transfer matrices that are known only by their action. */
#ifndef THEORY_KRYLOV_H
#define THEORY_KRYLOV_H

#include "core/context.h"

enum {
    ARNOLDI_STEPS = 32,
    SPECTRUM_POLES = 320
};

typedef struct {
    size_t length;
    void (*apply)(const void *data, const double *from, double *to);
    const void *data;
    bool symmetric;
} linear_map;

/* Moves `vector` towards the map's leading eigenvector by one Arnoldi cycle of at most
 * ARNOLDI_STEPS, and returns the eigenvalue. `basis` holds steps + 1 vectors. */
double arnoldi_improve(const linear_map *map, int steps, double *vector, double *basis);

/* A correlation function as a sum of decays: f(0) = contact, and for r >= 1
 * f(r) = sum of weight[i] ratio[i]^(r - 1). The ratios fall with i, and lie in [0, 1). */
typedef struct {
    int count;
    double contact;
    double ratio[SPECTRUM_POLES], weight[SPECTRUM_POLES];
} spectrum;

/* The poles of <start| map^(r - 1) |start> for a symmetric map, by Lanczos's method. It stops when
 * the sum over r and the slowest decay rate have settled to the relative `tolerance`. `vectors`
 * holds three, of which the first is the start; all are overwritten. */
isg_status spectrum_find(isg_context *context, const linear_map *map, double tolerance,
                         double *vectors, spectrum *poles);

/* The same in a fixed number of steps, with each vector kept orthogonal to all before it. That
 * resolves the faster poles too, and finds each only once. */
isg_status spectrum_resolve(isg_context *context, const linear_map *map, int steps,
                            const double *start, spectrum *poles);

double spectrum_at(const spectrum *poles, double r);
/* The sum of f(|r|) cos(k r) over all whole r. */
double spectrum_transform(const spectrum *poles, double k);
/* The sum of r^2 f(|r|) over all whole r. */
double spectrum_second_moment(const spectrum *poles);
/* The slowest decay rate, which is infinite when there is no pole. */
double spectrum_gap(const spectrum *poles);

#endif
