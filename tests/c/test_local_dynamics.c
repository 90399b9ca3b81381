/* The heat bath, Kawasaki's exchange and pinned sites. */
#include <string.h>

#include "check.h"
#include "core/memory.h"
#include "sim/kernels.h"

enum {
    LARGEST = 130,
    MOST_FREE = 16,
    BLOCKS = 40
};

typedef isg_status update(isg_spins *spins, uint64_t count);

static isg_status wolff(isg_spins *spins, uint64_t count) {
    return isg_spins_wolff(spins, 5 * count, NULL);
}

/* A window of free sites in a lattice that is otherwise pinned at random. */
typedef struct {
    int L, left, top, width, height;
    double T, h;
    int8_t mask[LARGEST * LARGEST];
} window;

static int site_of(const window *free, int i, int dx, int dy) {
    int L = free->L;
    return (free->top + i / free->width + dy + L) % L * L +
           (free->left + i % free->width + dx + L) % L;
}

/* Fills `seen` with each free spin and its products with four neighbours. Returns -E/T. */
static double observe(const window *free, const int8_t *spins, double *seen) {
    static const int dx[] = {1, 0, -1, 0}, dy[] = {0, 1, 0, -1};
    double log_weight = 0;
    for (int i = 0; i < free->width * free->height; i++) {
        double spin = *seen++ = spins[site_of(free, i, 0, 0)];
        log_weight += free->h * spin;
        for (int d = 0; d < 4; d++) {
            int other = site_of(free, i, dx[d], dy[d]);
            log_weight += (*seen++ = spin * spins[other]) / free->T / (free->mask[other] ? 1 : 2);
        }
    }
    return log_weight;
}

/* Over the states with `up` free spins up, or over all if it is negative. */
static void enumerate(const window *free, int up, double *means) {
    static int8_t spins[LARGEST * LARGEST];
    memcpy(spins, free->mask, sizeof spins);
    int count = free->width * free->height;
    double Z = 0, seen[5 * MOST_FREE] = {0};
    for (unsigned state = 0; state < 1U << count; state++) {
        if (up >= 0 && __builtin_popcount(state) != up)
            continue;
        for (int i = 0; i < count; i++)
            spins[site_of(free, i, 0, 0)] = state >> i & 1 ? 1 : -1;
        double weight = exp(observe(free, spins, seen));
        Z += weight;
        for (int i = 0; i < 5 * count; i++)
            means[i] += weight * seen[i];
    }
    for (int i = 0; i < 5 * count; i++)
        means[i] /= Z;
}

static void check_window(window *free, update *advance, int block_length) {
    static int8_t now[LARGEST * LARGEST];
    int L = free->L, count = free->width * free->height, total = 0;
    random_stream random;
    random_seed(&random, (uint64_t)L, 0);
    for (int i = 0; i < L * L; i++)
        free->mask[i] = random_bits(&random) >> 63 ? 1 : -1;
    for (int i = 0; i < count; i++)
        free->mask[site_of(free, i, 0, 0)] = 0;
    for (int i = 0; i < L * L; i++)
        total += free->mask[i];
    int up = advance == isg_spins_kawasaki ? count / 2 - (count > 4) : -1;
    double exact[5 * MOST_FREE] = {0}, sum[5 * MOST_FREE] = {0}, squares[5 * MOST_FREE] = {0};
    enumerate(free, up, exact);

    isg_spins *spins;
    isg_spins_options options = {.L = L, .T = free->T, .h = free->h, .seed = 5};
    assert_ok(isg_spins_new(NULL, &options, &spins));
    assert_ok(isg_spins_pin(spins, free->mask));
    if (up >= 0)
        assert_ok(isg_spins_scatter(spins, (double)(total + 2 * up - count) / (L * L)));
    assert_ok(advance(spins, 100));
    assert_ok(isg_spins_read(spins, 0, L, now));
    for (int block = 0; block < BLOCKS; block++) {
        double mean[5 * MOST_FREE] = {0}, seen[5 * MOST_FREE];
        for (int step = 0; step < block_length; step++) {
            assert_ok(advance(spins, 1));
            for (int i = 0; i < count; i++) {
                int site = site_of(free, i, 0, 0);
                now[site] = (int8_t)isg_spins_get(spins, site % L, site / L);
            }
            observe(free, now, seen);
            for (int i = 0; i < 5 * count; i++)
                mean[i] += seen[i] / block_length;
        }
        for (int i = 0; i < 5 * count; i++) {
            sum[i] += mean[i] - exact[i];
            squares[i] += pow(mean[i] - exact[i], 2);
        }
    }
    /* Student's t passes 5.5 once in 400,000 tries, and the file makes about 2000. */
    for (int i = 0; i < 5 * count; i++)
        assert_within(sum[i], 0,
                      5.5 * sqrt((BLOCKS * squares[i] - sum[i] * sum[i]) / (BLOCKS - 1)));
    assert_ok(isg_spins_read(spins, 0, L, now));
    for (int i = 0; i < L * L; i++)
        assert_true(free->mask[i] * now[i] >= 0);
    isg_spins_free(spins);
}

