/* Whole files: reading within a limit, replacing atomically, and checksums. */
#ifndef IO_FILE_H
#define IO_FILE_H

#include "core/buffer.h"
#include "io/sha256.h"

/* Appends to `contents`, which the caller releases. Pipes work too. */
isg_status file_read(isg_context *context, const char *path, size_t limit, text_buffer *contents);

/* Afterwards the file holds all of the bytes, or is as it was. A link is followed, and a device
 * or pipe is written in place. */
isg_status file_replace(isg_context *context, const char *path, const char *bytes, size_t count);

/* Whether file_replace is likely to succeed, asked before a long computation. */
isg_status file_check_writable(isg_context *context, const char *path);

isg_status file_checksum(isg_context *context, const char *path, char hex[SHA256_TEXT_SIZE]);

/* With its parents. */
isg_status file_make_folder(isg_context *context, const char *path);

#endif
