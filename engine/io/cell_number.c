#include "io/cell_number.h"

#include <math.h>
#include <string.h>

#include "core/number.h"

enum {
    LONGEST_NUMBER = 400
};

typedef struct {
    const char *at;
    char *out;
} copier;

static bool is_digit(char character) {
    return character >= '0' && character <= '9';
}

static size_t copy_digits(copier *copy) {
    const char *start = copy->at;
    while (is_digit(*copy->at))
        *copy->out++ = *copy->at++;
    return (size_t)(copy->at - start);
}

static void copy_sign(copier *copy) {
    if (*copy->at == '+' || *copy->at == '-') {
        *copy->out++ = *copy->at++;
    } else if (strncmp(copy->at, "\u2212", 3) == 0 || strncmp(copy->at, "\u2013", 3) == 0) {
        *copy->out++ = '-';
        copy->at += 3;
    }
}

bool cell_number(const char *cell, char decimal_mark, double *value) {
    if (value && number_parse_plain(cell, decimal_mark, value))
        return true;
    char plain[LONGEST_NUMBER + 1];
    if (strnlen(cell, LONGEST_NUMBER) == LONGEST_NUMBER)
        return false;
    copier copy = {cell, plain};
    copy_sign(&copy);
    char first = *copy.at;
    size_t digits = copy_digits(&copy);

    char separator = *copy.at;
    bool grouped =
        digits >= 1 && digits <= 3 && first != '0' &&
        (separator == (decimal_mark == '.' ? ',' : '.') || separator == ' ' || separator == '\'');
    while (grouped && *copy.at == separator) {
        copy.at++;
        if (copy_digits(&copy) != 3)
            return false;
    }
    if (*copy.at == decimal_mark) {
        copy.at++;
        *copy.out++ = '.';
        digits += copy_digits(&copy);
    }
    if (digits > 0 && !grouped && ((*copy.at | 0x20) == 'e' || *copy.at == 'D')) {
        copy.at++;
        *copy.out++ = 'e';
        copy_sign(&copy);
        digits = copy_digits(&copy);
    }
    if (digits == 0 || *copy.at != '\0')
        return false;
    *copy.out = '\0';
    if (value)
        *value = number_parse(plain, NULL);
    return !value || isfinite(*value);
}

unsigned cell_readings(const char *cell) {
    return (cell_number(cell, '.', NULL) ? READS_WITH_POINT : 0U) |
           (cell_number(cell, ',', NULL) ? READS_WITH_COMMA : 0U);
}
