/* The steps of a sweep that kernel_sweep.h leaves open, one run at a time. */
#ifndef SIM_KERNEL_SCALAR_H
#define SIM_KERNEL_SCALAR_H

#include "sim/kernel_sweep.h"

KERNEL INLINE size_t label_runs(const sweep_space *space, sweep_strip *strip,
                                const sweep_row *row) {
    uint32_t *parent = space->parent, *from = strip->join_from, *to = strip->join_to;
    uint8_t *coin = space->coin;
    uint32_t next = strip->next_label;
    size_t joins = 0;
    for (size_t w = 0; w < row->words; w++) {
        const run_word runs = row->runs[w];
        const uint32_t *above = row->labels_above + 64 * w;
        uint32_t *labels = row->labels + 64 * w;
        uint64_t up = row->up[w], ends_above = row->runs_above[w].ends;
        uint64_t first_up = first_or_end(up, runs.ends) & up;
        for (uint64_t bonds = first_up; bonds; bonds &= bonds - 1) {
            size_t site = lowest_bit(bonds);
            labels[end_of_run(runs.ends, site)] = above[end_of_run(ends_above, site)];
        }
        for (uint64_t founders = runs.founders; founders; founders &= founders - 1, next++) {
            size_t site = lowest_bit(founders);
            labels[site] = parent[next] = next;
            coin[next] = runs.coins >> site & 1;
        }
        /* Only the first bond between two runs can join anything. */
        uint64_t bonds = first_or_end(up, runs.ends | ends_above) & up & ~first_up;
        for (; bonds; bonds &= bonds - 1) {
            size_t site = lowest_bit(bonds);
            uint32_t a = from[joins] = labels[end_of_run(runs.ends, site)];
            uint32_t b = to[joins] = above[end_of_run(ends_above, site)];
            joins += a != b;
        }
    }
    strip->next_label = next;
    return joins;
}

KERNEL INLINE void join_labels(uint32_t *parent, uint32_t *from, uint32_t *to, size_t count) {
    for (size_t i = 0; i < count; i++)
        forest_join(parent, from[i], to[i]);
}

KERNEL INLINE uint64_t deal_coins(const uint8_t *coin, uint64_t founders) {
    uint64_t dealt = 0;
    for (; founders; founders &= founders - 1)
        dealt |= (uint64_t)*coin++ << lowest_bit(founders);
    return dealt;
}

KERNEL INLINE uint64_t spread(uint64_t bits, uint64_t sources, uint64_t ends) {
    return fill_runs(bits & sources, ends);
}

#endif
