/* The two passes of a sweep (see sweep.h). The including file defines KERNEL, and after this
 * header the three steps that are declared below. */
#ifndef SIM_KERNEL_SWEEP_H
#define SIM_KERNEL_SWEEP_H

#include "sim/forest.h"
#include "sim/kernel_draw.h"
#include "sim/sweep.h"

/* A row on its way through the first pass. */
typedef struct {
    const run_band *band;
    size_t first, end; /* its words within the band */
    uint32_t *labels;
    const uint32_t *labels_above;
} sweep_row;

/* Labels the runs, and lists in the strip the labels that bonds from above join. Returns the
 * number of those pairs. */
KERNEL INLINE size_t label_runs(const sweep_space *space, sweep_strip *strip, const sweep_row *row);
/* Puts one coin on each founder. */
KERNEL INLINE uint64_t deal_coins(const uint8_t *coin, uint64_t founders);
/* Spreads over each run the bit at its source. */
KERNEL INLINE uint64_t spread(uint64_t bits, uint64_t sources, uint64_t ends);

/* In each run, the first marked site, or the last site if none is marked. Subtracting a run's
 * start borrows up to there. */
KERNEL INLINE lane_vector first_or_end(lane_vector marks, lane_vector ends) {
    lane_vector stops = marks | ends;
    return stops & ~(stops - (ends << 1 | 1));
}

KERNEL INLINE lane_vector ends_of_unmarked(lane_vector marks, lane_vector ends) {
    return first_or_end(marks, ends) & ~marks;
}

/* `here` holds the `count` words of the band's spins. */
KERNEL INLINE void place_bonds(const isg_spins *spins, const uint64_t *here, size_t count,
                               band_scratch *scratch) {
    const uint64_t *all_sites = spins->sweep->sites;
    size_t words = spins->row_words;
    for (size_t i = 0; i < count; i += VECTOR_LANES) {
        lane_vector up = load_words(here + i), sites = load_words(all_sites + i);
        lane_vector right = ~(up ^ up >> 1) & ~load_words(scratch->refused_right + i);
        lane_vector down =
            ~(up ^ load_words(here + words + i)) & ~load_words(scratch->refused_down + i);
        store_words(scratch->ends + words + i, sites & ~(right & sites >> 1));
        store_words(scratch->down + words + i, sites & down);
    }
}

/* The first `top` words are the strip's top row, to any run of which the strip above may bond. */
KERNEL INLINE void classify_runs(const isg_spins *spins, const uint64_t *here, size_t count,
                                 size_t top, sweep_strip *strip, run_band *band) {
    band_scratch *scratch = &strip->scratch;
    const uint64_t *all_sites = spins->sweep->sites,
                   against = spins->options.h < 0 ? UINT64_MAX : 0;
    const uint64_t *pins = spins->pinned ? spins->pinned + (here - spins->words) : NULL;
    size_t words = spins->row_words;
    lane_vector random[4][VECTORS], past_top;
    memcpy(random, strip->lanes.state, sizeof random);
    for (size_t lane = 0; lane < VECTOR_LANES; lane++)
        past_top[lane] = lane - top;
    for (size_t i = 0; i < count; i += VECTOR_LANES, past_top += VECTOR_LANES) {
        lane_vector sites = load_words(all_sites + i), ends = load_words(scratch->ends + words + i);
        lane_vector up = load_words(scratch->down + i), sources = first_or_end(up, ends);
        lane_vector in_top = sites & (0 - (past_top >> 63)), edges = (sites ^ sites >> 1) | 1;
        lane_vector exits = load_words(scratch->down + words + i) | edges | in_top;
        lane_vector alone = sources & ~up & ends_of_unmarked(exits, ends);
        lane_vector ghost =
            (load_words(here + i) ^ against) & load_words(scratch->offered_ghost + i);
        if (__builtin_expect(pins != NULL, 0))
            ghost |= load_words(pins + i);
        lane_vector pinned = ends & ~ends_of_unmarked(ghost & sites, ends);
        store_words(band->ends + i, ends);
        store_words(band->sources + i, sources);
        store_words(band->up + i, up);
        store_words(band->founders + i, sources & ~up & ~alone);
        store_words(band->coins + i, next_bits(random, i / VECTOR_LANES % VECTORS) & ~pinned);
        store_words(scratch->pinned + i, pinned & ~alone);
        /* Only the first bond between two runs can join anything. */
        store_words(scratch->joining + i,
                    first_or_end(up, ends | load_words(scratch->ends + i)) & up & ~sources);
    }
}

