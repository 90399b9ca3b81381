/* The two passes of a sweep (see sweep.h). The including file defines KERNEL, and after this
 * header the four steps that are declared below. */
#ifndef SIM_KERNEL_SWEEP_H
#define SIM_KERNEL_SWEEP_H

#include <string.h>

#include "sim/forest.h"
#include "sim/sweep.h"

enum {
    MAX_ROW_WORDS = ISG_MAX_SIDE / 64
};

/* A row on its way through the first pass. */
typedef struct {
    size_t words;
    run_word *runs;
    const run_word *runs_above;
    uint32_t *labels;
    const uint32_t *labels_above;
    uint64_t *up;     /* bonds to the row above */
    uint64_t *pinned; /* the ends of the labelled runs that have a bond to the ghost */
    uint8_t *crosses; /* whether a bond joins the word's last site to the next word */
} sweep_row;

/* Labels the runs, and lists in the strip the labels that bonds from above join. Returns the
 * number of those pairs. */
KERNEL INLINE size_t label_runs(const sweep_space *space, sweep_strip *strip, const sweep_row *row);
/* Carries out the listed joins. */
KERNEL INLINE void join_labels(uint32_t *parent, uint32_t *from, uint32_t *to, size_t count);
/* Puts one coin on each founder. */
KERNEL INLINE uint64_t deal_coins(const uint8_t *coin, uint64_t founders);
/* Spreads over each run the bit at its source. */
KERNEL INLINE uint64_t spread(uint64_t bits, uint64_t sources, uint64_t ends);

KERNEL static void tally_rows(const isg_spins *spins, size_t first, size_t end, spin_tally *tally) {
    uint64_t up = 0, unlike = 0;
    for (size_t y = first; y < end; y++) {
        const uint64_t *row = spins->words + y * spins->row_words, *below = row_below(spins, y);
        for (size_t w = 0; w < spins->row_words; w++) {
            up += count_bits(row[w]);
            unlike += count_bits(row[w] ^ below[w]) +
                      count_bits(row[w] ^ right_neighbours(spins, row, w));
        }
    }
    tally->up += up;
    tally->unlike_pairs += unlike;
}

/* Places the bonds of row y, which starts at word `offset` of its band. */
KERNEL INLINE void find_runs(const isg_spins *lattice, const sweep_strip *strip, size_t y,
                             size_t offset, const sweep_row *row) {
    const isg_spins spins = *lattice; /* a copy that the stores below cannot alias */
    const uint64_t *here = spins.words + y * row->words, *below = row_below(&spins, y);
    const uint64_t *refused_right = strip->refused_right + offset;
    const uint64_t *refused_down = strip->refused_down + offset;
    const uint64_t *offered_ghost = strip->offered_ghost + offset;
    const uint64_t against = spins.options.h < 0 ? UINT64_MAX : 0;
    /* The strip above may bond to any run of the top row. */
    const uint64_t top = y == strip->first_row ? UINT64_MAX : 0;
    const uint64_t golden = 0x9e3779b97f4a7c15U;
    uint64_t counter = strip->coin_key + offset * golden;
    size_t last = row->words - 1;
    uint64_t entering =
        (~(here[last] ^ right_neighbours(&spins, here, last)) & ~refused_right[last]) >>
            spins.last_bit &
        1;
    for (size_t w = 0; w <= last; w++, counter += golden) {
        uint64_t sites = w < last ? UINT64_MAX : spins.last_word, edge = sites ^ sites >> 1;
        uint64_t right = ~(here[w] ^ right_neighbours(&spins, here, w)) & ~refused_right[w];
        uint64_t down = ~(here[w] ^ below[w]) & ~refused_down[w] & sites;
        uint64_t ends = (~right & sites) | edge, leaving = right & edge;
        uint64_t up = row->runs_above[w].down & ~top;
        uint64_t unbonded = ends_of_unmarked(up, ends);
        uint64_t alone =
            unbonded & ends_of_unmarked((down | leaving | entering | top) & sites, ends);
        uint64_t ghost = (here[w] ^ against) & offered_ghost[w] & sites;
        uint64_t pinned = ends & ~ends_of_unmarked(ghost, ends);
        row->runs[w] =
            (run_word){ends, down, unbonded & ~alone, random_scramble(counter) & ~pinned};
        row->up[w] = up;
        row->pinned[w] = pinned & ~alone;
        entering = leaving != 0;
        row->crosses[w] = (uint8_t)entering;
    }
}

/* Adds the joins between words, and those with the ghost. Returns the new number of pairs. */
KERNEL INLINE size_t list_side_joins(const sweep_strip *strip, const sweep_row *row, size_t side,
                                     size_t count) {
    uint32_t *from = strip->join_from, *to = strip->join_to;
    for (size_t w = 0; w < row->words; w++) {
        size_t next = w + 1 < row->words ? w + 1 : 0;
        from[count] = row->labels[(next ? 64 * next : side) - 1];
        to[count] = row->labels[64 * next + lowest_bit(row->runs[next].ends)];
        count += row->crosses[w];
        for (uint64_t pinned = row->pinned[w]; pinned; pinned &= pinned - 1) {
            from[count] = row->labels[64 * w + lowest_bit(pinned)];
            to[count++] = strip->ghost;
        }
    }
    return count;
}

KERNEL static void label_rows(const isg_spins *spins, sweep_strip *strip, size_t first,
                              size_t end) {
    const sweep_space *space = spins->sweep;
    size_t words = spins->row_words;
    uint64_t up[MAX_ROW_WORDS], pinned[MAX_ROW_WORDS];
    uint8_t crosses[MAX_ROW_WORDS];
    for (size_t y = first; y < end; y++) {
        size_t above = y > strip->first_row ? y - 1 : y;
        const sweep_row row = {.words = words,
                               .runs = space->runs + y * words,
                               .runs_above = space->runs + above * words,
                               .labels = labels_of_row(strip, y),
                               .labels_above = labels_of_row(strip, above),
                               .up = up,
                               .pinned = pinned,
                               .crosses = crosses};
        find_runs(spins, strip, y, (y - first) * words, &row);
        size_t joins = list_side_joins(strip, &row, spins->side, label_runs(space, strip, &row));
        join_labels(space->parent, strip->join_from, strip->join_to, joins);
    }
}

KERNEL static void flip_strip(isg_spins *spins, sweep_strip *strip) {
    const uint32_t *parent = spins->sweep->parent;
    uint8_t *coin = spins->sweep->coin;
#pragma GCC unroll 4
    for (size_t label = strip->ghost, end = strip->next_label; label < end; label++)
        coin[label] = coin[parent[label]];
    coin += strip->ghost + 1;

    size_t words = spins->row_words;
    uint64_t *flips = strip->flips, last_word = spins->last_word;
    for (size_t y = strip->first_row; y < strip->end_row; y++) {
        uint64_t *row = spins->words + y * words;
        const uint64_t below_top = y > strip->first_row ? UINT64_MAX : 0;
        const run_word *runs = spins->sweep->runs + y * words, *above = runs - (words & below_top);
        for (size_t w = 0; w < words; w++) {
            uint64_t up = above[w].down & below_top, founders = runs[w].founders;
            uint64_t bits =
                (flips[w] & up) | (runs[w].coins & ~up & ~founders) | deal_coins(coin, founders);
            coin += count_bits(founders);
            flips[w] = spread(bits, first_or_end(up, runs[w].ends), runs[w].ends);
            row[w] ^= flips[w];
        }
        row[words - 1] &= last_word;
    }
}

#endif
