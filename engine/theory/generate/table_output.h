/* What the generators write: tables to standard output, and checks to standard error. */
#ifndef GENERATE_TABLE_OUTPUT_H
#define GENERATE_TABLE_OUTPUT_H

#include <stdio.h>
#include <stdlib.h>

static inline void check(const char *what, double error, double allowed) {
    fprintf(stderr, "%-58s %.1e\n", what, error);
    if (!(error <= allowed)) {
        fprintf(stderr, "that is above %.0e\n", allowed);
        exit(1);
    }
}

static inline void print_list(const double *values, int count, int decimals) {
    printf("{");
    for (int i = 0; i < count; i++)
        printf("%.*f%s", decimals, values[i], i + 1 == count ? "}" : i % 7 == 6 ? ",\n" : ",");
}

#endif
