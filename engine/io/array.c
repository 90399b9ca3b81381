#include "io/array.h"

#include <string.h>

static const sample_type TYPES[] = {
    [ISG_FLOAT64] = {SAMPLES_FLOAT, 64},  [ISG_FLOAT32] = {SAMPLES_FLOAT, 32},
    [ISG_INT8] = {SAMPLES_SIGNED, 8},     [ISG_INT16] = {SAMPLES_SIGNED, 16},
    [ISG_INT32] = {SAMPLES_SIGNED, 32},   [ISG_INT64] = {SAMPLES_SIGNED, 64},
    [ISG_UINT8] = {SAMPLES_UNSIGNED, 8},  [ISG_UINT16] = {SAMPLES_UNSIGNED, 16},
    [ISG_UINT32] = {SAMPLES_UNSIGNED, 32}};

sample_type array_type(const strided_array *array) {
    return TYPES[array->element];
}

isg_status array_describe(isg_context *context, const isg_array *given, strided_array *array) {
    if (!given || !given->shape || given->rank < 1 || given->rank > ISG_MAX_RANK)
        return FAIL(context, ISG_ERROR_ARGUMENT, "an array needs a shape of 1 to %d axes",
                    ISG_MAX_RANK);
    if ((size_t)given->element >= LENGTH(TYPES))
        return FAIL(context, ISG_ERROR_ARGUMENT, "%d is no isg_element", (int)given->element);
    *array = (strided_array){.data = given->data, .element = given->element, .rank = given->rank};
    ptrdiff_t bytes = array_type(array).bits / 8;
    for (size_t axis = given->rank; axis-- > 0;) {
        array->shape[axis] = given->shape[axis];
        array->strides[axis] = given->strides ? given->strides[axis] : bytes;
        if (given->shape[axis] > INT32_MAX ||
            __builtin_mul_overflow(bytes, given->shape[axis], &bytes))
            return FAIL(context, ISG_ERROR_LIMIT, "an array's axis of %zu is too long",
                        given->shape[axis]);
    }
    if (bytes > 0 && !given->data)
        return FAIL(context, ISG_ERROR_ARGUMENT, "an array has no data");
    if (bytes == 0)
        memset(array->strides, 0, sizeof array->strides);
    return ISG_OK;
}

strided_array array_part(const strided_array *array, size_t index) {
    strided_array part = {.element = array->element, .rank = array->rank - 1};
    part.data = array->data ? array->data + (ptrdiff_t)index * array->strides[0] : NULL;
    memcpy(part.shape, array->shape + 1, part.rank * sizeof *part.shape);
    memcpy(part.strides, array->strides + 1, part.rank * sizeof *part.strides);
    return part;
}

static void read_list(const strided_array *list, double *values) {
    const uint8_t *bytes = (const uint8_t *)list->data;
    sample_type type = array_type(list);
    ptrdiff_t stride = list->strides[0], size = type.bits / 8;
    if (stride >= 0 && stride % size == 0)
        samples_unpack(type, bytes, 0, (size_t)(stride / size), list->shape[0], values);
    else
        for (size_t i = 0; i < list->shape[0]; i++)
            samples_unpack(type, bytes + (ptrdiff_t)i * stride, 0, 1, 1, values + i);
}

void array_read(const strided_array *array, double *values) {
    if (array->rank == 1) {
        read_list(array, values);
        return;
    }
    size_t part_size = 1;
    for (size_t axis = 1; axis < array->rank; axis++)
        part_size *= array->shape[axis];
    for (size_t i = 0; i < array->shape[0]; i++) {
        strided_array part = array_part(array, i);
        array_read(&part, values + i * part_size);
    }
}

int64_t array_integer(const strided_array *list, size_t index) {
    const char *element = list->data + (ptrdiff_t)index * list->strides[0];
    int64_t integer = 0;
    if (list->element == ISG_INT64) {
        memcpy(&integer, element, sizeof integer);
        return integer;
    }
    double value = 0;
    samples_unpack(array_type(list), (const uint8_t *)element, 0, 1, 1, &value);
    return (int64_t)value;
}
