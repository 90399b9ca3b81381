#include "sim/wolff.h"

#include <math.h>

#include "core/memory.h"

static size_t tiles_across(size_t side) {
    return (side + 7) / 8;
}

double wolff_bytes(size_t side) {
    size_t tiles = tiles_across(side) * tiles_across(side) + 1;
    return (double)(sizeof(wolff_space) + tiles * (sizeof(wolff_tile) + sizeof(uint32_t)));
}

void wolff_space_free(wolff_space *space) {
    if (!space)
        return;
    memory_free(space->tiles);
    memory_free(space->index);
    memory_free(space);
}

static isg_status allocate_space(isg_spins *spins) {
    wolff_space *space = memory_alloc(spins->context, 1, sizeof *space);
    if (!space)
        return ISG_ERROR_MEMORY;
    size_t across = space->tiles_across = tiles_across(spins->side);
    space->tiles = memory_alloc(spins->context, across * across + 1, sizeof *space->tiles);
    space->index = memory_alloc(spins->context, across * across, sizeof *space->index);
    if (!space->tiles || !space->index) {
        wolff_space_free(space);
        return ISG_ERROR_MEMORY;
    }
    lanes_seed(&space->lanes, &spins->random);
    spins->wolff = space;
    return ISG_OK;
}

static void flip_tile(isg_spins *spins, const wolff_tile *tile) {
    uint8_t *bytes = tile_bytes(spins, tile->column, tile->row);
    size_t stride = 8 * spins->row_words, height = tile_extent(spins, tile->row);
    uint64_t cluster = tile->cluster;
    for (size_t y = 0; y < height; y++, cluster >>= 8)
        bytes[y * stride] ^= (uint8_t)cluster;
}

static bool holds_a_pin(const isg_spins *spins) {
    const wolff_space *space = spins->wolff;
    for (size_t i = 1; i <= space->tile_count; i++) {
        const wolff_tile *tile = &space->tiles[i];
        const uint8_t *pins =
            (const uint8_t *)(spins->pinned + 8 * spins->row_words * tile->row) + tile->column;
        for (uint64_t cluster = tile->cluster; cluster; cluster >>= 8, pins += 8 * spins->row_words)
            if (*pins & cluster)
                return true;
    }
    return false;
}

/* The size of the largest cluster that the field will let flip. */
static uint64_t draw_limit(isg_spins *spins, size_t x, size_t y) {
    bool up = spins->words[y * spins->row_words + x / 64] >> x % 64 & 1;
    double field = up ? spins->options.h : -spins->options.h, sites = spins_sites(spins);
    if (field <= 0)
        return (uint64_t)sites;
    return (uint64_t)fmin(sites, -log(1 - random_uniform(&spins->random)) / (2 * field));
}

isg_status wolff_once(isg_spins *spins, uint64_t *visited) {
    if (!spins->wolff)
        TRY(allocate_space(spins));
    uint32_t side = (uint32_t)spins->side;
    uint32_t site = (uint32_t)random_below(&spins->random, (uint64_t)side * side);
    size_t x = site % side, y = site / side;
    uint64_t limit = draw_limit(spins, x, y), size = 0;
    isg_status status = spins->kernels->grow_cluster(spins, x, y, limit, &size);

    bool accepted = status == ISG_OK && size <= limit && !(spins->pinned && holds_a_pin(spins));
    wolff_space *space = spins->wolff;
    for (; space->tile_count > 0; space->tile_count--) {
        const wolff_tile *tile = &space->tiles[space->tile_count];
        space->index[tile->row * space->tiles_across + tile->column] = 0;
        if (accepted)
            flip_tile(spins, tile);
    }
    spins->tally_known &= !accepted;
    *visited += size <= limit ? size : limit + 1;
    return status;
}
