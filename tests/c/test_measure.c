#include <string.h>

#include "check.h"
#include "core/memory.h"
#include "core/random.h"
#include "measure/covariogram.h"
#include "measure/lighting.h"
#include "measure/pair_estimate.h"
#include "measure/spectrum.h"

/* An L, so that the shape is not convex. */
static const double L_X[] = {1, 19, 19, 9, 9, 1}, L_Y[] = {2, 2, 9, 9, 17, 17};

static region *l_region(isg_context *context) {
    outline *shape = NULL;
    region *area = NULL;
    if (outline_new(context, L_X, L_Y, LENGTH(L_X), &shape) == ISG_OK)
        region_new(context, 22, 18, NULL, shape, &area);
    outline_free(shape);
    return area;
}

static double distance(const region *area, size_t i, size_t j) {
    size_t row = i / area->width, other_row = j / area->width;
    return hypot((double)(i % area->width) - (double)(j % area->width),
                 (double)row - (double)other_row);
}

static void correlation_equals_the_sum_over_pairs(void **state) {
    (void)state;
    region *area = l_region(NULL);
    assert_int_equal(area->area, 18 * 7 + 8 * 8);
    size_t pixels = area->width * area->height;
    double a[400], b[400], G[18], sums[30] = {0}, counts[30] = {0};
    random_stream random;
    random_seed(&random, 1, 0);
    for (size_t i = 0; i < pixels; i++) {
        a[i] = random_normal(&random) * area->inside[i];
        b[i] = random_normal(&random) * area->inside[i];
    }
    for (size_t i = 0; i < pixels; i++)
        for (size_t j = 0; j < pixels; j++) {
            sums[lround(distance(area, i, j))] += a[i] * b[j];
            counts[lround(distance(area, i, j))] += area->inside[i] * area->inside[j];
        }
    covariogram *tool = NULL;
    assert_ok(covariogram_new(NULL, area, 17, &tool));
    covariogram_run(tool, a, b, G);
    for (size_t bin = 0; bin <= 17; bin++) {
        assert_within(tool->pairs[bin], counts[bin], 0);
        assert_within(G[bin], sums[bin] / counts[bin], 1e-13);
    }
    covariogram_free(tool);
    memory_free(area);
}

/* The mean of exp(-x^2/4s^2) over two pixels that are d apart along one axis. */
static double pixel_covariance(double d, double s) {
    double sum = 0;
    for (int step = -1; step <= 1; step++) {
        double u = (d + step) / (2 * s);
        sum += (step ? 1 : -2) * 2 * s * s * (sqrt(M_PI) * u * erf(u) + exp(-u * u));
    }
    return sum;
}

/* Each ring's power is a quadratic form, whose mean needs only the covariance of the pixels. */
static void expected_powers(spectrum *tool, const region *area, double s, double *expected) {
    size_t pixels = area->width * area->height;
    memset(expected, 0, tool->rings * sizeof *expected);
    for (size_t i = 0; i < pixels; i++) {
        double impulse[400] = {0}, column[400];
        impulse[i] = 1;
        for (size_t j = 0; j < pixels; j++) {
            size_t row = i / area->width, other_row = j / area->width;
            double dx = (double)(i % area->width) - (double)(j % area->width);
            column[j] = s == 0 ? impulse[j]
                               : pixel_covariance(dx, s) *
                                     pixel_covariance((double)row - (double)other_row, s);
        }
        ring_powers powers;
        spectrum_add(tool, impulse, column, &powers);
        for (size_t ring = 0; ring < tool->rings; ring++)
            expected[ring] += powers.power[ring];
    }
}

static void response_gives_the_exact_mean_power(void **state) {
    (void)state;
    region *area = l_region(NULL);
    for (int degree = 0; degree <= 4; degree += 4) {
        spectrum *tool = NULL;
        kernel *map = NULL;
        double covariance[400], expected[20], S[200], predicted[20];
        assert_ok(spectrum_new(NULL, area, degree, &tool));
        assert_ok(spectrum_response(tool, &map, covariance));
        expected_powers(tool, area, 0, expected);
        for (size_t ring = 0; ring < tool->rings; ring++)
            assert_relative(expected[ring], 1, 1e-9);
        /* From much less than a pixel, where aliases dominate, to most of the region. */
        static const double LENGTHS[] = {0.2, 0.7, 3};
        for (size_t i = 0; i < LENGTH(LENGTHS); i++) {
            double s = LENGTHS[i];
            for (size_t node = 0; node < map->count; node++)
                S[node] = 4 * M_PI * s * s;
            kernel_apply(map, s, S, predicted);
            expected_powers(tool, area, s, expected);
            for (size_t ring = 0; ring < tool->rings; ring++)
                assert_relative(predicted[ring], expected[ring], 2e-3);
        }
        memory_free(map);
        spectrum_free(tool);
    }
    memory_free(area);
}

