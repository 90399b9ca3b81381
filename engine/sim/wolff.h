/* The Wolff update in a field.
 *
 * A cluster grows through tiles of 8 by 8 sites, each of which is one word, so that one step
 * advances the whole front within a tile. A tile draws its bonds when the cluster first nears it.
 *
 * The field rejects a cluster that points its way with the chance 1 - exp(-2|h|) for each spin
 * that joins. The number of spins that it will let pass is drawn beforehand. A cluster that holds a
 * pinned site is rejected too. */
#ifndef SIM_WOLFF_H
#define SIM_WOLFF_H

#include "sim/kernels.h"

enum {
    REFUSAL_WORDS = 128
};

/* Bit 8 y + x is the site in row y and column x. */
typedef struct {
    uint64_t like;        /* the spins that point as the cluster does */
    uint64_t right, down; /* the bonds that chance allows */
    uint64_t cluster;
    uint64_t reached; /* where the cluster has come in and not yet spread */
    uint16_t column, row;
    uint32_t next; /* in the queue of tiles with such sites */
} wolff_tile;

struct wolff_space {
    size_t tiles_across;
    wolff_tile *tiles; /* from 1, in the order that the cluster met them */
    uint32_t *index;   /* by position: into `tiles`, or 0 */
    uint32_t tile_count;
    uint32_t steps_since_poll;

    random_lanes lanes;
    uint64_t refusals[REFUSAL_WORDS];
    size_t refusals_left;
};

double wolff_bytes(size_t side);
void wolff_space_free(wolff_space *space);

/* Proposes one cluster, and adds to `visited` the spins that joined it. */
isg_status wolff_once(isg_spins *spins, uint64_t *visited);

/* Where in the lattice's words the top row of a tile lies. */
INLINE uint8_t *tile_bytes(const isg_spins *spins, size_t column, size_t row) {
    _Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "a word starts with its low byte");
    return (uint8_t *)(spins->words + 8 * row * spins->row_words) + column;
}

/* The width of a tile from its column, or its height from its row. */
INLINE size_t tile_extent(const isg_spins *spins, size_t position) {
    size_t rest = spins->side - 8 * position;
    return rest < 8 ? rest : 8;
}

#endif
