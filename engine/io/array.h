/* Reading a host's arrays, whatever their elements and strides. */
#ifndef IO_ARRAY_H
#define IO_ARRAY_H

#include "io/samples.h"
#include "isg_call.h"

/* An isg_array that holds its own shape and strides. */
typedef struct {
    const char *data;
    isg_element element;
    size_t rank, shape[ISG_MAX_RANK];
    ptrdiff_t strides[ISG_MAX_RANK];
} strided_array;

isg_status array_describe(isg_context *context, const isg_array *given, strided_array *array);

sample_type array_type(const strided_array *array);

/* The part at one place on the first axis, which has one axis fewer. */
strided_array array_part(const strided_array *array, size_t index);

/* Copies all the elements out, with the last index running fastest. */
void array_read(const strided_array *array, double *values);
/* One element of a list of integers, with all its bits. */
int64_t array_integer(const strided_array *list, size_t index);

#endif
