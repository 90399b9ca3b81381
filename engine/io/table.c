#include "io/table.h"

#include <string.h>
#include <strings.h>

#include "core/memory.h"
#include "io/cell_number.h"
#include "io/encoding.h"

enum {
    SAMPLED_ROWS = 2000,
    SETTINGS_LINES = 30,
    EITHER_MARK = READS_WITH_POINT | READS_WITH_COMMA
};

/* What a row holds in the table's numeric columns. */
typedef struct {
    size_t numbers, words;
    bool leads_with_number;
} row_contents;

typedef struct {
    table *parsed;
    const grid *cells;
    size_t width, numeric_columns;
} layout;

static bool is_one_of(const char *cell, const char *const *words) {
    while (*words && strcasecmp(cell, *words) != 0)
        words++;
    return *words != NULL;
}

static bool stands_for_number(const char *cell) {
    static const char *const words[] = {"",    "nan",  "-nan", "na", "n/a",  "#n/a",
                                        "inf", "-inf", "null", "-",  "none", NULL};
    return is_one_of(cell, words);
}

static bool has_number(const grid *cells, const grid_row *row) {
    for (size_t column = 0; column < row->count && !row->comment; column++)
        if (cell_readings(grid_cell(cells, row, column)))
            return true;
    return false;
}

/* The width that holds the most cells among the first rows with numbers. */
static isg_status find_width(layout *shape) {
    const grid *cells = shape->cells;
    size_t *votes = memory_alloc(cells->context, GRID_MAX_COLUMNS + 1, sizeof *votes);
    if (!votes)
        return ISG_ERROR_MEMORY;
    for (size_t i = 0, sampled = 0; i < cells->row_count && sampled < SAMPLED_ROWS; i++) {
        const grid_row *row = &cells->rows[i];
        if (!has_number(cells, row))
            continue;
        sampled++;
        votes[row->count] += row->count;
        if (votes[row->count] >= votes[shape->width])
            shape->width = row->count;
    }
    memory_free(votes);
    if (shape->width == 0)
        return FAIL(cells->context, ISG_ERROR_FORMAT, "%s",
                    cells->row_count == 0 ? "the file is empty" : "no row holds a number");
    return ISG_OK;
}

static void find_numeric_columns(layout *shape) {
    const grid *cells = shape->cells;
    table_column *columns = shape->parsed->columns;
    for (size_t i = 0, sampled = 0; i < cells->row_count && sampled < SAMPLED_ROWS; i++) {
        const grid_row *row = &cells->rows[i];
        if (row->count != shape->width || !has_number(cells, row))
            continue;
        sampled++;
        for (size_t column = 0; column < shape->width; column++) {
            const char *cell = grid_cell(cells, row, column);
            columns[column].numbers_over_words += cell_readings(cell)       ? 1
                                                  : stands_for_number(cell) ? 0
                                                                            : -1;
        }
    }
    for (size_t column = 0; column < shape->width; column++)
        shape->numeric_columns += columns[column].numbers_over_words >= 0;
}

static row_contents contents_of(const layout *shape, const grid_row *row) {
    row_contents contents = {0};
    bool first = true;
    for (size_t column = 0; column < shape->width && column < row->count; column++) {
        if (shape->parsed->columns[column].numbers_over_words < 0)
            continue;
        const char *cell = grid_cell(shape->cells, row, column);
        bool number = cell_readings(cell) != 0;
        contents.numbers += number;
        contents.words += !number && !stands_for_number(cell);
        contents.leads_with_number |= first && number;
        first = false;
    }
    return contents;
}

static bool is_full_width(const layout *shape, const grid_row *row) {
    return 2 * (size_t)row->filled > shape->width;
}

static bool is_text_row(const layout *shape, const grid_row *row) {
    row_contents contents = contents_of(shape, row);
    return is_full_width(shape, row) && contents.numbers == 0 && contents.words > 0;
}

/* The index of the nearest row on that side which is no comment, or the row count. */
static size_t neighbour(const grid *cells, size_t index, int side) {
    do
        index += (size_t)side;
    while (index < cells->row_count && cells->rows[index].comment);
    return index < cells->row_count ? index : cells->row_count;
}

static bool is_text_at(const layout *shape, size_t index) {
    return index < shape->cells->row_count && is_text_row(shape, &shape->cells->rows[index]);
}

/* A line such as "pixel size, 80" can pass for data, but a header and numbers come after it. */
static bool precedes_header(const layout *shape, size_t index) {
    const grid *cells = shape->cells;
    if (cell_readings(grid_cell(cells, &cells->rows[index], 0)))
        return false;
    for (size_t i = index + 1; i + 1 < cells->row_count && i < index + SETTINGS_LINES; i++)
        if (!cells->rows[i].comment && cells->rows[i].count == shape->width &&
            is_text_at(shape, i) && has_number(cells, &cells->rows[i + 1]))
            return true;
    return false;
}

