#include <sys/stat.h>

#include "bind/bind.h"
#include "bind/buffer_handle.h"
#include "bind/output_path.h"
#include "io/file.h"

static const char GUARD_KEY = 0;

/* (function), which gets each path that is about to be written, and may raise an error */
static int guard_outputs(lua_State *L) {
    luaL_checktype(L, 1, LUA_TFUNCTION);
    lua_settop(L, 1);
    lua_rawsetp(L, LUA_REGISTRYINDEX, &GUARD_KEY);
    return 0;
}

const char *bind_output_path(lua_State *L, int index) {
    const char *path = bind_path(L, index);
    if (lua_rawgetp(L, LUA_REGISTRYINDEX, &GUARD_KEY) == LUA_TFUNCTION) {
        lua_pushstring(L, path);
        lua_call(L, 1, 1);
    }
    lua_pop(L, 1);
    return path;
}

/* (path, limit in bytes) -> contents */
static int read_file(lua_State *L) {
    const char *path = bind_path(L, 1);
    size_t limit = (size_t)bind_integer(L, 2, "the limit", 0, LUA_MAXINTEGER);
    text_buffer *contents = bind_new_buffer(L);
    bind_check(L, file_read(bind_context(L), path, limit, contents, NULL));
    bind_finish_buffer(L, -1);
    return 1;
}

/* (path) -> its first bytes, to tell its format by */
static int peek(lua_State *L) {
    char start[64];
    lua_pushlstring(L, start, file_peek(bind_path(L, 1), start, sizeof start));
    return 1;
}

static int replace_file(lua_State *L) {
    size_t length = 0;
    const char *bytes = bind_string(L, 2, "the contents", &length), *path = bind_output_path(L, 1);
    bind_check(L, file_replace(bind_context(L), path, bytes, length));
    return 0;
}

static int check_writable(lua_State *L) {
    bind_check(L, file_check_writable(bind_context(L), bind_path(L, 1)));
    return 0;
}

static int make_folder(lua_State *L) {
    bind_check(L, file_make_folder(bind_context(L), bind_path(L, 1)));
    return 0;
}

static void push_stamp(lua_State *L, const struct stat *found) {
    lua_pushfstring(L, "%I %I %I %I %I", (lua_Integer)found->st_dev, (lua_Integer)found->st_ino,
                    (lua_Integer)found->st_size, (lua_Integer)found->st_mtim.tv_sec,
                    (lua_Integer)found->st_mtim.tv_nsec);
}

/* (path) -> "file", "folder" or "other", its size, and a stamp that changes with the file */
static int facts(lua_State *L) {
    struct stat found;
    if (stat(bind_path(L, 1), &found) != 0)
        return 0;
    lua_pushstring(L, S_ISREG(found.st_mode)   ? "file"
                      : S_ISDIR(found.st_mode) ? "folder"
                                               : "other");
    lua_pushinteger(L, found.st_size);
    push_stamp(L, &found);
    return 3;
}

/* (path) -> the path with all links followed, and the stamp if there is such a file. Folders and
 * devices give nothing. It opens nothing, and so also serves -o in restricted mode. */
static int identity(lua_State *L) {
    const char *path = bind_string(L, 1, "the path", NULL);
    char place[PATH_MAX];
    struct stat found;
    bool exists = stat(path, &found) == 0;
    if ((exists && !S_ISREG(found.st_mode)) || !file_resolve(path, place))
        return 0;
    lua_pushstring(L, place);
    if (exists)
        push_stamp(L, &found);
    return 1 + exists;
}

static int checksum_file(lua_State *L) {
    char hex[SHA256_TEXT_SIZE];
    bind_check(L, file_read(bind_context(L), bind_path(L, 1), SIZE_MAX, NULL, hex));
    lua_pushstring(L, hex);
    return 1;
}

static int checksum_text(lua_State *L) {
    size_t length = 0;
    const char *text = bind_string(L, 1, "the text", &length);
    sha256 hash;
    char hex[SHA256_TEXT_SIZE];
    sha256_start(&hash);
    sha256_add(&hash, text, length);
    sha256_finish(&hash, hex);
    lua_pushstring(L, hex);
    return 1;
}

int open_file(lua_State *L) {
    static const luaL_Reg functions[] = {{"read", read_file},
                                         {"peek", peek},
                                         {"replace", replace_file},
                                         {"check_writable", check_writable},
                                         {"make_folder", make_folder},
                                         {"facts", facts},
                                         {"identity", identity},
                                         {"guard_outputs", guard_outputs},
                                         {"checksum", checksum_file},
                                         {"checksum_text", checksum_text},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
