/* Numbers as tables spell them. */
#ifndef IO_CELL_NUMBER_H
#define IO_CELL_NUMBER_H

#include <stdbool.h>

enum {
    READS_WITH_POINT = 1, /* 1,234.5 */
    READS_WITH_COMMA = 2  /* 1.234,5 */
};

/* Whether the whole cell is a number with this decimal mark. `value` may be NULL. Digits may be
 * grouped in threes by the other mark, a space or an apostrophe. */
bool cell_number(const char *cell, char decimal_mark, double *value);

/* The marks with which the cell is a number: neither, one or both. */
unsigned cell_readings(const char *cell);

#endif
