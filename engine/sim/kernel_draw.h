/* Random bits of any probability. The including file defines KERNEL and VECTOR_LANES. */
#ifndef SIM_KERNEL_DRAW_H
#define SIM_KERNEL_DRAW_H

#include <string.h>

#include "sim/kernels.h"

typedef uint64_t lane_vector __attribute__((vector_size(8 * VECTOR_LANES)));

enum {
    VECTORS = LANES / VECTOR_LANES,
    /* After this many digits, seven times in eight none of 512 bits is left undecided. */
    BLIND_DIGITS = 12
};

typedef struct {
    lane_vector state[4][VECTORS], undecided[VECTORS], below[VECTORS];
} bit_race;

KERNEL INLINE lane_vector load_words(const uint64_t *words) {
    lane_vector vector;
    memcpy(&vector, words, sizeof vector);
    return vector;
}

KERNEL INLINE void store_words(uint64_t *words, lane_vector vector) {
    memcpy(words, &vector, sizeof vector);
}

KERNEL INLINE lane_vector next_bits(lane_vector state[4][VECTORS], size_t i) {
    lane_vector s0 = state[0][i], s1 = state[1][i], sum = s0 + state[3][i];
    lane_vector s2 = state[2][i] ^ s0, s3 = state[3][i] ^ s1;
    state[0][i] = s0 ^ s3;
    state[1][i] = s1 ^ s2;
    state[2][i] = s2 ^ s1 << 17;
    state[3][i] = s3 << 45 | s3 >> 19;
    return (sum << 23 | sum >> 41) + s0;
}

/* Draws the next binary digit of a uniform number for every bit. The first digit that differs
 * from the threshold's decides which of the two is larger. */
KERNEL INLINE void compare_digit(bit_race *race, uint64_t digit) {
#pragma GCC unroll 4
    for (size_t i = 0; i < VECTORS; i++) {
        lane_vector differs = next_bits(race->state, i);
        race->below[i] |= race->undecided[i] & differs & digit;
        race->undecided[i] &= ~differs;
    }
}

KERNEL INLINE bool any_undecided(const bit_race *race) {
    lane_vector any = race->undecided[0];
#pragma GCC unroll 4
    for (size_t i = 1; i < VECTORS; i++)
        any |= race->undecided[i];
    return ANY_BIT(any);
}

KERNEL static void draw_bits(random_lanes *lanes, uint64_t threshold, uint64_t *words,
                             size_t count) {
    uint64_t digits[BLIND_DIGITS];
    for (size_t i = 0; i < BLIND_DIGITS; i++)
        digits[i] = 0 - (threshold >> (63 - i) & 1);
    bit_race race;
    memcpy(race.state, lanes->state, sizeof race.state);
    for (size_t done = 0; done < count; done += LANES) {
#pragma GCC unroll 4
        for (size_t i = 0; i < VECTORS; i++) {
            race.below[i] = (lane_vector){0};
            race.undecided[i] = ~race.below[i];
        }
#pragma GCC unroll 12
        for (size_t i = 0; i < BLIND_DIGITS; i++)
            compare_digit(&race, digits[i]);
        for (uint64_t rest = threshold << BLIND_DIGITS; rest && any_undecided(&race); rest <<= 1)
            compare_digit(&race, 0 - (rest >> 63));
        memcpy(words + done, race.below, sizeof race.below);
    }
    memcpy(lanes->state, race.state, sizeof race.state);
}

#endif
