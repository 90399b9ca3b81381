/* The one reader of tables. It finds the header and the data among titles, comments and
 * footers, and keeps a doubtful row rather than drop it, so that a message can name its line. */
#ifndef IO_TABLE_H
#define IO_TABLE_H

#include "io/grid.h"

enum {
    TABLE_MAX_BYTES = 1 << 30
};

/* 0 means "find out". */
typedef struct {
    char delimiter, decimal_mark;
} table_options;

typedef struct {
    int numbers_over_words; /* in the first rows; negative for a column of text */
    unsigned char marks;    /* the readings that some cell of the column allows alone */
    uint32_t doubtful_row;  /* 1 + the first row that reads differently with each mark */
} table_column;

typedef struct {
    grid cells;             /* its rows are the rows of data */
    grid_row header, units; /* each has a count of 0 if the table has none */
    size_t unnamed;         /* 1 if the header leaves out a first column of row names */
    text_buffer title;      /* the first line, if it is a comment */
    size_t column_count;
    table_column *columns;
    char decimal_mark;
    unsigned marks; /* over all columns */
} table;

/* Takes the bytes over. Release the table whatever the status. */
isg_status table_parse(text_buffer *bytes, table_options options, table *parsed);
void table_release(table *parsed);

/* Fails if the column holds a number such as 1,234 and nothing tells what the comma means. */
isg_status table_decimal_mark(const table *parsed, size_t column, char *mark);

#endif
