#include "core/suggest.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

enum {
    LONGEST_NAME = 48,
    EDIT = 4, /* the cost of one edit; a change of case costs 1 */
    FAR = 1000,
    LISTED_NAMES = 16
};

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

static size_t substitution_cost(char a, char b) {
    if (a == b)
        return 0;
    return (a | 0x20) == (b | 0x20) ? 1 : EDIT;
}

static size_t edit_distance(const char *a, const char *b) {
    size_t rows = strnlen(a, LONGEST_NAME), columns = strnlen(b, LONGEST_NAME);
    size_t cost[LONGEST_NAME + 1][LONGEST_NAME + 1] = {{0}};
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = EDIT * (i + j);
                continue;
            }
            cost[i][j] = smaller(cost[i - 1][j - 1] + substitution_cost(a[i - 1], b[j - 1]),
                                 smaller(cost[i - 1][j], cost[i][j - 1]) + EDIT);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                cost[i][j] = smaller(cost[i][j], cost[i - 2][j - 2] + EDIT);
        }
    }
    return cost[rows][columns];
}

/* The distance, or FAR if more than about a third of the name would have to change. */
static size_t remoteness(const char *name, const char *known) {
    name += strspn(name, "-");
    known += strspn(known, "-");
    size_t length = strnlen(name, LONGEST_NAME), known_length = strnlen(known, LONGEST_NAME);
    size_t distance = edit_distance(name, known);
    /* An abbreviation is near, however much it leaves out, and so is a longer form. */
    if (length >= 3 && strncasecmp(name, known, length) == 0)
        return smaller(distance, EDIT);
    if ((length >= 4 && strcasestr(known, name)) ||
        (known_length >= 4 && strncasecmp(name, known, known_length) == 0))
        return smaller(distance, 2 * (size_t)EDIT + 1);
    size_t longer = length > known_length ? length : known_length;
    return distance / EDIT <= (longer + 1) / 3 ? distance : FAR;
}

void suggest_name(isg_context *context, const char *kind, const char *name,
                  const char *const *known) {
    size_t least = FAR, count = 0;
    char nearest[200] = "", list[400] = "";
    for (; known[count]; count++) {
        size_t distance = remoteness(name, known[count]), used = strlen(list);
        if (distance < least) {
            snprintf(nearest, sizeof nearest, ": did you mean '%.150s'?", known[count]);
            least = distance;
        }
        snprintf(list + used, sizeof list - used, "%s%s", count > 0 ? ", " : "", known[count]);
    }
    if (count == 0)
        context_set_message(context, "unknown %s '%.100s': there are none", kind, name);
    else if (count <= LISTED_NAMES || (least == FAR && strlen(list) < sizeof list - 1))
        context_set_message(context, "unknown %s '%.100s'%s (known: %s)", kind, name, nearest,
                            list);
    else
        context_set_message(context, "unknown %s '%.100s'%s", kind, name, nearest);
}
