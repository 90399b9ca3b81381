/* The steps of the local dynamics (see local.h). The including file defines KERNEL.
 *
 * No pattern holds two adjacent bits. So the second half of a band is rotated by one bit and laid
 * over the first, and both halves are decided by the same words of random bits. */
#ifndef SIM_KERNEL_LOCAL_H
#define SIM_KERNEL_LOCAL_H

#include "sim/kernel_draw.h"
#include "sim/local.h"

/* What it takes to find a word's neighbours in a periodic row. */
typedef struct {
    size_t words;
    unsigned last_bit;
    lane_vector first, last; /* all ones in the lanes that start or end a row */
} row_shape;

KERNEL INLINE lane_vector choose(lane_vector mask, lane_vector set, lane_vector clear) {
    return clear ^ (mask & (set ^ clear));
}

/* Each site gets the bit of the site to its left, or of that `distance` to its right. Both leave
 * rubbish in the padding. */
KERNEL INLINE lane_vector from_left(const row_shape *row, const uint64_t *here) {
    return load_words(here) << 1 |
           choose(row->first, load_words(here + row->words - 1) >> row->last_bit,
                  load_words(here - 1) >> 63);
}

KERNEL INLINE lane_vector from_right(const row_shape *row, const uint64_t *here,
                                     unsigned distance) {
    return load_words(here) >> distance |
           choose(row->last,
                  load_words(here + 1 - row->words) << (row->last_bit + 1 - distance) % 64,
                  load_words(here + 1) << (64 - distance));
}

/* Lists the bits that chance_table counts. Returns the sites where a move could change anything. */
KERNEL INLINE lane_vector survey(move_kind kind, const row_shape *row, const uint64_t *here,
                                 lane_vector *counted) {
    const uint64_t *above = here - row->words, *below = here + row->words;
    lane_vector right = from_right(row, here, 1), down = load_words(below);
    counted[0] = from_left(row, here);
    counted[1] = load_words(above);
    counted[2] = kind == MOVE_DOWN ? right : down;
    if (kind == MOVE_SITE) {
        counted[3] = right;
        return ~(lane_vector){0};
    }
    counted[3] = ~from_right(row, below, 1);
    counted[4] = ~(kind == MOVE_DOWN ? from_left(row, below) : from_right(row, above, 1));
    counted[5] = ~(kind == MOVE_DOWN ? load_words(below + row->words) : from_right(row, here, 2));
    return load_words(here) ^ (kind == MOVE_DOWN ? down : right);
}

/* Sorts the bits of each site, so that bits[n] says whether more than n of them are set. */
KERNEL INLINE void sort_bits(lane_vector *bits, size_t count) {
#pragma GCC unroll 6
    for (size_t added = 1; added < count; added++) {
        lane_vector next = bits[added];
        bits[added] = bits[added - 1] & next;
#pragma GCC unroll 6
        for (size_t n = added - 1; n > 0; n--)
            bits[n] |= bits[n - 1] & next;
        bits[0] |= next;
    }
}

/* One binary digit of each site's own threshold. */
KERNEL INLINE lane_vector threshold_digit(const uint64_t *change, const lane_vector *more_than,
                                          size_t count) {
    lane_vector digit = (more_than[0] & change[1]) ^ change[0];
#pragma GCC unroll 6
    for (size_t n = 1; n < count; n++)
        digit ^= more_than[n] & change[n + 1];
    return digit;
}

/* The race of compare_digit, with a threshold for each site. The first digits are taken from last
 * to first, so that each simply overrides those after it. */
KERNEL INLINE void race_by_count(bit_race *race, const chance_table *chances,
                                 lane_vector more_than[VECTORS][BOND_NEIGHBOURS], size_t count) {
    /* Most bonds join like spins, which leaves fewer to decide. */
    const size_t blind = count == SITE_NEIGHBOURS ? BLIND_DIGITS : BLIND_DIGITS - 3;
#pragma GCC unroll 4
    for (size_t v = 0; v < VECTORS; v++) {
        race->below[v] = (lane_vector){0};
#pragma GCC unroll 12
        for (size_t later = 1; later <= blind; later++) {
            lane_vector differs = next_bits(race->state, v);
            lane_vector digit =
                threshold_digit(chances->change[blind - later], more_than[v], count);
            race->below[v] = choose(differs, digit, race->below[v]);
            race->undecided[v] &= ~differs;
        }
    }
    for (size_t place = blind; place < 64 && any_undecided(race); place++)
#pragma GCC unroll 4
        for (size_t v = 0; v < VECTORS; v++) {
            lane_vector differs = next_bits(race->state, v);
            race->below[v] |= race->undecided[v] & differs &
                              threshold_digit(chances->change[place], more_than[v], count);
            race->undecided[v] &= ~differs;
        }
}

