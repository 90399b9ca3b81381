/* JSON text: exact numbers and safe strings on the way out, strict reading on the way in. */
#ifndef IO_JSON_H
#define IO_JSON_H

#include <cJSON.h>
#include <stdint.h>

#include "core/buffer.h"

enum {
    JSON_MAX_DEPTH = 200,
    JSON_MAX_BYTES = 256 << 20
};

/* A number always shows a point or an exponent, so that it reads back as a float. One that is
 * not finite becomes null. */
void json_append_number(text_buffer *out, double value);
/* A byte that is not part of well-formed UTF-8 becomes U+FFFD. */
void json_append_string(text_buffer *out, const char *text, size_t length);

typedef struct {
    bool is_integer;
    int64_t integer;
    double real;
} json_number;

/* cJSON gives the structure. It would round 64-bit integers, so each number node holds an index
 * into `numbers` in place of its value. It would cut a string at \u0000, so strings hold the
 * bytes JSON_NUL there. */
typedef struct {
    isg_context *context;
    cJSON *root;
    json_number *numbers;
    size_t charged;
} json_document;

#define JSON_NUL "\xc0\x80"

/* `text` must have a NUL at `length`. Release the document whatever the status. */
isg_status json_parse(isg_context *context, const char *text, size_t length,
                      json_document *document);
void json_release(json_document *document);

#endif
