/* Whole files: reading within a limit, replacing atomically, and checksums. */
#ifndef IO_FILE_H
#define IO_FILE_H

#include <limits.h>

#include "core/buffer.h"
#include "io/sha256.h"

/* Sets "cannot <action> <path>: <errno's reason>". */
isg_status file_failure(isg_context *context, const char *action, const char *path);

/* Fills an empty `contents`, which the caller releases. Pipes work too. `hex` gets the checksum.
 * Either may be NULL. */
isg_status file_read(isg_context *context, const char *path, size_t limit, text_buffer *contents,
                     char *hex);

/* Reads a file's first bytes, and gives their number. A pipe, which would lose them, gives none. */
size_t file_peek(const char *path, char *start, size_t size);

/* The absolute path with all links followed. The file need not exist, but its folder must. */
bool file_resolve(const char *path, char place[PATH_MAX]);

/* Afterwards the file holds all of the bytes, or is as it was. A link is followed, and a device
 * or pipe is written in place. */
isg_status file_replace(isg_context *context, const char *path, const char *bytes, size_t count);

/* The steps of file_replace, for a file that is written bit by bit. */
typedef struct {
    char target[PATH_MAX], temporary[PATH_MAX + 64];
    int file;      /* the open temporary file, which the caller closes */
    bool in_place; /* the target is a device or a pipe, and nothing was opened */
    bool pending;  /* the temporary file exists */
} replacement;

isg_status replacement_begin(isg_context *context, const char *path, replacement *job);
/* A failure is left in errno. */
bool replacement_commit(replacement *job);
/* Harmless after a commit, or on zeroed memory. */
void replacement_abandon(replacement *job);

/* Whether file_replace is likely to succeed, asked before a long computation. */
isg_status file_check_writable(isg_context *context, const char *path);

/* With its parents. */
isg_status file_make_folder(isg_context *context, const char *path);

#endif
