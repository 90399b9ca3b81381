/* An inbox holds a context's messages until the host asks for them. It suits a host for which
 * each callback is costly, such as an interpreter that must take a lock. */
#ifndef ISG_INBOX_H
#define ISG_INBOX_H

#include "isg_context.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct isg_inbox isg_inbox;

typedef enum {
    ISG_WARNING = 0,
    ISG_REPORT = 1,
    ISG_PROGRESS = 2
} isg_message_kind;

typedef struct {
    isg_message_kind kind;
    const char *text; /* valid until the next use of the inbox or its context */
    double fraction;  /* of progress, as in isg_callbacks */
} isg_message;

/* Takes the place of the context's callbacks. During long work `attend`, unless it is NULL, is
 * called at most 20 times a second. It may read the inbox, and returns true to cancel. */
ISG_API isg_status isg_inbox_new(isg_context *context, bool (*attend)(void *user), void *user,
                                 isg_inbox **inbox);
/* Leaves the context without callbacks. */
ISG_API void isg_inbox_free(isg_inbox *inbox);

/* Takes out the oldest warning or report, or else the latest progress. False if there is none. */
ISG_API bool isg_inbox_next(isg_inbox *inbox, isg_message *message);

#ifdef __cplusplus
}
#endif
#endif
