#ifndef THEORY_ESTIMATE_H
#define THEORY_ESTIMATE_H

/* The error is absolute. */
typedef struct {
    double value, error;
} estimate;

#endif