KERNEL INLINE row_shape shape_at(const isg_spins *spins, size_t offset) {
    const uint64_t *ends = spins->local->row_ends + offset;
    return (row_shape){spins->row_words, spins->last_bit, load_words(ends - 1), load_words(ends)};
}

KERNEL INLINE void decide_kind(const local_step *step, move_kind kind, const random_lanes *lanes,
                               size_t first, size_t half) {
    const isg_spins spins = *step->spins;
    const local_space *space = spins.local;
    const uint64_t *from = step->from, *open = space->open[kind], *patterns = space->pattern;
    uint64_t *to = step->to;
    const chance_table *chances = kind == MOVE_SITE ? &space->site_chances : &space->bond_chances;
    const size_t count = kind == MOVE_SITE ? SITE_NEIGHBOURS : BOND_NEIGHBOURS;
    bit_race race;
    memcpy(race.state, lanes->state, sizeof race.state);
    for (size_t i = first, offset = 0; i < first + half; i += LANES) {
        lane_vector more_than[VECTORS][BOND_NEIGHBOURS], moving[VECTORS][2];
#pragma GCC unroll 4
        for (size_t v = 0; v < VECTORS; v++) {
            size_t at = i + v * VECTOR_LANES;
            row_shape row = shape_at(&spins, offset + v * VECTOR_LANES);
            lane_vector pattern = load_words(patterns + offset + v * VECTOR_LANES);
            lane_vector upper[BOND_NEIGHBOURS], lower[BOND_NEIGHBOURS];
            moving[v][0] = pattern & load_words(open + at) & survey(kind, &row, from + at, upper);
            moving[v][1] = pattern & load_words(open + at + half) &
                           survey(kind, &row, from + at + half, lower);
#pragma GCC unroll 6
            for (size_t n = 0; n < count; n++)
                more_than[v][n] = choose(pattern, upper[n], lower[n] << 1 | lower[n] >> 63);
            sort_bits(more_than[v], count);
            race.undecided[v] = moving[v][0] | moving[v][1] << 1 | moving[v][1] >> 63;
        }
        race_by_count(&race, chances, more_than, count);
#pragma GCC unroll 4
        for (size_t v = 0; v < VECTORS; v++) {
            const lane_vector up[2] = {race.below[v], race.below[v] >> 1 | race.below[v] << 63};
#pragma GCC unroll 2
            for (size_t part = 0; part < 2; part++) {
                size_t at = i + v * VECTOR_LANES + part * half;
                lane_vector old = load_words(from + at), flips = (old ^ up[part]) & moving[v][part];
                store_words(to + at, kind == MOVE_SITE ? old ^ flips : flips);
            }
        }
        offset = offset + LANES < LANES * spins.row_words ? offset + LANES : 0;
    }
}

KERNEL static void decide_moves(const local_step *step, const random_lanes *lanes, size_t first,
                                size_t count) {
    if (step->kind == MOVE_SITE)
        decide_kind(step, MOVE_SITE, lanes, first, count / 2);
    else if (step->kind == MOVE_RIGHT)
        decide_kind(step, MOVE_RIGHT, lanes, first, count / 2);
    else
        decide_kind(step, MOVE_DOWN, lanes, first, count / 2);
}

KERNEL static void make_exchanges(const local_step *step, size_t first, size_t count) {
    const isg_spins spins = *step->spins;
    const uint64_t *made = step->to;
    const bool down = step->kind == MOVE_DOWN;
    for (size_t i = first, offset = 0; i < first + count; i += VECTOR_LANES) {
        row_shape row = shape_at(&spins, offset);
        lane_vector partners = down ? load_words(made + i - row.words)
                                    : from_left(&row, made + i) & (~row.last | spins.last_word);
        store_words(spins.words + i, load_words(spins.words + i) ^ load_words(made + i) ^ partners);
        offset = offset + VECTOR_LANES < LANES * row.words ? offset + VECTOR_LANES : 0;
    }
}

#endif
