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

/* Nearly every label is within two steps of its root. Taking both steps blindly is faster than a
 * loop whose length the processor cannot guess. */
INLINE void forest_join(uint32_t *parent, uint32_t a, uint32_t b) {
    uint32_t root_a = parent[parent[a]], root_b = parent[parent[b]];
    if (__builtin_expect(((parent[root_a] ^ root_a) | (parent[root_b] ^ root_b)) != 0, 0)) {
        root_a = forest_root(parent, root_a);
        root_b = forest_root(parent, root_b);
    }
    uint32_t root = root_a < root_b ? root_a : root_b;
    parent[root_a] = parent[root_b] = parent[a] = parent[b] = root;
}

#endif