/* Adds the joins between words, and those with the ghost. Returns the new number of pairs. */
KERNEL INLINE size_t list_side_joins(const isg_spins *spins, const uint64_t *here,
                                     const sweep_strip *strip, const sweep_row *row, size_t count) {
    uint32_t *from = strip->join_from, *to = strip->join_to;
    const uint32_t *labels = row->labels;
    size_t left = row->end - 1, left_bit = spins->last_bit;
    uint32_t left_label = labels[spins->side - 1];
    for (size_t i = row->first; i < row->end; left = i++, left_bit = 63, labels += 64) {
        from[count] = left_label;
        to[count] = labels[lowest_bit(row->band->ends[i])];
        count +=
            ~((here[left] >> left_bit ^ here[i]) | strip->scratch.refused_right[left] >> left_bit) &
            1;
        left_label = labels[63];
        for (uint64_t pinned = strip->scratch.pinned[i]; pinned; pinned &= pinned - 1) {
            from[count] = labels[lowest_bit(pinned)];
            to[count++] = strip->ghost;
        }
    }
    return count;
}

KERNEL static void label_band(const isg_spins *spins, sweep_strip *strip, size_t first,
                              size_t end) {
    const sweep_space *space = spins->sweep;
    size_t words = spins->row_words, count = (end - first) * words;
    const uint64_t *here = spins->words + first * words;
    run_band *band = band_of_row(space, first);
    place_bonds(spins, here, count, &strip->scratch);
    classify_runs(spins, here, count, first == strip->first_row ? words : 0, strip, band);
    for (size_t y = first, word = 0; y < end; y++, word += words) {
        const sweep_row row = {band, word, word + words, labels_of_row(strip, y),
                               labels_of_row(strip, y - 1)};
        size_t joins = list_side_joins(spins, here, strip, &row, label_runs(space, strip, &row));
        forest_join_all(space->parent, strip->join_from, strip->join_to, joins);
        if (__builtin_expect(space->survey != NULL, 0) && space->survey->kept_rows[y])
            memcpy(space->survey->kept_rows[y], row.labels, spins->side * sizeof *row.labels);
    }
    memcpy(strip->scratch.down, strip->scratch.down + count, words * sizeof(uint64_t));
    memcpy(strip->scratch.ends, strip->scratch.ends + count, words * sizeof(uint64_t));
}

KERNEL static void flip_strip(isg_spins *spins, sweep_strip *strip) {
    const sweep_space *space = spins->sweep;
    const uint32_t *parent = space->parent;
    uint8_t *coin = space->coin;
#pragma GCC unroll 4
    for (size_t label = strip->ghost, end = strip->next_label; label < end; label++)
        coin[label] = coin[parent[label]];
    coin += strip->ghost + 1;

    size_t words = spins->row_words, band_words = space->band_rows * words, offset = 0;
    const run_band *band = band_of_row(space, strip->first_row);
    for (size_t y = strip->first_row; y < strip->end_row; y++) {
        uint64_t *row = spins->words + y * words;
        for (size_t w = 0; w < words; w++) {
            uint64_t up = band->up[offset + w], founders = band->founders[offset + w];
            uint64_t bits = (strip->flips[w] & up) | (band->coins[offset + w] & ~up & ~founders) |
                            deal_coins(coin, founders);
            coin += count_bits(founders);
            strip->flips[w] = spread(bits, band->sources[offset + w], band->ends[offset + w]);
            row[w] ^= strip->flips[w];
        }
        row[words - 1] &= spins->last_word;
        offset = offset + words < band_words ? offset + words : 0;
        band += offset == 0;
    }
}

#endif
