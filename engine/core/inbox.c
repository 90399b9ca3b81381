#include <stdio.h>
#include <string.h>

#include "core/buffer.h"
#include "core/memory.h"
#include "isg_inbox.h"

static const double SECONDS_BETWEEN_VISITS = 0.05;

struct isg_inbox {
    isg_context *context;
    bool (*attend)(void *user);
    void *user;
    double next_visit;

    text_buffer letters; /* each is a byte for its kind, its text and a NUL */
    size_t read;
    bool has_progress;
    char task[128];
    double fraction;
};

static void post(isg_inbox *inbox, isg_message_kind kind, const char *text) {
    size_t before = inbox->letters.length;
    buffer_append(&inbox->letters, &(char){(char)kind}, 1);
    buffer_append(&inbox->letters, text, strlen(text) + 1);
    if (inbox->letters.failed)
        inbox->letters.length = before;
}

static void post_warning(void *inbox, const char *text) {
    post(inbox, ISG_WARNING, text);
}

static void post_report(void *inbox, const char *text) {
    post(inbox, ISG_REPORT, text);
}

static void note_progress(void *user, const char *task, double fraction) {
    isg_inbox *inbox = user;
    snprintf(inbox->task, sizeof inbox->task, "%s", task);
    inbox->fraction = fraction;
    inbox->has_progress = true;
}

static bool visit_host(void *user) {
    isg_inbox *inbox = user;
    if (!inbox->attend || monotonic_seconds() < inbox->next_visit)
        return false;
    inbox->next_visit = monotonic_seconds() + SECONDS_BETWEEN_VISITS;
    return inbox->attend(inbox->user);
}

isg_status isg_inbox_new(isg_context *context, bool (*attend)(void *user), void *user,
                         isg_inbox **inbox) {
    if (!context || !inbox)
        return FAIL(context, ISG_ERROR_ARGUMENT, "isg_inbox_new needs a place for the inbox");
    *inbox = memory_alloc(context, 1, sizeof **inbox);
    if (!*inbox)
        return ISG_ERROR_MEMORY;
    **inbox = (isg_inbox){
        .context = context, .attend = attend, .user = user, .letters = {.context = context}};
    isg_callbacks callbacks = {post_warning, post_report, note_progress, visit_host, *inbox};
    isg_context_set_callbacks(context, &callbacks);
    return ISG_OK;
}

void isg_inbox_free(isg_inbox *inbox) {
    if (!inbox)
        return;
    if (inbox->context->callbacks.user == inbox)
        isg_context_set_callbacks(inbox->context, NULL);
    buffer_release(&inbox->letters);
    memory_free(inbox);
}

bool isg_inbox_next(isg_inbox *inbox, isg_message *message) {
    if (!inbox || !message)
        return false;
    if (inbox->read < inbox->letters.length) {
        const char *letter = inbox->letters.text + inbox->read;
        *message = (isg_message){.kind = (isg_message_kind)letter[0], .text = letter + 1};
        inbox->read += strlen(message->text) + 2;
        return true;
    }
    buffer_release(&inbox->letters);
    inbox->read = 0;
    if (!inbox->has_progress)
        return false;
    inbox->has_progress = false;
    *message = (isg_message){ISG_PROGRESS, inbox->task, inbox->fraction};
    return true;
}
