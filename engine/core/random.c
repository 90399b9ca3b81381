#include "core/random.h"

#include <math.h>

void random_seed(random_stream *random, uint64_t seed, uint64_t stream) {
    const uint64_t golden = 0x9e3779b97f4a7c15U;
    /* Feistel rounds are one-to-one, and make every word depend on both numbers. */
    uint64_t left = seed, right = stream;
    for (uint64_t round = 0; round < 6; round++) {
        uint64_t mixed = left ^ random_scramble(right + (round + 1) * golden);
        left = right;
        right = mixed;
        if (round >= 2)
            random->state[round - 2] = mixed;
    }
}

uint64_t random_below(random_stream *random, uint64_t bound) {
    uint64_t surplus = (0 - bound) % bound;
    uint64_t bits = random_bits(random);
    while (bits < surplus)
        bits = random_bits(random);
    return bits % bound;
}

double random_normal(random_stream *random) {
    double radius = sqrt(-2 * log(1 - random_uniform(random)));
    return radius * cos(2 * M_PI * random_uniform(random));
}

/* Marsaglia's polar method. */
void random_normals(random_stream *random, size_t count, double *values) {
    for (size_t i = 0; i < count;) {
        double x = 2 * random_uniform(random) - 1, y = 2 * random_uniform(random) - 1;
        double square = x * x + y * y;
        if (square >= 1 || square == 0)
            continue;
        double factor = sqrt(-2 * log(square) / square);
        values[i++] = x * factor;
        if (i < count)
            values[i++] = y * factor;
    }
}