static bool starts_data(const layout *shape, size_t index) {
    const grid_row *row = &shape->cells->rows[index];
    row_contents contents = contents_of(shape, row);
    if (row->comment || contents.numbers == 0 || precedes_header(shape, index))
        return false;
    if (is_text_at(shape, neighbour(shape->cells, index, -1)))
        return true;
    return contents.words == 0 && is_full_width(shape, row) &&
           (contents.leads_with_number || index > 0);
}

/* Units stand under some of the names: "°C, nm, , ", or "[nm]". A rule of dashes counts too. */
static bool is_units_row(const layout *shape, const grid_row *row) {
    static const char *const units[] = {"nm", "um",   "\u00b5m", "\u03bcm", "\u00b0C", "K",
                                        "px", "degC", "-",       "--",      "a.u.",    NULL};
    for (size_t column = 0; column < row->count; column++) {
        const char *cell = grid_cell(shape->cells, row, column);
        if (*cell == '[' || *cell == '(' || strncmp(cell, "---", 3) == 0 || is_one_of(cell, units))
            return true;
    }
    return false;
}

/* Rows with empty cells may stand between the header and the first numbers. They are data. */
static size_t include_sparse_rows(const layout *shape, size_t first) {
    const grid *cells = shape->cells;
    size_t start = first, above = neighbour(cells, first, -1);
    while (above < first && !is_full_width(shape, &cells->rows[above]) &&
           !is_units_row(shape, &cells->rows[above])) {
        start = above;
        above = neighbour(cells, above, -1);
    }
    return is_text_at(shape, above) ? start : first;
}

static void find_header(const layout *shape, size_t first) {
    const grid *cells = shape->cells;
    table *parsed = shape->parsed;
    size_t above = neighbour(cells, first, -1);
    size_t higher = above < first ? neighbour(cells, above, -1) : above;
    if (above < first && is_text_at(shape, higher) && is_units_row(shape, &cells->rows[above])) {
        parsed->header = cells->rows[higher];
        parsed->units = cells->rows[above];
    } else if (above < first && is_full_width(shape, &cells->rows[above])) {
        parsed->header = cells->rows[above];
    }
    /* NumPy and gnuplot put the header in a comment. */
    for (size_t i = first; i-- > 0 && cells->rows[i].comment && parsed->header.count == 0;)
        if (cells->rows[i].count == shape->width && contents_of(shape, &cells->rows[i]).words > 0)
            parsed->header = cells->rows[i];
}

/* As in "27 (repeat), 0.14*": data with remarks, which deserve an error rather than silence. */
static bool is_annotated_data(const layout *shape, const grid_row *row) {
    for (size_t column = 0; column < shape->width; column++) {
        const char *cell = grid_cell(shape->cells, row, column);
        cell += strspn(cell, "+-.~<>");
        if (shape->parsed->columns[column].numbers_over_words >= 0 && (*cell < '0' || *cell > '9'))
            return false;
    }
    return row->count == shape->width;
}

static bool is_footer(const layout *shape, const grid_row *row) {
    static const char *const summaries[] = {"mean", "average", "sd",    "stdev", "min",
                                            "max",  "sum",     "total", "count", NULL};
    row_contents contents = contents_of(shape, row);
    /* "c.tif," is a row whose number is missing. */
    bool unfinished =
        row->divided && contents.words == 0 && shape->parsed->columns[0].numbers_over_words < 0;
    return row->comment || is_one_of(grid_cell(shape->cells, row, 0), summaries) ||
           is_one_of(grid_cell(shape->cells, row, 1), summaries) ||
           (!unfinished && !contents.leads_with_number && !is_annotated_data(shape, row) &&
            2 * contents.numbers <= shape->numeric_columns &&
            (row->count != shape->width || contents.words > 1));
}

static bool repeats_header(const table *parsed, const grid_row *row) {
    if (row->count != parsed->header.count)
        return false;
    for (size_t column = 0; column < row->count; column++) {
        const char *cell = grid_cell(&parsed->cells, row, column);
        const char *name = grid_cell(&parsed->cells, &parsed->header, column);
        if (*cell != *name || strcmp(cell, name) != 0)
            return false;
    }
    return true;
}

static isg_status check_cell_count(const table *parsed, const grid_row *row) {
    size_t expected = parsed->column_count;
    if (row->count > expected)
        return FAIL(parsed->cells.context, ISG_ERROR_FORMAT,
                    "line %u has %u cells, but the table has %zu columns%s", row->line,
                    (unsigned)row->count, expected,
                    parsed->cells.delimiter == ',' ? " (is there a decimal comma, unquoted?)" : "");
    if (row->count < expected && parsed->cells.delimiter == ' ')
        return FAIL(parsed->cells.context, ISG_ERROR_FORMAT,
                    "line %u has %u cells, but the table has %zu columns: between spaces, "
                    "there is no telling which are empty",
                    row->line, (unsigned)row->count, expected);
    return ISG_OK;
}

