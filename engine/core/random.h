/* The xoshiro256++ generator of Blackman and Vigna. GSL's generators keep 32 bits of a seed. */
#ifndef CORE_RANDOM_H
#define CORE_RANDOM_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t state[4];
} random_stream;

/* Each pair of seed and stream number gives a different state. */
void random_seed(random_stream *random, uint64_t seed, uint64_t stream);

/* A one-to-one scrambling of 64 bits: the output function of SplitMix64. */
static inline uint64_t random_scramble(uint64_t bits) {
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31);
}

static inline uint64_t random_bits(random_stream *random) {
    uint64_t *s = random->state;
    uint64_t sum = s[0] + s[3];
    uint64_t result = (sum << 23 | sum >> 41) + s[0];
    uint64_t shifted = s[1] << 17;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = s[3] << 45 | s[3] >> 19;
    return result;
}

/* In [0, 1). */
static inline double random_uniform(random_stream *random) {
    return (double)(random_bits(random) >> 11) * 0x1p-53;
}

/* In [0, bound), without bias. bound must be positive. */
uint64_t random_below(random_stream *random, uint64_t bound);
double random_normal(random_stream *random);
/* About three times as fast as one at a time. */
void random_normals(random_stream *random, size_t count, double *values);

#endif
