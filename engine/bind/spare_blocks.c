#include "bind/spare_blocks.h"

#include <stdlib.h>
#include <string.h>

#ifdef __SANITIZE_ADDRESS__
static const size_t MOST_BYTES = 0; /* a kept block would hide its use after being freed */
#else
static const size_t MOST_BYTES = 8 << 20;
#endif

static size_t steps_in(size_t size) {
    return size / SPARE_STEP + (size % SPARE_STEP > 0);
}

static void *take(spare_blocks *spare, size_t size) {
    size_t steps = steps_in(size);
    void **block = steps < SPARE_SIZES ? spare->first[steps] : NULL;
    if (!block)
        return malloc(steps < SPARE_SIZES ? steps * SPARE_STEP : size);
    spare->first[steps] = *block;
    spare->bytes -= steps * SPARE_STEP;
    return (void *)block;
}

static void give_back(spare_blocks *spare, void *block, size_t size) {
    size_t steps = steps_in(size);
    if (steps >= SPARE_SIZES || spare->bytes >= MOST_BYTES) {
        free(block);
        return;
    }
    *(void **)block = spare->first[steps];
    spare->first[steps] = block;
    spare->bytes += steps * SPARE_STEP;
}

void *spare_resize(spare_blocks *spare, void *block, size_t old_size, size_t new_size) {
    if (steps_in(old_size) >= SPARE_SIZES && steps_in(new_size) >= SPARE_SIZES)
        return realloc(block, new_size);
    void *resized = new_size > 0 ? take(spare, new_size) : NULL;
    if (block && resized)
        memcpy(resized, block, old_size < new_size ? old_size : new_size);
    if (block && (resized || new_size == 0))
        give_back(spare, block, old_size);
    return resized;
}

void spare_release(spare_blocks *spare) {
    for (size_t steps = 1; steps < SPARE_SIZES; steps++)
        while (spare->first[steps])
            free(take(spare, steps * SPARE_STEP));
}
