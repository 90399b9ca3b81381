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

double number_parse(const char *text, char **end) {
    locale_t previous = number_locale_enter();
    double value = strtod(text, end);
    number_locale_leave(previous);
    return value;
}
