#include "core/number.h"

#include <stdio.h>
#include <stdlib.h>

locale_t number_locale_enter(void) {
    /* The C library returns its built-in C locale here, without allocating. */
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    return plain ? uselocale(plain) : (locale_t)0;
}

void number_locale_leave(locale_t previous) {
    if (previous)
        freelocale(uselocale(previous));
}

size_t number_format(double value, char text[NUMBER_TEXT_SIZE]) {
    locale_t previous = number_locale_enter();
    int length = 0;
    for (int digits = 15; digits <= 17; digits++) {
        length = snprintf(text, NUMBER_TEXT_SIZE, "%.*g", digits, value);
        if (digits == 17 || strtod(text, NULL) == value)
            break;
    }
    number_locale_leave(previous);
    return (size_t)length;
}

/* Up to 15 digits and their power of ten are both exact, so one division rounds correctly. */
static bool parse_short_decimal(const char *text, double *value) {
    double digits = 0, scale = 1;
    const char *start = text + (*text == '-'), *at = start, *point = NULL;
    for (; *at && at - start < 15; at++) {
        if (*at == '.' && !point) {
            point = at;
        } else if (*at >= '0' && *at <= '9') {
            digits = 10 * digits + (*at - '0');
            scale *= point ? 10 : 1;
        } else {
            return false;
        }
    }
    *value = (*text == '-' ? -digits : digits) / scale;
    return !*at && at > start + (point != NULL);
}

double number_parse(const char *text, char **end) {
    double value = 0;
    if (!end && parse_short_decimal(text, &value))
        return value;
    locale_t previous = number_locale_enter();
    value = strtod(text, end);
    number_locale_leave(previous);
    return value;
}
