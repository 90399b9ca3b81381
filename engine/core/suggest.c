#include "core/suggest.h"

#include <stdio.h>
#include <string.h>

enum {
    LONGEST_NAME = 48,
    EDIT = 4, /* the cost of one edit; a change of case costs 1 */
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
    /* An abbreviation is near, however much it leaves out. */
    bool abbreviated = rows >= 3 && strncmp(a, b, rows) == 0;
    return abbreviated ? smaller(cost[rows][columns], EDIT) : cost[rows][columns];
}

void suggest_name(isg_context *context, const char *kind, const char *name,
                  const char *const *known) {
    const char *nearest = NULL;
    size_t least = 0, count = 0;
    char list[400] = "";
    for (; known[count]; count++) {
        size_t distance = edit_distance(name, known[count]);
        if (!nearest || distance < least) {
            nearest = known[count];
            least = distance;
        }
        size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s%s", count > 0 ? ", " : "", known[count]);
    }
    if (!nearest)
        context_set_message(context, "unknown %s '%.100s': there are none", kind, name);
    else if (count > LISTED_NAMES)
        context_set_message(context, "unknown %s '%.100s': did you mean '%s'?", kind, name,
                            nearest);
    else
        context_set_message(context, "unknown %s '%.100s': did you mean '%s'? (known: %s)", kind,
                            name, nearest, list);
}
