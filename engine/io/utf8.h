#ifndef IO_UTF8_H
#define IO_UTF8_H

#include <stddef.h>

/* The length of the well-formed UTF-8 character that starts `text`, or 0 if there is none. */
size_t utf8_character_length(const char *text, size_t available);

/* The length of the longest well-formed start of `text`. */
size_t utf8_valid_length(const char *text, size_t length);

#endif
