/* Setting a lattice up: pinned sites, and a random arrangement at a given magnetization. */
#include <math.h>

#include "core/memory.h"
#include "sim/local.h"

/* A lattice holds M only in steps of 2/N. Any side from 32 comes this near to any M. */
static const double M_TOLERANCE = 1e-3;

isg_status isg_spins_pin(isg_spins *spins, const int8_t *mask) {
    if (!spins)
        return ISG_ERROR_ARGUMENT;
    size_t side = spins->side;
    bool any = false;
    for (size_t i = 0; mask && i < side * side; i++) {
        if (mask[i] < -1 || mask[i] > 1)
            return FAIL(spins->context, ISG_ERROR_ARGUMENT,
                        "a site of the mask must be 1, -1 or 0 (free), not %d", mask[i]);
        any |= mask[i] != 0;
    }
    uint64_t *pinned = any ? memory_alloc(spins->context, plane_words(side), sizeof *pinned) : NULL;
    if (any && !pinned)
        return ISG_ERROR_MEMORY;
    for (size_t y = 0; any && y < side; y++)
        for (size_t x = 0; x < side; x++, mask++) {
            size_t word = y * spins->row_words + x / 64;
            uint64_t bit = (uint64_t)(*mask != 0) << x % 64;
            pinned[word] |= bit;
            spins->words[word] = *mask > 0 ? spins->words[word] | bit : spins->words[word] & ~bit;
        }
    memory_free(spins->pinned);
    spins->pinned = pinned;
    spins->tally_known = false;
    local_space_free(spins->local);
    spins->local = NULL;
    return ISG_OK;
}

isg_status check_held_M(isg_context *context, size_t side, pin_count pins, double M) {
    double sites = (double)(side * side), wanted = sites * (1 + M) / 2, up = round(wanted);
    if (!(fabs(M) <= 1))
        return FAIL(context, ISG_ERROR_ARGUMENT, "M = %g must be from -1 to 1", M);
    double fewest = (double)pins.up, most = sites - (double)pins.down;
    if (up < fewest || up > most)
        return FAIL(context, ISG_ERROR_ARGUMENT,
                    "M = %g cannot be held: with %.0f spins pinned up and %.0f down, M must be "
                    "from %.9g to %.9g",
                    M, fewest, sites - most, 2 * fewest / sites - 1, 2 * most / sites - 1);
    if (fabs(2 * up / sites - 1 - M) > M_TOLERANCE)
        return FAIL(context, ISG_ERROR_ARGUMENT,
                    "a lattice of side %zu cannot hold M = %g, which needs %.9g spins up: the "
                    "nearest are M = %.9g and %.9g",
                    side, M, wanted, 2 * floor(wanted) / sites - 1, 2 * ceil(wanted) / sites - 1);
    return ISG_OK;
}

/* Each free site in turn is up with the share of the up spins that is still to be placed, which
 * makes all arrangements equally likely. */
isg_status isg_spins_scatter(isg_spins *spins, double M) {
    if (!spins)
        return ISG_ERROR_ARGUMENT;
    size_t side = spins->side, words = spins->row_words;
    pin_count pins = {0};
    for (size_t i = 0; spins->pinned && i < side * words; i++) {
        pins.up += count_bits(spins->pinned[i] & spins->words[i]);
        pins.down += count_bits(spins->pinned[i] & ~spins->words[i]);
    }
    TRY(check_held_M(spins->context, side, pins, M));
    double up = round(spins_sites(spins) * (1 + M) / 2), held = 2 * up / spins_sites(spins) - 1;
    if (fabs(held - M) > 1e-6)
        context_warn(spins->context,
                     "a lattice of side %zu cannot hold M = %g exactly, so M = %.9g", side, M,
                     held);
    uint64_t free_sites = side * side - pins.up - pins.down, to_place = (uint64_t)up - pins.up;
    spins->tally_known = false;
    for (size_t i = 0; i < side * words; i++) {
        if (i % 4096 == 0)
            TRY(context_poll(spins->context));
        uint64_t pinned = spins->pinned ? spins->pinned[i] : 0, word = spins->words[i] & pinned;
        uint64_t sites = ((i + 1) % words ? UINT64_MAX : spins->last_word) & ~pinned;
        for (; sites; sites &= sites - 1) {
            bool placed = random_below(&spins->random, free_sites--) < to_place;
            word |= (uint64_t)placed << lowest_bit(sites);
            to_place -= placed;
        }
        spins->words[i] = word;
    }
    return ISG_OK;
}
