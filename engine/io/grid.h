/* UTF-8 text split into rows and cells, before any of them is given a meaning. */
#ifndef IO_GRID_H
#define IO_GRID_H

#include <stdint.h>

#include "core/buffer.h"

enum {
    GRID_MAX_COLUMNS = 20000
};

/* Marks the offset of a cell that was left where it stood in the text. */
#define GRID_IN_TEXT 0x80000000U

typedef struct {
    uint32_t first_cell, line;
    uint16_t count;  /* of cells, up to the last that is not empty */
    uint16_t filled; /* how many of them are not empty */
    bool comment;
    bool divided;        /* it has a delimiter, if only before empty cells */
    bool without_commas; /* it is known that no cell holds one */
    bool named;          /* its first cell is quoted, and some other is not */
} grid_row;

typedef struct {
    isg_context *context;
    char delimiter;          /* a space stands for any run of spaces and tabs */
    text_buffer text, cells; /* `cells` holds those that had to be unquoted or trimmed */
    uint32_t *offsets;
    grid_row *rows;
    size_t cell_count, cell_capacity, row_count, row_capacity;
} grid;

/* Leaves out empty rows. With a delimiter of 0, picks the one that reads the most digits as
 * numbers. The grid takes the text over. Release it whatever the status. */
isg_status grid_split(text_buffer *text, char delimiter, grid *split);
void grid_release(grid *split);

/* Trimmed and unquoted; empty past the row's end. */
static inline const char *grid_cell(const grid *split, const grid_row *row, size_t column) {
    if (column >= row->count)
        return "";
    uint32_t offset = split->offsets[row->first_cell + column];
    return offset & GRID_IN_TEXT ? split->text.text + (offset - GRID_IN_TEXT)
                                 : split->cells.text + offset;
}

#endif
