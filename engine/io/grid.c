#include "io/grid.h"

#include <string.h>

#include "core/machine.h"
#include "core/memory.h"
#include "io/cell_number.h"

enum {
    SAMPLED_ROWS = 1000,
    FORETELLING_ROWS = 20000,
    SAMPLED_CELLS = 100000,
    LONGEST_QUOTED_CELL = 1 << 16
};

typedef struct {
    grid *split;
    const char *at;
    uint32_t line;
} splitter;

static bool is_blank(const grid *split, char character) {
    return character == ' ' || (character == '\t' && split->delimiter != '\t');
}

static bool ends_cell(const grid *split, char character) {
    return character == '\0' || character == '\n' || character == split->delimiter ||
           (character == '\t' && split->delimiter == ' ');
}

static const char *after_blanks(const grid *split, const char *at) {
    while (is_blank(split, *at))
        at++;
    return at;
}

/* The closing quote of a cell that starts with one, or NULL if the quote is only text. */
static const char *closing_quote(const grid *split, const char *start) {
    if (*start != '"' && *start != '\'')
        return NULL;
    for (const char *at = start + 1; *at && at - start < LONGEST_QUOTED_CELL; at++) {
        if (*at == '\n' && *start == '\'')
            return NULL;
        if (*at != *start || *++at == *start)
            continue;
        return ends_cell(split, *at) || ends_cell(split, *after_blanks(split, at)) ? at - 1 : NULL;
    }
    return NULL;
}

static void copy_quoted(splitter *text, const char *close) {
    for (const char *at = text->at + 1; at < close; at++) {
        buffer_append(&text->split->cells, at, 1);
        text->line += *at == '\n';
        at += *at == *close;
    }
    text->at = close + 1;
}

static void copy_plain(splitter *text) {
    grid *split = text->split;
    const char *end = text->at;
    while (!ends_cell(split, *end))
        end++;
    /* Between spaces, a unit in brackets belongs to the name before it. */
    const char *next = split->delimiter == ' ' ? after_blanks(split, end) : end;
    if (*next == '[' || *next == '(') {
        next += strcspn(next + 1, "[(])\n") + 1;
        end = *next == ']' || *next == ')' ? next + 1 : end;
    }
    buffer_append(&split->cells, text->at, (size_t)(end - text->at));
    text->at = end;
}

static void trim_end(grid *split, size_t start) {
    text_buffer *cells = &split->cells;
    while (cells->length > start && strchr(" \t\n", cells->text[cells->length - 1]))
        cells->text[--cells->length] = '\0';
}

/* Cuts "0.5 # a remark" down to its number. */
static bool cut_remark(grid *split, size_t start) {
    char *cell = split->cells.text + start, *mark = strstr(cell, " #");
    if (!mark)
        return false;
    size_t length = strcspn(cell, " ");
    cell[length] = '\0';
    if (strspn(cell + length + 1, " ") == (size_t)(mark - cell) - length && cell_readings(cell)) {
        split->cells.length = start + length;
        return true;
    }
    cell[length] = ' ';
    return false;
}

static isg_status reserve(isg_context *context, void *array, size_t *capacity, size_t wanted,
                          size_t size) {
    void *old, *grown;
    memcpy(&old, array, sizeof old);
    grown = memory_resize(context, old, wanted, size);
    if (!grown)
        return ISG_ERROR_MEMORY;
    memcpy(array, &grown, sizeof grown);
    *capacity = wanted;
    return ISG_OK;
}

static isg_status grow(isg_context *context, void *array, size_t *capacity, size_t size) {
    return reserve(context, array, capacity, *capacity + *capacity / 2 + 64, size);
}

/* The first rows foretell the room that all need, which can then be had in large pages. */
static isg_status reserve_for_rest(grid *split, size_t bytes_done) {
    size_t times = split->text.length / bytes_done * 9 / 8 + 1;
    TRY(reserve(split->context, &split->rows, &split->row_capacity, times * split->row_count + 1,
                sizeof *split->rows));
    TRY(reserve(split->context, &split->offsets, &split->cell_capacity,
                times * split->cell_count + 1, sizeof *split->offsets));
    machine_prefer_large_pages(split->rows, split->row_capacity * sizeof *split->rows);
    machine_prefer_large_pages(split->offsets, split->cell_capacity * sizeof *split->offsets);
    return ISG_OK;
}

/* Empty cells are stored only once a filled one follows, since spreadsheets pad their rows. */
static isg_status store_cell(splitter *text, grid_row *row, size_t column, size_t start) {
    grid *split = text->split;
    if (column >= GRID_MAX_COLUMNS)
        return FAIL(split->context, ISG_ERROR_LIMIT, "line %u has more than the limit of %d cells",
                    row->line, GRID_MAX_COLUMNS);
    for (; row->count <= column; row->count++) {
        if (split->cell_count == split->cell_capacity)
            TRY(grow(split->context, &split->offsets, &split->cell_capacity, sizeof(uint32_t)));
        split->offsets[split->cell_count++] =
            (uint32_t)(row->count == column ? start : split->cells.length);
    }
    row->filled++;
    buffer_append(&split->cells, "", 1);
    return ISG_OK;
}

