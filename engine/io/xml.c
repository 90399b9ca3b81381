#include "io/xml.h"

#include <string.h>

#include "core/buffer.h"
#include "core/memory.h"
#include "io/library.h"

// clang-format off
#define FUNCTIONS(X) \
    X(XML_ParserCreate) X(XML_ParserFree) X(XML_Parse) X(XML_StopParser) X(XML_SetUserData) \
    X(XML_SetElementHandler) X(XML_SetCharacterDataHandler) X(XML_SetStartDoctypeDeclHandler) \
    X(XML_GetErrorCode) X(XML_ErrorString) X(XML_GetCurrentLineNumber)
// clang-format on

static const char *const FILES[] = {"libexpat.so.1", NULL};
static const char *const SYMBOLS[] = {FUNCTIONS(LIBRARY_SYMBOL) NULL};
static const library EXPAT = {"expat", "libexpat1-dev", FILES, SYMBOLS};

#if __has_include(<expat.h>)
#include <expat.h>

enum {
    CHUNK_BYTES = 1 << 16
};

struct xml_reader {
    isg_context *context;
    struct {
        FUNCTIONS(LIBRARY_POINTER)
    } call;
    XML_Parser parser;
    const char *rest;
    size_t left, chunk;
    bool finished;
    int depth;
    isg_status refusal;
    text_buffer text;
    /* The events of one chunk: '<', a name and attributes; or '>', a name and a text. */
    text_buffer queue;
    size_t taken;
};

static void enqueue(xml_reader *reader, const char *text) {
    buffer_append(&reader->queue, text, strlen(text) + 1);
}

static void enqueue_element(xml_reader *reader, const char *mark, const char *name) {
    const char *colon = strrchr(name, ':');
    buffer_append(&reader->queue, mark, 1);
    enqueue(reader, colon ? colon + 1 : name);
}

static void refuse(xml_reader *reader, isg_status status) {
    reader->refusal = status;
    reader->call.XML_StopParser(reader->parser, XML_FALSE);
}

static void on_start(void *user, const char *name, const char **attributes) {
    xml_reader *reader = user;
    if (++reader->depth > XML_MAX_DEPTH)
        refuse(reader, FAIL(reader->context, ISG_ERROR_LIMIT,
                            "the XML is nested past the limit of %d levels", XML_MAX_DEPTH));
    enqueue_element(reader, "<", name);
    for (; *attributes; attributes++)
        enqueue(reader, *attributes);
    enqueue(reader, "");
    reader->text.length = 0;
}

static void on_end(void *user, const char *name) {
    xml_reader *reader = user;
    reader->depth--;
    enqueue_element(reader, ">", name);
    enqueue(reader, reader->text.length > 0 ? reader->text.text : "");
    reader->text.length = 0;
}

static void on_text(void *user, const char *text, int length) {
    buffer_append(&((xml_reader *)user)->text, text, (size_t)length);
}

static void on_document_type(void *user, const char *name, const char *system, const char *public,
                             int has_declarations) {
    (void)name, (void)system, (void)public;
    xml_reader *reader = user;
    if (has_declarations)
        refuse(reader, FAIL(reader->context, ISG_ERROR_LIMIT,
                            "the XML declares entities or defaults, which could make it expand "
                            "past any limit"));
}

isg_status xml_reader_new(isg_context *context, const char *text, size_t length,
                          xml_reader **made) {
    xml_reader *reader = *made = memory_alloc(context, 1, sizeof *reader);
    if (!reader)
        return ISG_ERROR_MEMORY;
    if (length > XML_MAX_BYTES)
        return FAIL(context, ISG_ERROR_LIMIT, "the XML is past the limit of %d MB",
                    XML_MAX_BYTES >> 20);
    reader->context = reader->text.context = reader->queue.context = context;
    reader->rest = text;
    reader->left = length;
    TRY(library_load(context, &EXPAT, &reader->call));
    reader->parser = reader->call.XML_ParserCreate(NULL);
    if (!reader->parser)
        return FAIL(context, ISG_ERROR_MEMORY, "not enough memory");
    reader->call.XML_SetUserData(reader->parser, reader);
    reader->call.XML_SetElementHandler(reader->parser, on_start, on_end);
    reader->call.XML_SetCharacterDataHandler(reader->parser, on_text);
    reader->call.XML_SetStartDoctypeDeclHandler(reader->parser, on_document_type);
    return ISG_OK;
}

void xml_reader_free(xml_reader *reader) {
    if (!reader)
        return;
    if (reader->parser)
        reader->call.XML_ParserFree(reader->parser);
    buffer_release(&reader->text);
    buffer_release(&reader->queue);
    memory_free(reader);
}

static isg_status parse_chunk(xml_reader *reader) {
    TRY(context_poll(reader->context));
    /* Expat starts an unfinished tag again at each call, so chunks double until one ends. */
    reader->chunk = reader->queue.length > 0 || !reader->chunk ? CHUNK_BYTES : 2 * reader->chunk;
    size_t count = reader->left < reader->chunk ? reader->left : reader->chunk;
    reader->queue.length = reader->taken = 0;
    reader->finished = count == reader->left;
    enum XML_Status status =
        reader->call.XML_Parse(reader->parser, reader->rest, (int)count, reader->finished);
    reader->rest += count;
    reader->left -= count;
    if (reader->queue.failed || reader->text.failed)
        return ISG_ERROR_MEMORY;
    if (status == XML_STATUS_OK || reader->refusal != ISG_OK)
        return reader->refusal;
    return FAIL(reader->context, ISG_ERROR_FORMAT, "the XML is damaged at its line %lu (%s)",
                (unsigned long)reader->call.XML_GetCurrentLineNumber(reader->parser),
                reader->call.XML_ErrorString(reader->call.XML_GetErrorCode(reader->parser)));
}

static const char *dequeue(xml_reader *reader) {
    const char *text = reader->queue.text + reader->taken;
    reader->taken += strlen(text) + 1;
    return text;
}

isg_status xml_next(xml_reader *reader, xml_event *event) {
    while (reader->taken == reader->queue.length && !reader->finished)
        TRY(parse_chunk(reader));
    *event = (xml_event){.kind = XML_EVENT_DONE};
    if (reader->taken == reader->queue.length)
        return ISG_OK;
    const char *marked = dequeue(reader);
    event->name = marked + 1;
    event->kind = *marked == '<' ? XML_EVENT_START : XML_EVENT_END;
    if (event->kind == XML_EVENT_END) {
        event->text = dequeue(reader);
        return ISG_OK;
    }
    event->attributes = reader->queue.text + reader->taken;
    while (*dequeue(reader))
        dequeue(reader);
    return ISG_OK;
}

#else

isg_status xml_reader_new(isg_context *context, const char *text, size_t length,
                          xml_reader **made) {
    (void)text, (void)length, *made = NULL;
    return library_left_out(context, &EXPAT);
}

void xml_reader_free(xml_reader *reader) {
    (void)reader;
}

isg_status xml_next(xml_reader *reader, xml_event *event) {
    return (void)reader, (void)event, ISG_ERROR_IO;
}

#endif