static void whole_lattices_match_enumeration(void **state) {
    (void)state;
    static window free;
    for (int L = 2; L <= 4; L++) {
        free = (window){L, 0, 0, L, L, 2.8, 0.1, {0}};
        check_window(&free, isg_spins_heat_bath, 1000);
        check_window(&free, isg_spins_kawasaki, 1000);
    }
}

/* The windows lie across the lattice's edges, its borders, and the joins of its words. */
static void pinned_lattices_match_enumeration(void **state) {
    (void)state;
    static window free;
    const int places[][3] = {{5, 2, 3},    {6, 3, 4},      {7, 4, 5},    {8, 6, 6},
                             {64, 62, 62}, {65, 62, 63},   {66, 63, 63}, {68, 62, 39},
                             {68, 66, 66}, {130, 126, 127}};
    for (size_t i = 0; i < LENGTH(places); i++) {
        free = (window){places[i][0], places[i][1], places[i][2], 4, 3, 3, -0.15, {0}};
        check_window(&free, isg_spins_heat_bath, 400);
        check_window(&free, isg_spins_kawasaki, 300);
        if (free.L <= 8)
            check_window(&free, wolff, 400);
        if (free.L <= 65)
            check_window(&free, isg_spins_sweep, 200);
    }
}

/* Onsager's energy at T = 3. */
static void the_heat_bath_matches_the_infinite_lattice(void **state) {
    (void)state;
    for (int L = 511; L <= 512; L++) {
        isg_spins *spins;
        assert_ok(isg_spins_new(NULL, &(isg_spins_options){.L = L, .T = 3, .seed = 2}, &spins));
        assert_ok(isg_spins_heat_bath(spins, 200));
        double energy = 0;
        for (int i = 0; i < 400; i++) {
            assert_ok(isg_spins_heat_bath(spins, 6));
            energy += isg_spins_energy(spins) / 400;
        }
        /* One sample scatters by T sqrt(c/N) = 0.0037, with the specific heat c = 0.40. */
        assert_within(energy, -0.8173096, 4 * 0.0037 / sqrt(400));
        isg_spins_free(spins);
    }
}

static isg_spins *evolved(int L, int threads, const kernel_set *kernels) {
    isg_spins *spins;
    isg_spins_options options = {.L = L, .T = 2.3, .h = 0.01, .seed = 9, .threads = threads};
    assert_ok(isg_spins_new(NULL, &options, &spins));
    spins->kernels = kernels;
    assert_ok(isg_spins_scatter(spins, 0));
    assert_ok(isg_spins_heat_bath(spins, 30));
    double M = isg_spins_magnetization(spins), energy = isg_spins_energy(spins);
    assert_ok(isg_spins_kawasaki(spins, 6));
    assert_true(isg_spins_magnetization(spins) == M && isg_spins_energy(spins) != energy);
    assert_ok(isg_spins_sweep(spins, 1));
    return spins;
}

