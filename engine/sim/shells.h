/* Shells: the vectors of a periodic lattice whose lengths round to one whole number. */
#ifndef SIM_SHELLS_H
#define SIM_SHELLS_H

#include <stddef.h>
#include <stdint.h>

/* How many of the offsets d and -d are distinct on the periodic lattice. */
static inline int64_t images(size_t side, size_t d) {
    return d == 0 || 2 * d == side ? 1 : 2;
}

/* Follows the nearest whole length of (x, y) as x counts up from 0. */
typedef struct {
    size_t shell;
    int64_t room; /* how much x^2 + y^2 can grow within the shell */
} shell_walk;

static inline shell_walk walk_from(size_t y) {
    return (shell_walk){y, (int64_t)y};
}

static inline void walk_past(shell_walk *walk, size_t x) {
    int64_t room = walk->room - (int64_t)(2 * x + 1), leaves = room >> 63;
    walk->room = room + (leaves & (int64_t)(2 * walk->shell + 2));
    walk->shell -= (size_t)leaves;
}

#endif
