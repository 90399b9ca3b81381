/* A vector is a packed list of numbers with arithmetic, for the inner loops of fits. The bindings
 * that take "a number or a list" take a vector too, and answer with one. Users never see them. */
#ifndef BIND_VECTOR_H
#define BIND_VECTOR_H

#include "bind/bind.h"

typedef struct {
    size_t count;
    double values[];
} packed_vector;

/* NULL for any other value. */
const packed_vector *bind_vector(lua_State *L, int index);
/* Pushes a vector, whose values the caller fills in. */
double *bind_new_vector(lua_State *L, size_t count);

#endif