static void threads_and_instructions_change_nothing(void **state) {
    (void)state;
    const kernel_set *sets[] = {portable_kernels(), avx2_kernels(), avx512_kernels()};
    const int sides[] = {34, 129, 200, 897, 1000};
    for (size_t i = 0; i < LENGTH(sides); i++) {
        isg_spins *alone = evolved(sides[i], 1, sets[0]);
        for (size_t j = 0; j < LENGTH(sets) && sets[j]; j++) {
            isg_spins *other = evolved(sides[i], 2 + (int)j, sets[j]);
            assert_within(isg_spins_overlap(alone, other), 1, 0);
            isg_spins_free(other);
        }
        isg_spins_free(alone);
    }
}

/* Follows one up spin on a lattice with no interaction. */
static void exchange_is_the_same_along_both_axes(void **state) {
    (void)state;
    enum {
        L = 8,
        SWEEPS = 40000
    };
    isg_spins *spins;
    assert_ok(isg_spins_new(NULL, &(isg_spins_options){.L = L, .T = 1e12, .seed = 3}, &spins));
    assert_ok(isg_spins_scatter(spins, 2.0 / (L * L) - 1));
    double drift[2] = {0}, spread[2] = {0};
    for (int sweep = 0, before[2] = {0}; sweep <= SWEEPS; sweep++) {
        assert_ok(isg_spins_kawasaki(spins, 1));
        int y = 0;
        while (!spins->words[y])
            y++;
        const int now[2] = {(int)lowest_bit(spins->words[y]), y};
        for (int axis = 0; axis < 2; axis++) {
            double angle = 2 * M_PI * (now[axis] - before[axis]) / L;
            drift[axis] += sweep > 0 ? sin(angle) / SWEEPS : 0;
            spread[axis] += sweep > 0 ? cos(angle) / SWEEPS : 0;
            before[axis] = now[axis];
        }
    }
    assert_within(drift[0], 0, 4 / sqrt(SWEEPS));
    assert_within(drift[1], 0, 4 / sqrt(SWEEPS));
    assert_within(spread[0], spread[1], 4 / sqrt(SWEEPS));
    assert_true(spread[0] < 0.8);
    isg_spins_free(spins);
}

static void bad_masks_and_magnetizations_change_nothing(void **state) {
    (void)state;
    isg_context *context = isg_context_new();
    isg_spins *spins, *copy;
    assert_ok(isg_spins_new(context, &(isg_spins_options){.L = 2, .T = 2}, &spins));
    assert_int_equal(isg_spins_pin(spins, (const int8_t[]){-1, 0, 2, 0}), ISG_ERROR_ARGUMENT);
    assert_int_equal(isg_spins_scatter(spins, 0.3), ISG_ERROR_ARGUMENT);
    assert_int_equal(isg_spins_scatter(spins, NAN), ISG_ERROR_ARGUMENT);
    assert_within(isg_spins_magnetization(spins), 1, 0);
    assert_ok(isg_spins_pin(spins, (const int8_t[]){-1, 0, 0, 0}));
    assert_ok(isg_spins_copy(spins, &copy));
    assert_int_equal(isg_spins_scatter(copy, 1), ISG_ERROR_ARGUMENT);
    assert_int_equal(isg_spins_write(copy, 0, 1, (const int8_t[]){1, -1}), ISG_ERROR_ARGUMENT);
    assert_within(isg_spins_overlap(spins, copy), 1, 0);
    assert_ok(isg_spins_pin(copy, NULL));
    assert_ok(isg_spins_scatter(copy, 1));
    assert_within(isg_spins_overlap(spins, copy), 0.5, 0);
    isg_spins_free(spins);
    isg_spins_free(copy);
    isg_context_free(context);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(whole_lattices_match_enumeration),
        cmocka_unit_test(pinned_lattices_match_enumeration),
        cmocka_unit_test(the_heat_bath_matches_the_infinite_lattice),
        cmocka_unit_test(threads_and_instructions_change_nothing),
        cmocka_unit_test(exchange_is_the_same_along_both_axes),
        cmocka_unit_test(bad_masks_and_magnetizations_change_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
