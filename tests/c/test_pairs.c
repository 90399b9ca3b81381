#include "check.h"
#include "core/random.h"
#include "measure/overlap.h"
#include "measure/tiles.h"

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

/* For r within both sides, a rectangle overlaps itself in ab - 2r(a + b)/pi + r^2/pi. */
static double rectangle_volume(double a, double b, double r) {
    return M_PI * r * r * a * b - 4 * r * r * r * (a + b) / 3 + r * r * r * r / 2;
}

static double ring_volume(double a, double b, int bin) {
    return rectangle_volume(a, b, bin + 1) - rectangle_volume(a, b, bin);
}

static outline *rectangle(double width, double height) {
    outline *shape = NULL;
    assert_ok(outline_new(NULL, (double[]){5, 5 + width, 5 + width, 5},
                          (double[]){-2, -2, height - 2, height - 2}, 4, &shape));
    return shape;
}

static void overlap_matches_a_rectangle(void **state) {
    (void)state;
    outline *shape = rectangle(30, 8);
    double volumes[8];
    assert_ok(overlap_volumes(NULL, shape, 8, 1, volumes));
    for (int bin = 0; bin < 8; bin++)
        assert_relative(volumes[bin], ring_volume(30, 8, bin), 5e-5);
    outline_free(shape);
}

static void tiles_share_out_a_triangle(void **state) {
    (void)state;
    outline *shape = NULL;
    assert_ok(outline_new(NULL, (double[]){1, 1, 7}, (double[]){2, 6, 2}, 3, &shape));
    double areas[6], expected[] = {4, 11.0 / 3, 4.0 / 3, 8.0 / 3, 1.0 / 3, 0};
    tiles_areas(&(pair_layout){.window = shape, .across = 3, .down = 2}, areas);
    for (size_t tile = 0; tile < COUNT_OF(areas); tile++)
        assert_within(areas[tile], expected[tile], 1e-12);
    outline_free(shape);
}

static void midpoints_in_the_middle_of_a_strip_see_no_ends(void **state) {
    (void)state;
    outline *shape = rectangle(30, 20);
    pair_layout layout = {.window = shape, .bins = 8, .bin_width = 1, .across = 3, .down = 1};
    double moved[3 * 8] = {0}, lost[3 * 8] = {0};
    assert_ok(tiles_follow_window(NULL, &layout, moved, lost));
    for (int bin = 0; bin < 8; bin++) {
        double ring = M_PI * (2 * bin + 1),
               middle = ring_volume(30, 20, bin) - ring_volume(20, 20, bin);
        assert_relative(ring * (200 - lost[8 + bin] + moved[8 + bin]), middle, 0.006);
        assert_relative(ring * (200 - lost[bin] + moved[bin]), ring_volume(20, 20, bin) / 2, 0.012);
    }
    outline_free(shape);
}

enum {
    COUNT = 300,
    BINS = 9,
    WIDTH = 12,
    HEIGHT = 9
};

static void count_by_double_loop(const pair_layout *layout, const point_set *a, const point_set *b,
                                 double *pairs) {
    for (size_t i = 0; i < a->count; i++)
        for (size_t j = 0; j < b->count; j++) {
            double dx = b->x[j] - a->x[i], dy = b->y[j] - a->y[i];
            if (layout->periodic)
                dx = remainder(dx, WIDTH), dy = remainder(dy, HEIGHT);
            size_t bin = (size_t)(hypot(dx, dy) / layout->bin_width);
            double lag = a->time ? fabs(a->time[i] - b->time[j]) : layout->least_lag;
            if ((a == b && i == j) || bin >= BINS || lag < layout->least_lag ||
                lag > layout->most_lag)
                continue;
            size_t tile = tiles_find(layout, fmod(a->x[i] + dx / 2 + WIDTH, WIDTH),
                                     fmod(a->y[i] + dy / 2 + HEIGHT, HEIGHT));
            pairs[tile * BINS + bin] += a->weight ? a->weight[i] * b->weight[j] : 1;
        }
}

static void pair_counts_equal_a_double_loop(void **state) {
    (void)state;
    outline *shape = rectangle(WIDTH, HEIGHT);
    double x[2 * COUNT], y[2 * COUNT], time[2 * COUNT], weight[2 * COUNT];
    random_stream random;
    random_seed(&random, 3, 0);
    for (size_t i = 0; i < COUNT_OF(x); i++) {
        x[i] = i % 50 == 1 ? x[i - 1] : WIDTH * random_uniform(&random);
        y[i] = i % 50 == 1 ? y[i - 1] : HEIGHT * random_uniform(&random);
        time[i] = (double)random_below(&random, 10), weight[i] = random_uniform(&random);
    }
    for (unsigned choices = 0; choices < 16; choices++) {
        bool periodic = choices & 1, cross = choices & 2, timed = choices & 4,
             weighted = choices & 8;
        pair_layout layout = {shape, periodic, BINS, 0.5, 2, 3, 2, 5};
        point_set a = {COUNT, x, y, timed ? time : NULL, weighted ? weight : NULL};
        point_set b = {COUNT, x + COUNT, y + COUNT, timed ? time + COUNT : NULL,
                       weighted ? weight + COUNT : NULL};
        double pairs[6 * BINS], expected[6 * BINS] = {0};
        assert_ok(pairs_count(NULL, &layout, &a, cross ? &b : NULL, pairs));
        count_by_double_loop(&layout, &a, cross ? &b : &a, expected);
        for (size_t i = 0; i < COUNT_OF(pairs); i++)
            assert_relative(pairs[i], expected[i], 1e-12);
    }
    outline_free(shape);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(overlap_matches_a_rectangle),
        cmocka_unit_test(tiles_share_out_a_triangle),
        cmocka_unit_test(midpoints_in_the_middle_of_a_strip_see_no_ends),
        cmocka_unit_test(pair_counts_equal_a_double_loop),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
