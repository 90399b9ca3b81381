/* Union-find over cluster labels. A parent is never larger than its child, so a cluster's root
 * is its first label in reading order, in whatever order the joins were made. */
#ifndef SIM_FOREST_H
#define SIM_FOREST_H

#include "sim/bits.h"

INLINE uint32_t forest_root(uint32_t *parent, uint32_t label) {
    while (parent[label] != label)
        label = parent[label] = parent[parent[label]];
    return label;
}

INLINE void forest_join(uint32_t *parent, uint32_t a, uint32_t b) {
    a = forest_root(parent, a);
    b = forest_root(parent, b);
    parent[a > b ? a : b] = a < b ? a : b;
}

/* Joins from[i] with to[i], and overwrites both lists. Nearly every label is within two steps of
 * its root, and taking both blindly beats a loop whose length the processor cannot guess. All the
 * looking comes before any linking, so that no load waits for the address of a store. */
INLINE void forest_join_all(uint32_t *parent, uint32_t *from, uint32_t *to, size_t count) {
#pragma GCC unroll 2
    for (size_t i = 0; i < count; i++) {
        uint32_t a = parent[parent[from[i]]], b = parent[parent[to[i]]];
        from[i] = a > b ? a : b;
        to[i] = a < b ? a : b;
    }
    for (size_t i = 0; i < count; i++) {
        uint32_t later = from[i], earlier = to[i];
        if (__builtin_expect(parent[later] == later, 1))
            parent[later] = earlier;
        else
            forest_join(parent, later, earlier);
    }
}

#endif
