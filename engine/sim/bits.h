/* Words of 64 sites, and the runs of sites that bonds join within a word. Site 0 is the lowest
 * bit. A set of runs is given by `ends`, the last site of each. */
#ifndef SIM_BITS_H
#define SIM_BITS_H

#include <stddef.h>
#include <stdint.h>

/* Inlined by force, so that each kernel compiles these with its own instruction set. */
#define INLINE static inline __attribute__((always_inline))

INLINE unsigned count_bits(uint64_t word) {
    return (unsigned)__builtin_popcountll(word);
}

INLINE size_t lowest_bit(uint64_t word) {
    return (size_t)__builtin_ctzll(word);
}

INLINE size_t end_of_run(uint64_t ends, size_t site) {
    return site + lowest_bit(ends >> site);
}

/* All the sites of the runs that hold a mark. */
INLINE uint64_t fill_runs(uint64_t marks, uint64_t ends) {
    uint64_t links = ~ends;
    marks |= (links + (marks & links)) ^ links;
#pragma GCC unroll 6
    for (unsigned reach = 1; reach < 64; reach *= 2) {
        marks |= marks >> reach & links;
        links &= links >> reach;
    }
    return marks;
}

#endif
