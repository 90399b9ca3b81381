/* Parts of binary files, the names in a folder, and planes of raw pixels. */
#include <dirent.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "bind/frame_handle.h"
#include "core/memory.h"
#include "io/file.h"
#include "io/samples.h"

typedef struct {
    int descriptor;
} binary_file;

static const bind_class BINARY;

/* (path) -> a file, with its `path` and its `size` in bytes */
static int open_path(lua_State *L) {
    const char *path = bind_path(L, 1);
    binary_file *file = bind_new_object(L, &BINARY, sizeof *file);
    struct stat facts = {0};
    file->descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file->descriptor < 0 || fstat(file->descriptor, &facts) != 0)
        bind_check(L, file_failure(bind_context(L), "open", path));
    lua_newtable(L);
    bind_set_string(L, "path", path);
    bind_set_integer(L, "size", facts.st_size);
    bind_set_fields(L, -2);
    return 1;
}

/* (offset, count) -> that many bytes, or nil if they are not all in the file */
static int read_part(lua_State *L) {
    const binary_file *file = bind_handle(L, 1, &BINARY);
    lua_Integer offset = luaL_checkinteger(L, 2), count = luaL_checkinteger(L, 3);
    lua_getfield(L, 1, "size");
    if (offset < 0 || count < 0 || offset > lua_tointeger(L, -1) - count) {
        lua_pushnil(L);
        return 1;
    }
    bind_check(L, memory_require(bind_context(L), 2 * (double)count, "a part of a file"));
    luaL_Buffer buffer;
    char *bytes = luaL_buffinitsize(L, &buffer, (size_t)count);
    ssize_t done = 0;
    for (ssize_t got = 1; got > 0 && done<count; done += got> 0 ? got : 0)
        got = pread(file->descriptor, bytes + done, (size_t)(count - done), offset + done);
    luaL_pushresultsize(&buffer, (size_t)done);
    if (done < count)
        lua_pushnil(L);
    return 1;
}

static int close_file(lua_State *L) {
    luaL_checkudata(L, 1, BINARY.name);
    bind_release(L, 1);
    return 0;
}

static void release_file(void *object) {
    binary_file *file = object;
    if (file->descriptor >= 0)
        close(file->descriptor);
    memory_free(file);
}

static void release_folder(void *folder) {
    closedir(folder);
}

static const luaL_Reg METHODS[] = {{"read", read_part}, {"close", close_file}, {NULL, NULL}};
static const bind_class BINARY = {"isinglass.binary_file", release_file, METHODS};
static const bind_class FOLDER = {"isinglass.folder", release_folder, NULL};

/* (path) -> the names in the folder, in no order, without the hidden ones */
static int list_folder(lua_State *L) {
    const char *path = bind_path(L, 1);
    void **slot = bind_new_handle(L, &FOLDER);
    DIR *folder = *slot = opendir(path);
    if (!folder)
        bind_check(L, file_failure(bind_context(L), "open", path));
    lua_newtable(L);
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        if (entry->d_name[0] != '.') {
            lua_pushstring(L, entry->d_name);
            lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
        }
    bind_release(L, -2);
    return 1;
}

static size_t size_field(lua_State *L, const char *key) {
    return (size_t)bind_option_integer(L, 2, key, 0, LUA_MAXINTEGER, 0);
}

/* (bytes, {width, height, samples, bits, big_endian, x_step, y_step}, the place of the first pixel,
 * a frame to overwrite or nil) -> frame. Steps and places count samples. */
static int read_plane(lua_State *L) {
    static const char *const KINDS[] = {"unsigned", "signed", "float", NULL};
    size_t length = 0;
    const char *bytes = bind_string(L, 1, "the bytes", &length);
    luaL_checktype(L, 2, LUA_TTABLE);
    array_plane where = {.type.kind = (unsigned)bind_option_choice(L, 2, "samples", KINDS, 0),
                         .type.bits = (unsigned)bind_option_integer(L, 2, "bits", 8, 64, 8),
                         .big_endian = bind_option_boolean(L, 2, "big_endian", false),
                         .first = (size_t)bind_integer(L, 3, "the place", 0, LUA_MAXINTEGER),
                         .x_step = size_field(L, "x_step"),
                         .y_step = size_field(L, "y_step")};
    if (where.type.bits & (where.type.bits - 1))
        bind_error(L, "samples cannot have %u bits", where.type.bits);
    frame *plane = bind_reuse_frame(L, 4, size_field(L, "width"), size_field(L, "height"));
    bind_check(L,
               samples_read_plane(bind_context(L), &where, (const uint8_t *)bytes, length, plane));
    return 1;
}

int open_binary(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"open", open_path}, {"folder", list_folder}, {"plane", read_plane}, {NULL, NULL}};
    luaL_newlib(L, functions);
    bind_set_integer(L, "longest_side", FRAME_MAX_SIDE);
    return 1;
}
