#include "io/zip_archive.h"

#include "core/memory.h"
#include "io/library.h"

// clang-format off
#define FUNCTIONS(X) \
    X(zip_open) X(zip_discard) X(zip_get_num_entries) X(zip_stat_index) X(zip_fopen_index) \
    X(zip_fread) X(zip_fclose)
// clang-format on

static const char *const FILES[] = {"libzip.so.4", "libzip.so.5", NULL};
static const char *const SYMBOLS[] = {FUNCTIONS(LIBRARY_SYMBOL) NULL};
static const library LIBZIP = {"libzip", "libzip-dev", FILES, SYMBOLS};

#if __has_include(<zip.h>)
#include <zip.h>

enum {
    BYTES_BETWEEN_POLLS = 1 << 22
};

struct zip_archive {
    isg_context *context;
    struct {
        FUNCTIONS(LIBRARY_POINTER)
    } call;
    zip_t *zip;
};

isg_status zip_archive_open(isg_context *context, const char *path, zip_archive **made) {
    zip_archive *archive = *made = memory_alloc(context, 1, sizeof *archive);
    if (!archive)
        return ISG_ERROR_MEMORY;
    archive->context = context;
    TRY(library_load(context, &LIBZIP, &archive->call));
    int error = 0;
    archive->zip = archive->call.zip_open(path, ZIP_RDONLY, &error);
    if (!archive->zip)
        return FAIL(context, ISG_ERROR_FORMAT, "the zip archive is truncated or damaged");
    if (zip_archive_count(archive) > ZIP_MAX_MEMBERS)
        return FAIL(context, ISG_ERROR_LIMIT, "the zip archive has more than the limit of %d files",
                    ZIP_MAX_MEMBERS);
    return ISG_OK;
}

void zip_archive_free(zip_archive *archive) {
    if (archive && archive->zip)
        archive->call.zip_discard(archive->zip);
    memory_free(archive);
}

size_t zip_archive_count(const zip_archive *archive) {
    return (size_t)archive->call.zip_get_num_entries(archive->zip, 0);
}

const char *zip_archive_member(const zip_archive *archive, size_t index, uint64_t *size) {
    zip_stat_t facts = {0};
    bool known = archive->call.zip_stat_index(archive->zip, index, 0, &facts) == 0 && facts.name;
    *size = known ? facts.size : 0;
    return known ? facts.name : "";
}

isg_status zip_archive_read(zip_archive *archive, size_t index, char *bytes, size_t size) {
    uint64_t claimed = 0;
    const char *name = zip_archive_member(archive, index, &claimed);
    zip_file_t *member = archive->call.zip_fopen_index(archive->zip, index, 0);
    if (!member)
        return FAIL(archive->context, ISG_ERROR_FORMAT,
                    "%.200s is encrypted, damaged, or compressed in an unknown way", name);
    isg_status status = ISG_OK;
    size_t done = 0;
    for (zip_int64_t got = 1; got > 0 && done < size && status == ISG_OK;) {
        size_t wanted = size - done < BYTES_BETWEEN_POLLS ? size - done : BYTES_BETWEEN_POLLS;
        got = archive->call.zip_fread(member, bytes + done, wanted);
        done += got > 0 ? (size_t)got : 0;
        status = context_poll(archive->context);
    }
    /* Reading on to the end also has the checksum tested. */
    char extra = 0;
    if (status == ISG_OK && (done < size || archive->call.zip_fread(member, &extra, 1) != 0))
        status = FAIL(archive->context, ISG_ERROR_FORMAT,
                      "%.200s is damaged, or expands past the size that it states", name);
    archive->call.zip_fclose(member);
    return status;
}

#else

isg_status zip_archive_open(isg_context *context, const char *path, zip_archive **made) {
    (void)path, *made = NULL;
    return library_left_out(context, &LIBZIP);
}

void zip_archive_free(zip_archive *archive) {
    (void)archive;
}

size_t zip_archive_count(const zip_archive *archive) {
    return (void)archive, 0;
}

const char *zip_archive_member(const zip_archive *archive, size_t index, uint64_t *size) {
    return (void)archive, (void)index, *size = 0, "";
}

isg_status zip_archive_read(zip_archive *archive, size_t index, char *bytes, size_t size) {
    return (void)archive, (void)index, (void)bytes, (void)size, ISG_ERROR_IO;
}

#endif
