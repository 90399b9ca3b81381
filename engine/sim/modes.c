#include "sim/modes.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"

enum {
    ROWS_IN_A_BYTE = 255
};

struct axis_modes {
    size_t side;
    /* By position, to the end of a row's last word. */
    struct {
        double cosine, sine;
        uint32_t up_in_column, up_in_row;
    } at[];
};

axis_modes *modes_new(isg_context *context, size_t side) {
    axis_modes *modes =
        memory_alloc(context, 1, sizeof *modes + 64 * words_in_row(side) * sizeof modes->at[0]);
    if (!modes)
        return NULL;
    modes->side = side;
    for (size_t i = 0; i < side; i++) {
        modes->at[i].cosine = cos(2 * M_PI * (double)i / (double)side);
        modes->at[i].sine = sin(2 * M_PI * (double)i / (double)side);
    }
    return modes;
}

/* Adds word w of some rows. Each byte of sums[bit] counts one column. */
static void add_words(axis_modes *modes, const isg_spins *spins, size_t w, size_t first,
                      size_t end) {
    const uint64_t ones = 0x0101010101010101U;
    uint64_t sums[8] = {0};
    for (size_t y = first; y < end; y++) {
        uint64_t word = spins->words[y * spins->row_words + w], in_bytes = 0;
#pragma GCC unroll 8
        for (size_t bit = 0; bit < 8; bit++) {
            sums[bit] += word >> bit & ones;
            in_bytes += word >> bit & ones;
        }
        modes->at[y].up_in_row += (uint32_t)(in_bytes * ones >> 56);
    }
    for (size_t x = 0; x < 64; x++)
        modes->at[64 * w + x].up_in_column += (uint8_t)(sums[x % 8] >> (x / 8 * 8));
}

void modes_read(axis_modes *modes, const isg_spins *spins) {
    size_t side = modes->side;
    for (size_t i = 0; i < side; i++)
        modes->at[i].up_in_column = modes->at[i].up_in_row = 0;
    for (size_t y = 0; y < side; y += ROWS_IN_A_BYTE)
        for (size_t w = 0; w < spins->row_words; w++)
            add_words(modes, spins, w, y, y + ROWS_IN_A_BYTE < side ? y + ROWS_IN_A_BYTE : side);
}

void modes_amplitudes(const axis_modes *modes, size_t n, double parts[MODE_PARTS]) {
    size_t side = modes->side;
    double sums[MODE_PARTS] = {0};
    for (size_t i = 0, phase = 0; i < side; i++, phase += phase + n < side ? n : n - side) {
        /* Measured from the first line, a uniform lattice has amplitudes of exactly zero. */
        double column = (double)modes->at[i].up_in_column - modes->at[0].up_in_column;
        double row = (double)modes->at[i].up_in_row - modes->at[0].up_in_row;
        sums[0] += column * modes->at[phase].cosine;
        sums[1] += column * modes->at[phase].sine;
        sums[2] += row * modes->at[phase].cosine;
        sums[3] += row * modes->at[phase].sine;
    }
    memcpy(parts, sums, sizeof sums);
}
