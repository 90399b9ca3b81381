#include "bind/bind.h"
#include "core/memory.h"
#include "io/cell_number.h"
#include "io/file.h"
#include "io/table.h"

static const bind_class TABLE;

static void release_table(void *parsed) {
    table_release(parsed);
    memory_free(parsed);
}

/* (column, as text) -> its cells, as numbers where they are and as strings elsewhere, and
 * how many are strings */
static int table_cells(lua_State *L) {
    const table *parsed = bind_handle(L, 1, &TABLE);
    const grid *cells = &parsed->cells;
    size_t column = (size_t)bind_integer(L, 2, "column", 1, (lua_Integer)parsed->column_count) - 1;
    bool as_text = lua_toboolean(L, 3);
    char mark = '.';
    if (!as_text)
        bind_check(L, table_decimal_mark(parsed, column, &mark));
    lua_Integer words = 0;
    lua_createtable(L, (int)cells->row_count, 0);
    for (size_t i = 0; i < cells->row_count; i++) {
        if (i % 65536 == 65535)
            bind_check(L, context_poll(bind_context(L)));
        const char *cell = grid_cell(cells, &cells->rows[i], column);
        double value = 0;
        bool number = !as_text && cell_number(cell, mark, &value);
        if (number)
            lua_pushnumber(L, value);
        else
            lua_pushstring(L, cell);
        words += !number;
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_pushinteger(L, words);
    return 2;
}

static int table_line(lua_State *L) {
    const grid *cells = &((const table *)bind_handle(L, 1, &TABLE))->cells;
    lua_Integer row = bind_integer(L, 2, "row", 1, (lua_Integer)cells->row_count);
    lua_pushinteger(L, cells->rows[row - 1].line);
    return 1;
}

static int table_title(lua_State *L) {
    lua_pushstring(L, ((const table *)bind_handle(L, 1, &TABLE))->title.text);
    return 1;
}

static const luaL_Reg METHODS[] = {
    {"cells", table_cells}, {"title", table_title}, {"line", table_line}, {NULL, NULL}};
static const bind_class TABLE = {"isinglass.cells", release_table, METHODS};

static void set_row(lua_State *L, const char *key, const table *parsed, const grid_row *row) {
    if (row->count == 0)
        return;
    lua_newtable(L);
    for (size_t column = 0; column < parsed->column_count; column++) {
        lua_pushstring(L, column < parsed->unnamed
                              ? ""
                              : grid_cell(&parsed->cells, row, column - parsed->unnamed));
        lua_rawseti(L, -2, (lua_Integer)column + 1);
    }
    lua_setfield(L, -2, key);
}

static void release_bytes(void *bytes) {
    buffer_release(bytes);
    memory_free(bytes);
}

static const bind_class BYTES = {"isinglass.bytes", release_bytes, NULL};

static text_buffer *new_bytes(lua_State *L) {
    text_buffer *bytes = bind_new_object(L, &BYTES, sizeof *bytes);
    bytes->context = bind_context(L);
    return bytes;
}

/* (path) -> the bytes for `parse`, their number and their checksum. A string would be a copy. */
static int load(lua_State *L) {
    const char *path = bind_path(L, 1);
    char hex[SHA256_TEXT_SIZE];
    text_buffer *bytes = new_bytes(L);
    bind_check(L, file_read(bind_context(L), path, TABLE_MAX_BYTES, bytes, hex));
    lua_pushinteger(L, (lua_Integer)bytes->length);
    lua_pushstring(L, hex);
    return 3;
}

/* (a string or loaded bytes, delimiter or "", decimal mark or "") */
static int parse(lua_State *L) {
    table_options options = {*bind_string(L, 2, "the delimiter", NULL),
                             *bind_string(L, 3, "the decimal mark", NULL)};
    text_buffer *bytes = lua_isuserdata(L, 1) ? bind_handle(L, 1, &BYTES) : new_bytes(L);
    size_t length = 0;
    const char *text = lua_isuserdata(L, 1) ? "" : bind_string(L, 1, "the table", &length);
    buffer_append(bytes, text, length);
    bind_check(L, bytes->failed ? ISG_ERROR_MEMORY : ISG_OK);
    table *parsed = bind_new_object(L, &TABLE, sizeof *parsed);
    bind_check(L, table_parse(bytes, options, parsed));
    lua_newtable(L);
    bind_set_integer(L, "rows", (lua_Integer)parsed->cells.row_count);
    bind_set_integer(L, "columns", (lua_Integer)parsed->column_count);
    set_row(L, "header", parsed, &parsed->header);
    set_row(L, "units", parsed, &parsed->units);
    bind_set_fields(L, -2);
    return 1;
}

int open_table(lua_State *L) {
    static const luaL_Reg functions[] = {{"load", load}, {"parse", parse}, {NULL, NULL}};
    luaL_newlib(L, functions);
    bind_set_integer(L, "max_bytes", TABLE_MAX_BYTES);
    return 1;
}
