/* A pass over the tokens refuses what cJSON would let through, and takes the numbers out. */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/memory.h"
#include "core/number.h"
#include "io/json.h"
#include "io/utf8.h"

typedef struct {
    json_document *document;
    const char *start, *at, *end;
    text_buffer rewritten;
    size_t number_count, number_capacity, node_count;
} scanner;

static isg_status malformed(isg_context *context, const char *start, const char *at,
                            const char *cause) {
    size_t line = 1;
    for (; start < at; start++)
        line += *start == '\n';
    return FAIL(context, ISG_ERROR_FORMAT, "line %zu: %s", line, cause);
}

static isg_status refuse(const scanner *scan, const char *cause) {
    return malformed(scan->document->context, scan->start, scan->at, cause);
}

static isg_status scan_string(scanner *scan) {
    const char *copied = scan->at++;
    while (*scan->at != '"') {
        if ((unsigned char)*scan->at < 0x20)
            return refuse(scan, "a string is not closed, or holds a raw control character");
        if (strncmp(scan->at, "\\u", 2) == 0 && strspn(scan->at + 2, "0123456789abcdefABCDEF") < 4)
            return refuse(scan, "\\u needs four hexadecimal digits");
        if (strncmp(scan->at, "\\u0000", 6) == 0) {
            buffer_append(&scan->rewritten, copied, (size_t)(scan->at - copied));
            buffer_append_text(&scan->rewritten, JSON_NUL);
            copied = scan->at += 6;
        } else {
            scan->at += *scan->at == '\\' && (unsigned char)scan->at[1] >= 0x20 ? 2 : 1;
        }
    }
    scan->at++;
    buffer_append(&scan->rewritten, copied, (size_t)(scan->at - copied));
    return ISG_OK;
}

static const char *after_digits(const char *text) {
    size_t count = text ? strspn(text, "0123456789") : 0;
    return count > 0 ? text + count : NULL;
}

static isg_status scan_number(scanner *scan) {
    const char *whole = scan->at + (*scan->at == '-');
    const char *after_whole = *whole == '0' ? whole + 1 : after_digits(whole);
    const char *after = after_whole;
    if (after && *after == '.')
        after = after_digits(after + 1);
    if (after && (*after == 'e' || *after == 'E'))
        after = after_digits(after + 1 + (after[1] == '+' || after[1] == '-'));
    if (!after || !strchr(" \t\r\n,]}", *after))
        return refuse(scan, "a malformed number");

    json_number number = {.real = number_parse(scan->at, NULL)};
    if (isinf(number.real))
        return refuse(scan, "a number too large for a double");
    errno = 0;
    number.integer = strtoll(scan->at, NULL, 10);
    number.is_integer =
        after == after_whole && errno == 0 && (number.integer != 0 || !signbit(number.real));

    json_document *document = scan->document;
    if (scan->number_count == scan->number_capacity) {
        scan->number_capacity = 2 * scan->number_capacity + 16;
        json_number *numbers = memory_resize(document->context, document->numbers,
                                             scan->number_capacity, sizeof *numbers);
        if (!numbers)
            return ISG_ERROR_MEMORY;
        document->numbers = numbers;
    }
    char index[NUMBER_TEXT_SIZE];
    snprintf(index, sizeof index, "%zu", scan->number_count);
    buffer_append_text(&scan->rewritten, index);
    document->numbers[scan->number_count++] = number;
    scan->at = after;
    return ISG_OK;
}

static isg_status scan_tokens(scanner *scan) {
    isg_context *context = scan->document->context;
    long depth = 0;
    for (size_t step = 1; scan->at < scan->end; step++) {
        char next = *scan->at;
        if (step % 65536 == 0)
            TRY(context_poll(context));
        if (next == '"') {
            TRY(scan_string(scan));
        } else if (next == '-' || (next >= '0' && next <= '9')) {
            TRY(scan_number(scan));
        } else if ((unsigned char)next < 0x20 && next != '\t' && next != '\n' && next != '\r') {
            return refuse(scan, "a control character");
        } else {
            depth += (next == '[' || next == '{') - (next == ']' || next == '}');
            if (depth > JSON_MAX_DEPTH)
                return FAIL(context, ISG_ERROR_LIMIT, "nested deeper than the limit of %d",
                            JSON_MAX_DEPTH);
            scan->node_count += next == ',' || next == '[' || next == '{';
            buffer_append(&scan->rewritten, scan->at++, 1);
        }
    }
    buffer_append_text(&scan->rewritten, "");
    return scan->rewritten.failed ? ISG_ERROR_MEMORY : ISG_OK;
}

static isg_status build_tree(scanner *scan) {
    json_document *document = scan->document;
    const size_t node_bytes = sizeof(cJSON) + 48; /* with what malloc adds for it and its name */
    size_t bytes = (scan->node_count + 1) * node_bytes + scan->rewritten.length;
    TRY(memory_require(document->context, (double)bytes, "reading this JSON"));
    if (!memory_charge(document->context, bytes))
        return FAIL(document->context, ISG_ERROR_MEMORY, "not enough memory to read this JSON");
    document->charged = bytes;

    const char *text = scan->rewritten.text, *stop = text;
    document->root = cJSON_ParseWithLengthOpts(text, scan->rewritten.length + 1, &stop, true);
    if (document->root)
        return ISG_OK;
    return malformed(document->context, text, stop,
                     *stop ? "this is not valid JSON" : "the JSON ends too early");
}

isg_status json_parse(isg_context *context, const char *text, size_t length,
                      json_document *document) {
    *document = (json_document){.context = context};
    if (length > JSON_MAX_BYTES)
        return FAIL(context, ISG_ERROR_LIMIT, "larger than the limit of %d MiB",
                    JSON_MAX_BYTES >> 20);
    size_t valid = utf8_valid_length(text, length);
    if (valid < length)
        return malformed(context, text, text + valid, "the text is not UTF-8");

    scanner scan = {document, text, text, text + length, .rewritten = {.context = context}};
    isg_status status = scan_tokens(&scan);
    if (status == ISG_OK)
        status = build_tree(&scan);
    buffer_release(&scan.rewritten);
    return status;
}

void json_release(json_document *document) {
    cJSON_Delete(document->root);
    if (document->charged > 0)
        memory_refund(document->context, document->charged);
    memory_free(document->numbers);
    *document = (json_document){0};
}
