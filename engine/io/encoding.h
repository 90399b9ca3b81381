/* Text files, in the encodings that instruments and spreadsheets write, as UTF-8. */
#ifndef IO_ENCODING_H
#define IO_ENCODING_H

#include "core/buffer.h"

/* Converts in place. Takes UTF-8, UTF-16 and UTF-32 with or without a byte-order mark, and else
 * Windows-1252, which includes Latin-1. Line ends become "\n", and odd spaces and stray NULs plain
 * spaces. Files that are plainly not text are refused by name. */
isg_status encoding_to_utf8(text_buffer *text);

#endif
