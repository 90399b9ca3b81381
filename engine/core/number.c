#include "core/number.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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

__extension__ typedef unsigned __int128 wide;

enum {
    MOST_DIGITS = 19,     /* that 64 bits always hold */
    LARGEST_EXPONENT = 27 /* of a power of five that they hold */
};

static uint64_t power_of_five(int exponent) {
    static const uint64_t low[] = {1, 5, 25, 125, 625, 3125, 15625};
    static const uint64_t high[] = {1, 78125, 6103515625, 476837158203125};
    return low[exponent % 7] * high[exponent / 7];
}

static double power_of_two(int exponent) {
    uint64_t bits = (uint64_t)(exponent + 1023) << 52;
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* digits × 10^exponent = digits × 5^exponent × 2^exponent, in whole numbers. The quotient has at
 * least 62 bits, and its last one notes any remainder, so converting it rounds correctly. */
static double scale_exactly(uint64_t digits, int exponent) {
    uint64_t fives = power_of_five(abs(exponent));
    if (exponent >= 0 || digits == 0)
        return (double)((wide)digits * fives) * power_of_two(exponent);
    int shift = 62 + __builtin_clzll(digits) - __builtin_clzll(fives);
    wide dividend = (wide)digits << shift;
    uint64_t quotient = (uint64_t)(dividend / fives);
    quotient |= (wide)quotient * fives != dividend;
    return (double)(int64_t)quotient * power_of_two(exponent - shift);
}

/* Adds a run of digits to a whole number, which wraps round if there are too many. */
static const char *take_digits(const char *at, uint64_t *number) {
    uint64_t sum = *number;
    for (unsigned digit; (digit = (unsigned char)*at - (unsigned)'0') < 10; at++)
        sum = 10 * sum + digit;
    *number = sum;
    return at;
}

static const char *after_zeros(const char *at) {
    while (*at == '0')
        at++;
    return at;
}

bool number_parse_plain(const char *text, char decimal_mark, double *value) {
    const char *start = text + (*text == '-'), *first = after_zeros(start);
    uint64_t digits = 0, written_exponent = 0;
    const char *at = take_digits(first, &digits);
    ptrdiff_t significant = at - first, exponent = 0;
    bool has_digits = at > start;
    if (*at == decimal_mark) {
        const char *fraction = at + 1;
        first = significant == 0 ? after_zeros(fraction) : fraction;
        at = take_digits(first, &digits);
        significant += at - first;
        exponent = fraction - at;
        has_digits = has_digits || at > fraction;
    }
    if (*at == 'e' || *at == 'E') {
        bool negative = at[1] == '-';
        first = at + 1 + (negative || at[1] == '+');
        at = take_digits(first, &written_exponent);
        if (at == first || at - first > 4)
            return false;
        exponent += negative ? -(ptrdiff_t)written_exponent : (ptrdiff_t)written_exponent;
    }
    if (*at || !has_digits || significant > MOST_DIGITS || labs(exponent) > LARGEST_EXPONENT)
        return false;
    *value = copysign(scale_exactly(digits, (int)exponent), *text == '-' ? -1 : 1);
    return true;
}

double number_parse(const char *text, char **end) {
    double value = 0;
    if (!end && number_parse_plain(text, '.', &value))
        return value;
    locale_t previous = number_locale_enter();
    value = strtod(text, end);
    number_locale_leave(previous);
    return value;
}
