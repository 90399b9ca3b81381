#include "io/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/machine.h"
#include "core/memory.h"

enum {
    CHUNK = 1 << 15,
    TEMPORARY_NAME_TRIES = 1000
};

isg_status file_failure(isg_context *context, const char *action, const char *path) {
    char reason[128];
    if (context && (errno == ENOSPC || errno == EDQUOT || errno == EFBIG))
        context->disk_filled = true;
    return FAIL(context, ISG_ERROR_IO, "cannot %s %.600s: %s", action, path,
                strerror_r(errno, reason, sizeof reason));
}

static isg_status too_large(isg_context *context, const char *path, size_t limit) {
    return FAIL(context, ISG_ERROR_LIMIT, "%.600s is larger than the limit of %zu MiB", path,
                limit >> 20);
}

/* Passes the file to a buffer or a hash, whichever is given. */
static isg_status read_chunks(isg_context *context, int file, const char *path, size_t limit,
                              text_buffer *contents, sha256 *hash) {
    char chunk[CHUNK];
    for (size_t total = 0;;) {
        TRY(context_poll(context));
        ssize_t count = read(file, chunk, sizeof chunk);
        if (count < 0 && errno == EINTR)
            continue;
        if (count < 0)
            return file_failure(context, "read", path);
        total += (size_t)count;
        if (total > limit)
            return too_large(context, path, limit);
        if (hash)
            sha256_add(hash, chunk, (size_t)count);
        if (contents)
            buffer_append(contents, chunk, (size_t)count);
        if (contents && contents->failed)
            return ISG_ERROR_MEMORY;
        if (count == 0)
            return ISG_OK;
    }
}

/* Room for the whole file at once spares the copies of a growing buffer. */
static isg_status make_room(text_buffer *contents, size_t size) {
    contents->text = memory_alloc(contents->context, size + 1, 1);
    if (!contents->text)
        return ISG_ERROR_MEMORY;
    contents->capacity = size + 1;
    /* Touching fresh memory in small pages takes longer than parsing it. */
    machine_prefer_large_pages(contents->text, size);
    return ISG_OK;
}

isg_status file_read(isg_context *context, const char *path, size_t limit, text_buffer *contents,
                     char *hex) {
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return file_failure(context, "open", path);
    struct stat facts;
    size_t size = fstat(file, &facts) == 0 ? (size_t)facts.st_size : 0;
    sha256 hash;
    sha256_start(&hash);
    isg_status status = size > limit ? too_large(context, path, limit)
                        : contents   ? make_room(contents, size)
                                     : ISG_OK;
    if (status == ISG_OK)
        status = read_chunks(context, file, path, limit, contents, hex ? &hash : NULL);
    close(file);
    if (hex)
        sha256_finish(&hash, hex);
    return status;
}

size_t file_peek(const char *path, char *start, size_t size) {
    struct stat facts;
    FILE *file = stat(path, &facts) == 0 && S_ISREG(facts.st_mode) ? fopen(path, "rbe") : NULL;
    if (!file)
        return 0;
    size_t count = fread(start, 1, size, file);
    fclose(file);
    return count;
}

/* Closes the file, and leaves the first failure in errno. */
static bool write_and_close(int file, const char *bytes, size_t count, bool flush) {
    bool written = true;
    while (written && count > 0) {
        ssize_t taken = write(file, bytes, count);
        written = taken >= 0 || errno == EINTR;
        if (taken > 0) {
            bytes += taken;
            count -= (size_t)taken;
        }
    }
    written = written && (!flush || fsync(file) == 0 || errno == EINVAL);
    int failure = errno;
    bool closed = close(file) == 0;
    if (!written)
        errno = failure;
    return written && closed;
}

bool file_resolve(const char *path, char place[PATH_MAX]) {
    if (realpath(path, place))
        return true;
    char folder[PATH_MAX];
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    snprintf(folder, sizeof folder, "%.*s.", (int)(name - path), path);
    if (!realpath(folder, place))
        return false;
    size_t room = PATH_MAX - strlen(place);
    return (size_t)snprintf(place + strlen(place), room, "%s%s", place[1] ? "/" : "", name) < room;
}

static bool is_standard_stream(const char *path) {
    return strncmp(path, "/dev/std", 8) == 0 || strncmp(path, "/dev/fd/", 8) == 0;
}

isg_status replacement_begin(isg_context *context, const char *path, replacement *job) {
    *job = (replacement){.file = -1};
    struct stat old;
    bool exists = stat(path, &old) == 0;
    if (exists && S_ISDIR(old.st_mode))
        return FAIL(context, ISG_ERROR_IO, "cannot write %.600s: it is a folder", path);
    if (exists ? access(path, W_OK) != 0 : errno != ENOENT || !*path)
        return file_failure(context, "write", path);
    job->in_place = exists && (!S_ISREG(old.st_mode) || is_standard_stream(path));
    if (job->in_place)
        return ISG_OK;

    if (!realpath(path, job->target))
        snprintf(job->target, sizeof job->target, "%s", path);
    const char *slash = strrchr(job->target, '/');
    int folder_length = slash ? (int)(slash + 1 - job->target) : 0;
    for (int attempt = 0; job->file < 0; attempt++) {
        snprintf(job->temporary, sizeof job->temporary, "%.*s.isinglass-%ld-%d.tmp", folder_length,
                 job->target, (long)getpid(), attempt);
        job->file = open(job->temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (job->file < 0 && (errno != EEXIST || attempt == TEMPORARY_NAME_TRIES))
            return file_failure(context, "write", path);
    }
    if (exists)
        fchmod(job->file, old.st_mode & 0777);
    job->pending = true;
    return ISG_OK;
}

bool replacement_commit(replacement *job) {
    job->pending = rename(job->temporary, job->target) != 0;
    return !job->pending;
}

void replacement_abandon(replacement *job) {
    if (job->pending)
        unlink(job->temporary);
    job->pending = false;
}

isg_status file_replace(isg_context *context, const char *path, const char *bytes, size_t count) {
    replacement job;
    TRY(replacement_begin(context, path, &job));
    if (job.in_place) {
        int file = open(path, O_WRONLY | O_APPEND | O_CLOEXEC);
        bool written = file >= 0 && write_and_close(file, bytes, count, false);
        return written ? ISG_OK : file_failure(context, "write", path);
    }
    if (write_and_close(job.file, bytes, count, true) && replacement_commit(&job))
        return ISG_OK;
    isg_status status = file_failure(context, "write", path);
    replacement_abandon(&job);
    return status;
}

isg_status file_check_writable(isg_context *context, const char *path) {
    replacement job;
    TRY(replacement_begin(context, path, &job));
    if (job.pending)
        close(job.file);
    replacement_abandon(&job);
    return ISG_OK;
}

isg_status file_make_folder(isg_context *context, const char *path) {
    char parent[PATH_MAX];
    snprintf(parent, sizeof parent, "%s", path);
    for (char *slash = strchr(parent, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(parent, 0777); /* a failure that matters shows below */
        *slash = '/';
    }
    struct stat facts;
    if (mkdir(path, 0777) == 0 ||
        (errno == EEXIST && stat(path, &facts) == 0 && S_ISDIR(facts.st_mode)))
        return ISG_OK;
    return file_failure(context, "make the folder", path);
}
