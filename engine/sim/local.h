/* Local dynamics: the heat bath, and Kawasaki's exchange of neighbours.
 *
 * A step makes at once all the moves of a pattern, chosen so that none sees another: the sites of
 * one colour of a chessboard, or the bonds of one colour of a chessboard of dominoes. A move sets
 * its site up with a chance that depends only on a count of neighbours. In an exchange, the spin at
 * the bond's other end then takes what is left.
 *
 * Where a pattern's period does not divide the side, its moves would meet across the edge. Those in
 * a border along the edge are then made one at a time.
 *
 * Random numbers belong to fixed bands of rows, so the outcome does not depend on the threads. */
#ifndef SIM_LOCAL_H
#define SIM_LOCAL_H

#include "sim/kernels.h"

typedef enum {
    MOVE_SITE,
    MOVE_RIGHT, /* an exchange with the next site in the row */
    MOVE_DOWN,
    MOVE_KINDS
} move_kind;

enum {
    SITE_NEIGHBOURS = 4,
    BOND_NEIGHBOURS = 6
};

/* The chance to be up, out of 2^64, for each count of neighbours. For a site it counts those that
 * are up. For a bond, those of its first site that are up and those of its second that are down. */
typedef struct {
    uint64_t threshold[BOND_NEIGHBOURS + 1];
    /* By binary digit and count: all ones where the digit differs from that of the count before. */
    uint64_t change[64][BOND_NEIGHBOURS + 1];
} chance_table;

struct local_space {
    chance_table site_chances, bond_chances;
    size_t band_rows;
    uint64_t *spare;            /* laid out as the spins are */
    uint64_t *open[MOVE_KINDS]; /* where a move may start: clear of the border and of pins */
    /* These cover LANES rows, after which both rows and vectors repeat. */
    uint64_t *pattern;
    uint64_t *row_ends; /* all ones at a row's last word. It also has the index -1 */
    void *block;
};

struct local_step {
    const isg_spins *spins;
    move_kind kind;
    unsigned phase; /* which of its kind's patterns */
    const uint64_t *from;
    uint64_t *to; /* the new spins, or for exchanges the first sites of those that are made */
};

double local_bytes(size_t side);
void local_space_free(local_space *space);
/* The number of threads that a local sweep can use. */
size_t local_threads(size_t side, size_t threads);

/* The reduced field of the heat bath's next sweeps, in place of the lattice's own. */
isg_status heat_bath_set_field(isg_spins *spins, double h);

/* One move at every site, or at every bond. Either is made whole, even if the team is cancelled. */
isg_status heat_bath_once(isg_spins *spins, thread_team *team);
isg_status kawasaki_once(isg_spins *spins, thread_team *team);

#endif
