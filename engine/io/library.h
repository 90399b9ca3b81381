/* Libraries that are loaded only when a file needs them, so that the program starts without. */
#ifndef IO_LIBRARY_H
#define IO_LIBRARY_H

#include "core/context.h"

typedef struct {
    const char *name, *package; /* for messages: "HDF5", and Debian's "libhdf5-dev" */
    const char *const *files;   /* to try in turn; it ends with NULL */
    const char *const *symbols; /* it ends with NULL */
} library;

/* With `#define FUNCTIONS(X) X(zip_open) X(zip_discard)`, these make the table and its symbols:
 * `struct { FUNCTIONS(LIBRARY_POINTER) }` and `{FUNCTIONS(LIBRARY_SYMBOL) NULL}`. */
#define LIBRARY_POINTER(name) __typeof__(name) *name; // NOLINT(bugprone-macro-parentheses)
#define LIBRARY_SYMBOL(name) #name,

/* Fills `functions`, a pointer for each symbol. The library stays loaded. */
isg_status library_load(isg_context *context, const library *which, void *functions);

/* The failure of a build that lacked the library's headers. */
isg_status library_left_out(isg_context *context, const library *which);

#endif
