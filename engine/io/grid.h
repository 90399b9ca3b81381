/* UTF-8 text split into rows and cells, before any of them is given a meaning. */
#ifndef IO_GRID_H
#define IO_GRID_H

#include <stdint.h>

#include "core/buffer.h"

enum {
    GRID_MAX_COLUMNS = 20000
};

typedef struct {
    uint32_t first_cell, line;
    uint16_t count;  /* of cells, up to the last that is not empty */
    uint16_t filled; /* how many of them are not empty */
    bool comment;
    bool divided; /* it has a delimiter, if only before empty cells */
} grid_row;

typedef struct {
    isg_context *context;
    char delimiter; /* a space stands for any run of spaces and tabs */
    text_buffer cells;
    uint32_t *offsets;
    grid_row *rows;
    size_t cell_count, cell_capacity, row_count, row_capacity;
} grid;

/* Leaves out empty rows. With a delimiter of 0, picks the one that reads the most digits as
 * numbers. Release the grid whatever the status. */
isg_status grid_split(isg_context *context, const char *text, char delimiter, grid *split);
void grid_release(grid *split);

/* Trimmed and unquoted; empty past the row's end. */
static inline const char *grid_cell(const grid *split, const grid_row *row, size_t column) {
    return column < row->count ? split->cells.text + split->offsets[row->first_cell + column] : "";
}

#endif
