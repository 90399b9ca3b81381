#include <string.h>

#include "bind/bind.h"
#include "io/zip_archive.h"

static const bind_class ARCHIVE;

/* Raises the context's message, after the name of the archive at `index`. */
static void check_in_archive(lua_State *L, int index, isg_status status) {
    if (status != ISG_ERROR_FORMAT && status != ISG_ERROR_LIMIT && status != ISG_ERROR_IO) {
        bind_check(L, status);
        return;
    }
    lua_getfield(L, index, "path");
    bind_error(L, "%.600s: %.400s", lua_tostring(L, -1), isg_context_message(bind_context(L)));
}

/* (path) -> archive */
static int open_archive(lua_State *L) {
    const char *path = bind_path(L, 1);
    lua_settop(L, 1);
    void **slot = bind_new_handle(L, &ARCHIVE);
    lua_newtable(L);
    bind_set_string(L, "path", path);
    bind_set_fields(L, 2);
    zip_archive *archive = NULL;
    isg_status status = zip_archive_open(bind_context(L), path, &archive);
    *slot = archive;
    check_in_archive(L, 2, status);
    return 1;
}

/* () -> the members' names */
static int list_names(lua_State *L) {
    const zip_archive *archive = bind_handle(L, 1, &ARCHIVE);
    lua_newtable(L);
    for (size_t i = 0; i < zip_archive_count(archive); i++) {
        uint64_t size = 0;
        lua_pushstring(L, zip_archive_member(archive, i, &size));
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

static size_t find_member(lua_State *L, const zip_archive *archive) {
    size_t count = zip_archive_count(archive), index = 0;
    if (lua_type(L, 2) == LUA_TNUMBER)
        return (size_t)bind_integer(L, 2, "the member", 1, (lua_Integer)count) - 1;
    const char *name = bind_string(L, 2, "the member", NULL);
    uint64_t size = 0;
    while (index < count && strcmp(zip_archive_member(archive, index, &size), name) != 0)
        index++;
    return index;
}

/* (a name or a position, limit in bytes) -> contents, or nil if there is no such member */
static int read_member(lua_State *L) {
    zip_archive *archive = bind_handle(L, 1, &ARCHIVE);
    size_t index = find_member(L, archive);
    uint64_t limit = (uint64_t)bind_integer(L, 3, "the limit", 0, LUA_MAXINTEGER), size = 0;
    if (index == zip_archive_count(archive)) {
        lua_pushnil(L);
        return 1;
    }
    const char *name = zip_archive_member(archive, index, &size);
    if (size > limit)
        check_in_archive(L, 1,
                         FAIL(bind_context(L), ISG_ERROR_LIMIT,
                              "%.200s expands to %.6g MB, past the limit of %.6g MB", name,
                              (double)size / (1 << 20), (double)limit / (1 << 20)));
    char *bytes = bind_scratch(L, size + 1, 1);
    check_in_archive(L, 1, zip_archive_read(archive, index, bytes, size));
    lua_pushlstring(L, bytes, size);
    return 1;
}

static void release_archive(void *archive) {
    zip_archive_free(archive);
}

static const luaL_Reg METHODS[] = {{"names", list_names}, {"read", read_member}, {NULL, NULL}};
static const bind_class ARCHIVE = {"isinglass.zip", release_archive, METHODS};

int open_zip(lua_State *L) {
    static const luaL_Reg functions[] = {{"open", open_archive}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
