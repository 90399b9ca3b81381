#include "io/samples.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "theory/vector_width.h"

static const bool HOST_IS_BIG_ENDIAN = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;

static double from_half(uint32_t bits) {
    int exponent = (int)(bits >> 10 & 31);
    double fraction = bits & 1023;
    double size = exponent == 0    ? ldexp(fraction, -24)
                  : exponent == 31 ? (fraction > 0 ? NAN : INFINITY)
                                   : ldexp(1024 + fraction, exponent - 25);
    return bits >> 15 ? -size : size;
}

/* Whole bytes are in the host's order; other widths are packed from the highest bit. */
static uint32_t field(const uint8_t *row, size_t index, unsigned bits) {
    size_t first = index * bits / 8, last = (index * bits + bits - 1) / 8;
    bool reversed = bits % 8 == 0 && !HOST_IS_BIG_ENDIAN;
    uint64_t gathered = 0;
    for (size_t i = first; i <= last; i++)
        gathered = gathered << 8 | row[reversed ? first + last - i : i];
    return (uint32_t)(gathered >> ((last + 1) * 8 - (index + 1) * bits) & ((1ULL << bits) - 1));
}

/* What cameras write, in a loop that becomes vector code. */
FOR_EACH_VECTOR_WIDTH static void unpack_words(const uint8_t *bytes, size_t count, double *values) {
    typedef uint16_t unaligned_word __attribute__((aligned(1), may_alias));
    const unaligned_word *words = (const unaligned_word *)bytes;
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        values[i] = words[i];
}

#define UNPACK(type)                                                                               \
    for (size_t i = 0; i < count; i++) {                                                           \
        type value;                                                                                \
        memcpy(&value, bytes + (first + i * step) * sizeof value, sizeof value);                   \
        values[i] = (double)value;                                                                 \
    }

void samples_unpack(sample_type type, const uint8_t *bytes, size_t first, size_t step, size_t count,
                    double *values) {
    unsigned bits = type.bits;
    bool real = type.kind == SAMPLES_FLOAT, sign = type.kind == SAMPLES_SIGNED;
    if (real && bits == 32) {
        UNPACK(float)
    } else if (real && bits == 64) {
        UNPACK(double)
    } else if (sign && bits == 64) {
        UNPACK(int64_t)
    } else if (bits == 64) {
        UNPACK(uint64_t)
    } else if (!real && !sign && bits == 16 && step == 1) {
        unpack_words(bytes + 2 * first, count, values);
    } else if (!real && !sign && bits == 16) {
        UNPACK(uint16_t)
    } else if (!sign && bits == 8) {
        UNPACK(uint8_t)
    } else {
        double range = ldexp(1, (int)bits);
        for (size_t i = 0; i < count; i++) {
            uint32_t raw = field(bytes, first + i * step, bits);
            values[i] = real ? from_half(raw) : sign && raw >= range / 2 ? raw - range : raw;
        }
    }
}

static void copy_swapped(const uint8_t *bytes, size_t size, size_t step, size_t count,
                         uint8_t *swapped) {
    for (size_t i = 0; i < count; i++)
        for (size_t byte = 0; byte < size; byte++)
            swapped[i * size + byte] = bytes[i * step * size + size - 1 - byte];
}

isg_status samples_read_plane(isg_context *context, const array_plane *where, const uint8_t *bytes,
                              size_t length, frame *plane) {
    size_t size = where->type.bits / 8, width = plane->width;
    double last = (double)where->first + (double)(width - 1) * (double)where->x_step +
                  (double)(plane->height - 1) * (double)where->y_step;
    if ((last + 1) * (double)size > (double)length)
        return FAIL(context, ISG_ERROR_FORMAT, "the array ends before the plane does");
    uint8_t *swapped = NULL;
    if (size > 1 && where->big_endian != HOST_IS_BIG_ENDIAN &&
        !(swapped = memory_alloc(context, width, size)))
        return ISG_ERROR_MEMORY;
    for (size_t y = 0; y < plane->height; y++) {
        const uint8_t *row = bytes + (where->first + y * where->y_step) * size;
        if (swapped)
            copy_swapped(row, size, where->x_step, width, swapped);
        samples_unpack(where->type, swapped ? swapped : row, 0, swapped ? 1 : where->x_step, width,
                       plane->values + y * width);
    }
    memory_free(swapped);
    return ISG_OK;
}