/* A character that needs no care within a cell: no blank, quote, bracket, remark or delimiter. */
static bool is_bare(char character) {
    return (character >= '-' && character <= ':') || character == '+' || character == '_' ||
           ((character | 0x20) >= 'a' && (character | 0x20) <= 'z');
}

/* Whether eight bytes are all from '-' to '9', as those of most numbers are. */
static bool is_numeric_word(const char *bytes) {
    const uint64_t each = 0x0101010101010101U;
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return (((word - '-' * each) | (word + (0x7f - '9') * each) | word) & 0x80 * each) == 0;
}

static char *end_of_bare_cell(const grid *split, char *at, grid_row *row) {
    for (const char *end = split->text.text + split->text.length;; at++) {
        while (end - at >= 8 && is_numeric_word(at))
            at += 8;
        while (is_bare(*at))
            at++;
        if (*at != ',' || split->delimiter == ',')
            return at;
        row->without_commas = false;
    }
}

/* Most rows hold only bare cells, which are ended where they stand. Any other is left as it was,
 * with a count of 0. */
static isg_status split_bare_row(splitter *text, grid_row *row) {
    grid *split = text->split;
    char *line = split->text.text + (text->at - split->text.text), *at = line;
    grid_row bare = {row->first_cell, row->line, .without_commas = true};
    while (bare.count < GRID_MAX_COLUMNS) {
        char *start = at + (after_blanks(split, at) - at);
        char *end = end_of_bare_cell(split, start, &bare), ending = *end;
        if (!ends_cell(split, ending) || (end == start && (ending != '\n' || bare.count == 0)))
            break;
        if (split->cell_count == split->cell_capacity)
            TRY(grow(split->context, &split->offsets, &split->cell_capacity, sizeof(uint32_t)));
        if (end > start) {
            split->offsets[split->cell_count++] =
                GRID_IN_TEXT + (uint32_t)(start - split->text.text);
            bare.filled = ++bare.count;
        }
        *end = '\0';
        at = end + (ending != '\0');
        if (ending == '\n' || ending == '\0') {
            text->at = at;
            *row = bare;
            return ISG_OK;
        }
        bare.divided = true;
    }
    for (; line < at; line++)
        *line = *line ? *line : split->delimiter;
    split->cell_count = row->first_cell;
    return ISG_OK;
}

/* Moves `start` past the cell's leading spaces. Gives true if a remark ends the row. */
static bool copy_cell(splitter *text, bool in_comment, size_t *start) {
    grid *split = text->split;
    text->at += strncmp(text->at, "=\"", 2) == 0; /* how spreadsheets protect text */
    const char *close = in_comment ? NULL : closing_quote(split, text->at);
    if (close)
        copy_quoted(text, close);
    else
        copy_plain(text);
    buffer_append_text(&split->cells, "");
    if (split->cells.failed)
        return false;
    trim_end(split, *start);
    *start += strspn(split->cells.text + *start, " ");
    return !close && cut_remark(split, *start);
}

static isg_status split_cells(splitter *text, grid_row *row) {
    grid *split = text->split;
    bool first_quoted = false;
    for (size_t column = 0;; column++) {
        if (column % 4096 == 4095)
            TRY(context_poll(split->context));
        text->at = after_blanks(split, text->at);
        if (split->delimiter == ' ' && column > 0 && strncmp(text->at, "# ", 2) == 0)
            break;
        size_t start = split->cells.length;
        bool quoted = *text->at == '"';
        bool remark = copy_cell(text, row->comment, &start);
        first_quoted = column == 0 ? quoted : first_quoted;
        row->named = row->named || (first_quoted && !quoted && split->cells.length > start);
        if (split->cells.failed)
            return ISG_ERROR_MEMORY;
        if (split->cells.length > start)
            TRY(store_cell(text, row, column, start));
        text->at = after_blanks(split, text->at);
        if (remark || *text->at == '\0' || *text->at == '\n')
            break;
        text->at += *text->at == split->delimiter;
        row->divided = true;
    }
    text->at += strcspn(text->at, "\n");
    return ISG_OK;
}

static size_t comment_mark_length(const char *line) {
    static const char *const spreadsheet_errors[] = {"#N/A",  "#DIV/",  "#VALUE!",
                                                     "#REF!", "#NAME?", "#NUM!"};
    for (size_t i = 0; *line == '#' && i < LENGTH(spreadsheet_errors); i++)
        if (strncmp(line, spreadsheet_errors[i], strlen(spreadsheet_errors[i])) == 0)
            return 0;
    return line[0] == '/' && line[1] == '/' ? 2 : is_bare(*line) ? 0 : strspn(line, "#%");
}

