/* Numbers to and from text, whatever the host's locale. */
#ifndef CORE_NUMBER_H
#define CORE_NUMBER_H

#include <locale.h>
#include <stdbool.h>
#include <stddef.h>

enum {
    NUMBER_TEXT_SIZE = 32
};

/* Puts the calling thread, and no other, in the C locale between the two calls. */
locale_t number_locale_enter(void);
void number_locale_leave(locale_t previous);

/* The fewest of 15, 16 or 17 digits that read back as the same double. Returns the length. */
size_t number_format(double value, char text[NUMBER_TEXT_SIZE]);

/* Quickly and correctly rounded, if the whole text is a number of up to 19 digits and of moderate
 * size. False says nothing more than that it is not. */
bool number_parse_plain(const char *text, char decimal_mark, double *value);

/* strtod in the C locale. */
double number_parse(const char *text, char **end);

#endif
