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
    const run_band *band = row->band;
    const uint32_t *above = row->labels_above;
    uint32_t *labels = row->labels;
    for (size_t i = row->first; i < row->end; i++, above += 64, labels += 64) {
        uint64_t ends = band->ends[i], ends_above = strip->scratch.ends[i], coins = band->coins[i];
        for (uint64_t bonds = band->sources[i] & band->up[i]; bonds; bonds &= bonds - 1) {
            size_t site = lowest_bit(bonds);
            labels[end_of_run(ends, site)] = above[end_of_run(ends_above, site)];
        }
        for (uint64_t founders = band->founders[i]; founders; founders &= founders - 1, next++) {
            size_t site = lowest_bit(founders);
            labels[site] = parent[next] = next;
            coin[next] = coins >> site & 1;
        }
        for (uint64_t bonds = strip->scratch.joining[i]; bonds; bonds &= bonds - 1) {
            size_t site = lowest_bit(bonds);
            from[joins] = labels[end_of_run(ends, site)];
            to[joins++] = above[end_of_run(ends_above, site)];
        }
    }
    strip->next_label = next;
    return joins;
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