static void note_decimal_marks(table *parsed, const grid_row *row, size_t index) {
    for (size_t i = 0; i < row->count; i++) {
        table_column *column = &parsed->columns[i];
        if (column->marks == READS_WITH_POINT && row->without_commas)
            continue;
        const char *cell = grid_cell(&parsed->cells, row, i), *mark = strpbrk(cell, ".,");
        if (!mark || (column->marks == READS_WITH_POINT && !strchr(mark, ',')))
            continue;
        unsigned readings = cell_readings(cell);
        if (readings != EITHER_MARK)
            column->marks |= (unsigned char)readings;
        else if (column->doubtful_row == 0)
            column->doubtful_row = (uint32_t)index + 1;
        parsed->marks |= column->marks;
    }
}

static isg_status keep_data_rows(table *parsed, size_t first, size_t end) {
    grid *cells = &parsed->cells;
    size_t kept = 0;
    for (size_t i = first; i < end; i++) {
        if (i % 1024 == 0)
            TRY(context_poll(cells->context));
        grid_row row = cells->rows[i];
        if (row.comment || repeats_header(parsed, &row))
            continue;
        TRY(check_cell_count(parsed, &row));
        note_decimal_marks(parsed, &row, kept);
        cells->rows[kept++] = row;
    }
    cells->row_count = kept;
    return ISG_OK;
}

/* R writes a name before each row, and no header over the names. They are quoted or else, as a
 * rule, count the rows. Between commas, an extra cell is more likely half of a number. */
static bool has_row_names(const layout *shape, size_t first, size_t end) {
    const grid *cells = shape->cells;
    if (shape->parsed->header.count == 0 || shape->parsed->header.count + 1U != shape->width)
        return false;
    bool quoted = true, counting = cells->delimiter != ',';
    for (size_t i = first, count = 0; i < end && (quoted || counting); i++) {
        const grid_row *row = &cells->rows[i];
        double name = 0;
        if (row->comment || repeats_header(shape->parsed, row))
            continue;
        quoted = quoted && row->named;
        counting = counting && cell_number(grid_cell(cells, row, 0), '.', &name) &&
                   name == (double)++count;
    }
    if (counting && !quoted)
        context_warn(cells->context, "a table's header is one name short, so its first column, "
                                     "which counts 1, 2, 3, is taken for R's row names");
    return quoted || counting;
}

static isg_status find_layout(table *parsed) {
    const grid *cells = &parsed->cells;
    layout shape = {parsed, cells, 0, 0};
    TRY(find_width(&shape));
    parsed->columns = memory_alloc(cells->context, GRID_MAX_COLUMNS, sizeof *parsed->columns);
    if (!parsed->columns)
        return ISG_ERROR_MEMORY;
    find_numeric_columns(&shape);

    size_t first = 0, end = cells->row_count;
    while (first < end && !starts_data(&shape, first))
        first++;
    if (first == end)
        return FAIL(cells->context, ISG_ERROR_FORMAT, "there are no rows of numbers");
    while (end > first + 1 && is_footer(&shape, &cells->rows[end - 1]))
        end--;
    first = include_sparse_rows(&shape, first);
    find_header(&shape, first);
    parsed->unnamed = has_row_names(&shape, first, end);
    parsed->column_count =
        parsed->header.count > 0 ? parsed->header.count + parsed->unnamed : shape.width;
    return keep_data_rows(parsed, first, end);
}

isg_status table_parse(text_buffer *bytes, table_options options, table *parsed) {
    *parsed = (table){.title = {.context = bytes->context}, .decimal_mark = options.decimal_mark};
    if (bytes->length > TABLE_MAX_BYTES)
        return FAIL(bytes->context, ISG_ERROR_LIMIT, "the table is larger than the limit of 1 GiB");
    TRY(encoding_to_utf8(bytes));
    const char *start = bytes->text + strspn(bytes->text, " \n");
    buffer_append(&parsed->title, start, *start == '#' ? strcspn(start, "\n") : 0);
    if (parsed->title.failed)
        return ISG_ERROR_MEMORY;
    TRY(grid_split(bytes, options.delimiter, &parsed->cells));
    return find_layout(parsed);
}

void table_release(table *parsed) {
    buffer_release(&parsed->title);
    grid_release(&parsed->cells);
    memory_free(parsed->columns);
    *parsed = (table){0};
}

isg_status table_decimal_mark(const table *parsed, size_t column, char *mark) {
    const table_column *facts = &parsed->columns[column];
    const grid *cells = &parsed->cells;
    unsigned marks = facts->marks ? facts->marks : parsed->marks;
    *mark = (char)(parsed->decimal_mark        ? parsed->decimal_mark
                   : marks == READS_WITH_COMMA ? ','
                                               : '.');
    if (parsed->decimal_mark || facts->doubtful_row == 0 || marks == READS_WITH_POINT ||
        marks == READS_WITH_COMMA)
        return ISG_OK;
    const grid_row *row = &cells->rows[facts->doubtful_row - 1];
    const char *cell = grid_cell(cells, row, column);
    if (marks == 0 && !strchr(cell, ',') && cells->delimiter != ';')
        return ISG_OK;
    return FAIL(cells->context, ISG_ERROR_FORMAT,
                "line %u: '%s' may have a decimal mark or a thousands separator: "
                "say which with --decimal point or --decimal comma",
                row->line, cell);
}
