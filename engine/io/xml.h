/* XML through expat, as events that the caller pulls, so that no callback has to unwind it. */
#ifndef IO_XML_H
#define IO_XML_H

#include "core/context.h"

enum {
    XML_MAX_BYTES = 1 << 30,
    XML_MAX_DEPTH = 200
};

typedef struct xml_reader xml_reader;

/* Its texts are UTF-8, and last until the next event. */
typedef struct {
    enum {
        XML_EVENT_START,
        XML_EVENT_END,
        XML_EVENT_DONE
    } kind;
    const char *name;       /* without a namespace's prefix */
    const char *attributes; /* of a start: name, value, name, ..., each with its NUL; then "" */
    const char *text;       /* of an end: what follows the element's last child, or its start */
} xml_event;

/* The text must outlive the reader. Free the reader after a failure too. */
isg_status xml_reader_new(isg_context *context, const char *text, size_t length,
                          xml_reader **reader);
void xml_reader_free(xml_reader *reader);

/* Declarations in a document type are refused: only they could make a document expand. */
isg_status xml_next(xml_reader *reader, xml_event *event);

#endif
