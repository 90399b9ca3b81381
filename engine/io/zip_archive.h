/* The members of a zip archive, through libzip. Messages leave the archive's name to the caller. */
#ifndef IO_ZIP_ARCHIVE_H
#define IO_ZIP_ARCHIVE_H

#include <stdint.h>

#include "core/context.h"

enum {
    ZIP_MAX_MEMBERS = 100000
};

typedef struct zip_archive zip_archive;

/* Free the archive after a failure too. */
isg_status zip_archive_open(isg_context *context, const char *path, zip_archive **archive);
void zip_archive_free(zip_archive *archive);

size_t zip_archive_count(const zip_archive *archive);
/* A member's name, and the size that it claims to expand to. */
const char *zip_archive_member(const zip_archive *archive, size_t index, uint64_t *size);
/* Fails, without expanding any more of it, if the member does not have exactly that size. */
isg_status zip_archive_read(zip_archive *archive, size_t index, char *bytes, size_t size);

#endif