/* Some programs quote a whole line, as if it were one cell. */
static isg_status split_quoted_line(grid *split, grid_row *row) {
    text_buffer line = {.context = split->context};
    buffer_append_text(&line, grid_cell(split, row, 0));
    splitter inner = {split, line.text, row->line};
    split->cell_count = row->first_cell;
    row->count = row->filled = 0;
    isg_status status = line.failed ? ISG_ERROR_MEMORY : split_cells(&inner, row);
    buffer_release(&line);
    return status;
}

static isg_status split_row(splitter *text) {
    grid *split = text->split;
    text->at = after_blanks(split, text->at);
    size_t mark = comment_mark_length(text->at);
    text->at += mark;
    grid_row row = {(uint32_t)split->cell_count, text->line, .comment = mark > 0};
    if (split->text.text && !row.comment)
        TRY(split_bare_row(text, &row));
    if (row.count == 0) {
        bool quoted = *text->at == '"';
        TRY(split_cells(text, &row));
        if (quoted && row.count == 1 && !cell_readings(grid_cell(split, &row, 0)))
            TRY(split_quoted_line(split, &row));
        text->at += *text->at == '\n';
    }
    if (row.count > 0) {
        if (split->row_count == split->row_capacity)
            TRY(grow(split->context, &split->rows, &split->row_capacity, sizeof row));
        split->rows[split->row_count++] = row;
    }
    text->line++;
    return split->cells.failed ? ISG_ERROR_MEMORY : ISG_OK;
}

static isg_status split_rows(const char *start, bool sample, grid *split) {
    splitter text = {split, start, 1};
    for (size_t step = 1, sampled = 0; *text.at; step++) {
        if (step % 1024 == 0)
            TRY(context_poll(split->context));
        if (step == FORETELLING_ROWS && !sample)
            TRY(reserve_for_rest(split, (size_t)(text.at - start)));
        size_t rows = split->row_count;
        TRY(split_row(&text));
        sampled += split->row_count > rows && !split->rows[rows].comment;
        if (sample &&
            (sampled >= SAMPLED_ROWS || (sampled > 2 && split->cell_count > SAMPLED_CELLS)))
            break;
    }
    return ISG_OK;
}

static bool is_mostly_numbers(const grid *split, const grid_row *row) {
    size_t numbers = 0;
    for (size_t column = 0; column < row->count; column++)
        numbers += cell_readings(grid_cell(split, row, column)) != 0;
    return 2 * numbers >= row->count;
}

/* The digits that are read as numbers, in rows that the delimiter divides. Rows that it leaves
 * whole count for little: "1,5" is two columns before it is one. */
static double score_of(const grid *split) {
    double score = 0;
    const grid_row *row = split->rows, *end = row + split->row_count;
    /* Spaces would find numbers in a header such as "25 °C". */
    if (split->delimiter == ' ' && !is_mostly_numbers(split, row))
        row++;
    for (; row < end; row++) {
        for (size_t column = 0; column < row->count && !row->comment; column++) {
            const char *cell = grid_cell(split, row, column);
            for (const char *at = cell_readings(cell) ? cell : ""; *at; at++)
                score += *at < '0' || *at > '9' ? 0 : row->count > 1 ? 1 : 1e-3;
        }
    }
    return score;
}

static isg_status choose_delimiter(isg_context *context, const char *text, char *delimiter) {
    double best = -1;
    for (const char *candidate = "\t;,| "; *candidate; candidate++) {
        grid sample = {context, *candidate, .cells = {.context = context}};
        isg_status status = split_rows(text, true, &sample);
        double score = status == ISG_OK && sample.rows ? score_of(&sample) : 0;
        grid_release(&sample);
        if (status != ISG_OK && (status != ISG_ERROR_LIMIT || *candidate != ' '))
            return status;
        /* Spaces in titles and names must not outvote a real delimiter. */
        if (score > (*candidate == ' ' ? 1.25 * best : best)) {
            best = score;
            *delimiter = *candidate;
        }
    }
    return ISG_OK;
}

isg_status grid_split(text_buffer *text, char delimiter, grid *split) {
    isg_context *context = text->context;
    *split = (grid){context, delimiter, *text, .cells = {.context = context}};
    *text = (text_buffer){.context = context};
    if (split->text.length >= GRID_IN_TEXT / 2 + GRID_IN_TEXT / 4)
        return FAIL(context, ISG_ERROR_LIMIT, "as UTF-8, the table is larger than 1.5 GiB");
    if (!delimiter)
        TRY(choose_delimiter(context, split->text.text, &split->delimiter));
    return split_rows(split->text.text, false, split);
}

void grid_release(grid *split) {
    buffer_release(&split->text);
    buffer_release(&split->cells);
    memory_free(split->offsets);
    memory_free(split->rows);
    *split = (grid){0};
}