/* A steep spectrum, summed wave by wave. By symmetry, a quarter of the directions will do. */
static void response_of_a_large_region_matches_waves(void **state) {
    (void)state;
    enum {
        SIDE = 224,
        DIRECTIONS = 8
    };
    region *area = NULL;
    spectrum *tool = NULL;
    kernel *map = NULL;
    static double covariance[SPECTRUM_MAX_RINGS * SPECTRUM_MAX_RINGS], wave[SIDE * SIDE];
    assert_ok(region_new(NULL, SIDE, SIDE, NULL, NULL, &area));
    assert_ok(spectrum_new(NULL, area, 4, &tool));
    assert_int_equal(tool->step, 2);
    assert_ok(spectrum_response(tool, &map, covariance));
    const double s = 25, dk = 0.008;
    double S[200], predicted[SPECTRUM_MAX_RINGS], expected[SPECTRUM_MAX_RINGS] = {0};
    for (size_t node = 0; node < map->count; node++)
        S[node] = 1;
    kernel_apply(map, s, S, predicted);
    for (int n = 0; n < 16 * DIRECTIONS; n++) {
        int shell = n / DIRECTIONS;
        double k = dk * (shell + 0.5), angle = M_PI_2 * (n % DIRECTIONS + 0.5) / DIRECTIONS;
        for (int phase = 0; phase < 2; phase++) {
            for (int y = 0; y < SIDE; y++)
                for (int x = 0; x < SIDE; x++)
                    wave[y * SIDE + x] =
                        cos(k * (x * cos(angle) + y * sin(angle)) + phase * M_PI_2);
            ring_powers powers;
            spectrum_add(tool, wave, NULL, &powers);
            for (size_t ring = 0; ring < tool->rings; ring++)
                expected[ring] +=
                    powers.power[ring] * exp(-k * k * s * s) * k * dk / (2 * M_PI) / DIRECTIONS;
        }
    }
    for (size_t ring = 0; ring < 5; ring++)
        assert_relative(predicted[ring], expected[ring], 5e-3);
    memory_free(map);
    spectrum_free(tool);
    memory_free(area);
}

static void covariance_matches_the_scatter_of_noise(void **state) {
    (void)state;
    region *area = NULL;
    spectrum *tool = NULL;
    kernel *map = NULL;
    double covariance[900], noise[32 * 32], own[30] = {0}, neighbours[30] = {0};
    assert_ok(region_new(NULL, 32, 32, NULL, NULL, &area));
    assert_ok(spectrum_new(NULL, area, 4, &tool));
    assert_ok(spectrum_response(tool, &map, covariance));
    random_stream random;
    random_seed(&random, 2, 0);
    const int frames = 4000;
    for (int n = 0; n < frames; n++) {
        for (size_t i = 0; i < LENGTH(noise); i++)
            noise[i] = random_normal(&random);
        ring_powers powers;
        spectrum_add(tool, noise, NULL, &powers);
        for (size_t ring = 0; ring + 1 < tool->rings; ring++) {
            own[ring] += pow(powers.power[ring] - 1, 2) / frames;
            neighbours[ring] += (powers.power[ring] - 1) * (powers.power[ring + 1] - 1) / frames;
        }
    }
    for (size_t ring = 0; ring + 1 < tool->rings; ring++) {
        const double *entry = covariance + ring * tool->rings + ring;
        assert_relative(own[ring], entry[0], 0.12);
        assert_within(neighbours[ring], entry[1], 0.08 * entry[0]);
    }
    memory_free(map);
    spectrum_free(tool);
    memory_free(area);
}

static void ring_response_inverts_a_gaussian(void **state) {
    (void)state;
    const double s = 12, width = 10;
    kernel *map = pairs_response(NULL, 30, width, 1e9);
    double S[400], G[31];
    for (size_t node = 0; node < map->count; node++)
        S[node] = 1;
    kernel_apply(map, s, S, G);
    for (int bin = 0; bin < 30; bin++) {
        double inner = bin * width, outer = inner + width;
        double share = exp(-inner * inner / (4 * s * s)) - exp(-outer * outer / (4 * s * s));
        assert_within(G[bin], share / (M_PI * (outer * outer - inner * inner)), 1e-4 * G[0]);
    }
    assert_relative(G[30], 1e-9, 0.01);
    memory_free(map);
}

static isg_status use_every_tool(isg_context *context) {
    region *area = l_region(context);
    lighting *light = NULL;
    covariogram *lags = NULL;
    spectrum *rings = NULL;
    outline *shape = NULL;
    kernel *map = NULL;
    double room[400] = {0};
    const double x[] = {3, 4, 17, 5, 8}, y[] = {3, 4, 5, 15, 10};
    timed_points points = {{x, y, LENGTH(x)}, x};
    pair_estimate found = {.pairs = room,
                           .random = room + 2,
                           .areas = room + 4,
                           .counts = room + 6,
                           .influences = room + 8};
    bool worked = area && lighting_new(context, area, 0, NULL, &light) == ISG_OK &&
                  covariogram_new(context, area, 3, &lags) == ISG_OK &&
                  outline_new(context, L_X, L_Y, LENGTH(L_X), &shape) == ISG_OK &&
                  pair_estimate_make(context, &(pair_layout){shape, false, 2, 1, 2, 1, 0, 9}, 1,
                                     &points, &points, &found) == ISG_OK &&
                  spectrum_new(context, area, 1, &rings) == ISG_OK &&
                  spectrum_response(rings, &map, room) == ISG_OK;
    memory_free(map);
    outline_free(shape);
    spectrum_free(rings);
    covariogram_free(lags);
    lighting_free(light);
    memory_free(area);
    return worked ? ISG_OK : ISG_ERROR_MEMORY;
}

static void any_allocation_may_fail(void **state) {
    (void)state;
    isg_context *context = isg_context_new();
    size_t failures = 0;
    do {
        context->allocations_until_failure = ++failures;
        assert_int_equal(context->memory_used, 0);
    } while (use_every_tool(context) != ISG_OK);
    assert_in_range(failures, 20, 100);
    isg_context_free(context);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(correlation_equals_the_sum_over_pairs),
                                       cmocka_unit_test(response_gives_the_exact_mean_power),
                                       cmocka_unit_test(response_of_a_large_region_matches_waves),
                                       cmocka_unit_test(covariance_matches_the_scatter_of_noise),
                                       cmocka_unit_test(ring_response_inverts_a_gaussian),
                                       cmocka_unit_test(any_allocation_may_fail)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
