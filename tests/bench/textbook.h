/* The updates as a textbook writes them, for a baseline: a byte for each spin, and a random
 * number for each bond or move. */
#ifndef BENCH_TEXTBOOK_H
#define BENCH_TEXTBOOK_H

#include <math.h>
#include <stdbool.h>

#include "core/random.h"

enum {
    SIDE = 1024,
    SITES = SIDE * SIDE
};

typedef struct {
    double T, h; /* h is not negative */
    random_stream random;
    int8_t spin[SITES];
    int parent[SITES], size[SITES], queue[SITES];
} textbook_lattice;

static int textbook_root(int *parent, int site) {
    while (parent[site] != site)
        site = parent[site] = parent[parent[site]];
    return site;
}

static int textbook_neighbour(int site, int direction) {
    static const int dx[] = {1, 0, SIDE - 1, 0}, dy[] = {0, 1, 0, SIDE - 1};
    return (site / SIDE + dy[direction]) % SIDE * SIDE + (site + dx[direction]) % SIDE;
}

static inline void textbook_sweep(textbook_lattice *lattice) {
    double bond = -expm1(-2 / lattice->T);
    int8_t *spin = lattice->spin;
    int *parent = lattice->parent;
    for (int site = 0; site < SITES; site++) {
        parent[site] = site;
        lattice->size[site] = 0;
    }
    for (int site = 0; site < SITES; site++)
        for (int direction = 0; direction < 2; direction++) {
            int other = textbook_neighbour(site, direction);
            if (spin[other] != spin[site] || random_uniform(&lattice->random) >= bond)
                continue;
            int a = textbook_root(parent, site), b = textbook_root(parent, other);
            parent[a > b ? a : b] = a < b ? a : b;
        }
    for (int site = 0; site < SITES; site++) {
        parent[site] = textbook_root(parent, site);
        lattice->size[parent[site]]++;
    }
    for (int site = 0; site < SITES; site++) {
        if (parent[site] == site) {
            double up = 1 / (1 + exp(-2 * lattice->h * lattice->size[site]));
            spin[site] = random_uniform(&lattice->random) < up ? 1 : -1;
        }
        spin[site] = spin[parent[site]];
    }
}

/* Returns the number of spins visited. */
static inline int textbook_wolff(textbook_lattice *lattice) {
    double bond = -expm1(-2 / lattice->T), rejection = -expm1(-2 * lattice->h);
    int8_t *spin = lattice->spin;
    int *queue = lattice->queue, count = 1;
    queue[0] = (int)random_below(&lattice->random, SITES);
    int8_t old = spin[queue[0]];
    spin[queue[0]] = (int8_t)-old;
    bool rejected = false;
    for (int next = 0; next < count && !rejected; next++) {
        rejected = old > 0 && random_uniform(&lattice->random) < rejection;
        for (int direction = 0; direction < 4 && !rejected; direction++) {
            int other = textbook_neighbour(queue[next], direction);
            if (spin[other] == old && random_uniform(&lattice->random) < bond) {
                spin[other] = (int8_t)-old;
                queue[count++] = other;
            }
        }
    }
    for (int i = 0; i < count && rejected; i++)
        spin[queue[i]] = old;
    return count;
}

/* In the order of a chessboard, with the chances in a table. */
static inline void textbook_heat_bath(textbook_lattice *lattice) {
    double chance_of_up[9];
    for (int sum = -4; sum <= 4; sum++)
        chance_of_up[sum + 4] = 1 / (1 + exp(-2 * (sum / lattice->T + lattice->h)));
    int8_t *spin = lattice->spin;
    random_stream random = lattice->random;
    for (size_t colour = 0; colour < 2; colour++)
        for (size_t y = 0; y < SIDE; y++)
            for (size_t x = (y + colour) % 2; x < SIDE; x += 2) {
                int sum = spin[y * SIDE + (x + 1) % SIDE] + spin[y * SIDE + (x + SIDE - 1) % SIDE] +
                          spin[(y + 1) % SIDE * SIDE + x] + spin[(y + SIDE - 1) % SIDE * SIDE + x];
                bool up = random_uniform(&random) < chance_of_up[sum + 4];
                spin[y * SIDE + x] = (int8_t)(2 * up - 1);
            }
    lattice->random = random;
}

static int textbook_field(const int8_t *spin, int site) {
    return spin[textbook_neighbour(site, 0)] + spin[textbook_neighbour(site, 1)] +
           spin[textbook_neighbour(site, 2)] + spin[textbook_neighbour(site, 3)];
}

/* Every bond in turn, which is quicker than bonds picked at random. */
static inline void textbook_kawasaki(textbook_lattice *lattice) {
    double chance[7];
    for (int i = 0; i < 7; i++)
        chance[i] = 1 / (1 + exp(4 * (i - 3) / lattice->T));
    int8_t *spin = lattice->spin;
    random_stream random = lattice->random;
    for (int site = 0; site < SITES; site++)
        for (int direction = 0; direction < 2; direction++) {
            int other = textbook_neighbour(site, direction);
            if (spin[site] == spin[other])
                continue;
            int cost =
                4 + 2 * spin[site] * (textbook_field(spin, site) - textbook_field(spin, other));
            if (random_uniform(&random) < chance[cost / 4 + 3]) {
                spin[other] = spin[site];
                spin[site] = (int8_t)-spin[site];
            }
        }
    lattice->random = random;
}

#endif
