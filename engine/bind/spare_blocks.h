/* Small blocks that Lua has freed, kept by size for its next requests. A fit makes and drops
 * millions of them, and the C library would spend a tenth of its time on that. */
#ifndef BIND_SPARE_BLOCKS_H
#define BIND_SPARE_BLOCKS_H

#include <stddef.h>

enum {
    SPARE_STEP = 16,
    SPARE_SIZES = 128
};

typedef struct {
    void *first[SPARE_SIZES]; /* each block starts with the address of the next */
    size_t bytes;
} spare_blocks;

/* As realloc, or as free for a size of 0. `old_size` is what the block was last asked for with. */
void *spare_resize(spare_blocks *spare, void *block, size_t old_size, size_t new_size);
void spare_release(spare_blocks *spare);

#endif
