/* The growth of one Wolff cluster (see wolff.h). The including file defines KERNEL. */
#ifndef SIM_KERNEL_WOLFF_H
#define SIM_KERNEL_WOLFF_H

#include "sim/kernel_draw.h"
#include "sim/wolff.h"

enum {
    STEPS_BETWEEN_POLLS = 1 << 14
};

static const uint64_t FIRST_COLUMN = 0x0101010101010101U, FIRST_ROW = 0xff;

typedef struct {
    const isg_spins *spins;
    wolff_space *space;
    uint64_t unlike; /* all ones for a cluster of down spins */
    uint32_t last;   /* of the queue, whose links start from tile 0 */
} cluster_growth;

KERNEL static uint32_t add_tile(const cluster_growth *growth, size_t column, size_t row) {
    const isg_spins *spins = growth->spins;
    wolff_space *space = growth->space;
    if (space->refusals_left == 0) {
        draw_bits(&space->lanes, spins->bond_refusal, space->refusals, REFUSAL_WORDS);
        space->refusals_left = REFUSAL_WORDS;
    }
    const uint64_t *refused = space->refusals + (space->refusals_left -= 2);
    const uint8_t *bytes = tile_bytes(spins, column, row);
    size_t stride = 8 * spins->row_words, height = tile_extent(spins, row);
    uint64_t up = 0;
    if (height == 8) {
#pragma GCC unroll 8
        for (size_t y = 0; y < 8; y++)
            up |= (uint64_t)bytes[y * stride] << 8 * y;
    } else {
        for (size_t y = 0; y < height; y++)
            up |= (uint64_t)bytes[y * stride] << 8 * y;
    }
    uint64_t sites = FIRST_COLUMN * (FIRST_ROW >> (8 - tile_extent(spins, column))) &
                     UINT64_MAX >> 8 * (8 - height);
    uint64_t like = (up ^ growth->unlike) & sites;
    space->tiles[++space->tile_count] = (wolff_tile){.like = like,
                                                     .right = like & ~refused[0],
                                                     .down = like & ~refused[1],
                                                     .column = (uint16_t)column,
                                                     .row = (uint16_t)row};
    return space->index[row * space->tiles_across + column] = space->tile_count;
}

KERNEL INLINE uint32_t tile_at(const cluster_growth *growth, size_t column, size_t row) {
    uint32_t index = growth->space->index[row * growth->space->tiles_across + column];
    return index ? index : add_tile(growth, column, row);
}

/* Queues the tile, without a branch, if this gives it its first sites to spread from. */
KERNEL INLINE void reach(cluster_growth *growth, uint32_t index, uint64_t sites) {
    wolff_tile *tiles = growth->space->tiles, *tile = &tiles[index];
    sites &= tile->like & ~tile->cluster;
    uint32_t queued = 0 - (uint32_t)((sites != 0) & (tile->reached == 0));
    tile->reached |= sites;
    tiles[growth->last].next = index;
    growth->last ^= (growth->last ^ index) & queued;
}

KERNEL INLINE uint64_t flood_tile(const wolff_tile *tile) {
    uint64_t right = tile->right & tile->like >> 1 & ~(FIRST_COLUMN << 7);
    uint64_t down = tile->down & tile->like >> 8;
    uint64_t left = right << 1, up = down << 8, sites = tile->reached, before;
    do {
#pragma GCC unroll 3
        for (int step = 0; step < 3; step++) {
            before = sites;
            /* The carry of an addition runs along a whole chain of bonds. */
            sites |= ((right + (sites & right)) ^ right) | (sites & left) >> 1;
            sites |= (sites & down) << 8 | (sites & up) >> 8;
        }
    } while (sites != before);
    return sites;
}

/* A bond between tiles belongs to the one on the left, or above. */
KERNEL INLINE void leave_tile(cluster_growth *growth, const wolff_tile *tile, uint64_t sites) {
    const isg_spins *spins = growth->spins;
    const wolff_tile *tiles = growth->space->tiles;
    size_t column = tile->column, row = tile->row, last = growth->space->tiles_across - 1;
    uint64_t rightward = (sites & tile->right) >> (tile_extent(spins, column) - 1) & FIRST_COLUMN;
    uint64_t downward = (sites & tile->down) >> 8 * (tile_extent(spins, row) - 1);
    if (rightward)
        reach(growth, tile_at(growth, column < last ? column + 1 : 0, row), rightward);
    if (downward)
        reach(growth, tile_at(growth, column, row < last ? row + 1 : 0), downward);
    if (sites & FIRST_COLUMN) {
        size_t before = column > 0 ? column - 1 : last;
        uint32_t index = tile_at(growth, before, row);
        uint64_t facing = (sites & FIRST_COLUMN) << (tile_extent(spins, before) - 1);
        reach(growth, index, facing & tiles[index].right);
    }
    if (sites & FIRST_ROW) {
        size_t before = row > 0 ? row - 1 : last;
        uint32_t index = tile_at(growth, column, before);
        uint64_t facing = (sites & FIRST_ROW) << 8 * (tile_extent(spins, before) - 1);
        reach(growth, index, facing & tiles[index].down);
    }
}

/* Grows the cluster of site (x, y) until it is whole or has more than `limit` spins. */
KERNEL static isg_status grow_cluster(isg_spins *spins, size_t x, size_t y, uint64_t limit,
                                      uint64_t *size) {
    wolff_space *space = spins->wolff;
    uint64_t up = spins->words[y * spins->row_words + x / 64] >> x % 64 & 1, count = 0;
    cluster_growth growth = {spins, space, up - 1, 0};
    reach(&growth, add_tile(&growth, x / 8, y / 8), (uint64_t)1 << (y % 8 * 8 + x % 8));
    while (growth.last != 0 && count <= limit) {
        if (++space->steps_since_poll % STEPS_BETWEEN_POLLS == 0)
            TRY(context_poll(spins->context));
        uint32_t index = space->tiles[0].next;
        wolff_tile *tile = &space->tiles[index];
        space->tiles[0].next = tile->next;
        growth.last = index == growth.last ? 0 : growth.last;
        uint64_t sites = flood_tile(tile);
        tile->reached = 0;
        tile->cluster |= sites;
        count += count_bits(sites);
        leave_tile(&growth, tile, sites);
    }
    *size = count;
    return ISG_OK;
}

#endif
