#include "check.h"
#include "core/memory.h"
#include "core/random.h"
#include "measure/movie.h"

#include <complex.h>

enum {
    WIDTH = 21,
    HEIGHT = 18,
    FRAMES = 60,
    PIXELS = WIDTH * HEIGHT
};

typedef struct {
    double values[FRAMES][PIXELS], times[FRAMES], noise[FRAMES];
} footage;

/* Every pixel forgets a tenth of itself in each frame, and every seventh frame comes late. */
static const footage *film(void) {
    static footage made;
    random_stream random;
    random_seed(&random, 1, 0);
    for (size_t t = 0; t < FRAMES; t++) {
        made.times[t] = t > 0 ? made.times[t - 1] + (t % 7 ? 1 : 2) : 0;
        made.noise[t] = 1;
        for (size_t i = 0; i < PIXELS; i++)
            made.values[t][i] = random_normal(&random) + (t > 0 ? 0.9 * made.values[t - 1][i] : 0);
    }
    return &made;
}

static isg_status read_frame(void *user, size_t index, const double **values) {
    *values = ((const footage *)user)->values[index];
    return ISG_OK;
}

static double complex plain_mode(const waves *set, const double *values, size_t i, displacement d) {
    double complex sum = 0;
    for (size_t y = 0; y < HEIGHT; y++)
        for (size_t x = 0; x < WIDTH; x++)
            sum += values[y * WIDTH + x] * set->taper[y * WIDTH + x] *
                   cexp(-I * (set->kx[i] * ((double)x - d.x) + set->ky[i] * ((double)y - d.y)));
    return sum / sqrt(set->unit);
}

static void sums_equal_a_plain_loop(void **state) {
    (void)state;
    isg_context *context = isg_context_new();
    const footage *shot = film();
    region *area = NULL;
    waves *set = NULL;
    static lag_sums sums;
    static wave modes[PIXELS * 2];
    displacement path[FRAMES];
    size_t scenes[FRAMES];
    assert_ok(region_new(context, WIDTH, HEIGHT, NULL, NULL, &area));
    assert_ok(waves_new(context, area, &set));
    assert_ok(lag_sums_start(set, FRAMES, shot->times, scenes, 6, &sums));
    assert_true(sums.slots < FRAMES);
    for (size_t t = 0; t < FRAMES; t++) {
        path[t] = (displacement){0.3 * (double)t, sin((double)t)};
        scenes[t] = t > 50;
        waves_transform(set, shot->values[t], modes);
        for (size_t i = 0; i < set->count; i++)
            lag_sums_place(&sums, t)[i] = modes[i];
        if (t + 1 == LAG_BATCH || t + 1 == FRAMES)
            assert_ok(lag_sums_add(&sums, t + 1, path));
    }
    for (size_t ring = 0; ring < set->rings; ring += 3) {
        double structure[LAG_MAX_BINS] = {0}, power = 0, count = waves_in_ring(set, ring);
        for (size_t i = set->first[ring]; i < set->first[ring + 1]; i++) {
            double complex plain[FRAMES];
            for (size_t t = 0; t < FRAMES; t++) {
                plain[t] = plain_mode(set, shot->values[t], i, path[t]);
                power += pow(cabs(plain[t]), 2) / (count * FRAMES);
                for (size_t lag = 1; lag <= 6 && lag <= t; lag += lag == 4 ? 2 : 1)
                    if (scenes[t] == scenes[t - lag])
                        structure[lag_sums_bin(&sums, t, t - lag)] +=
                            pow(cabs(plain[t] - plain[t - lag]), 2) / (2 * count);
            }
        }
        assert_relative(sums.power[ring], power, 1e-4);
        for (size_t bin = 0; bin < sums.bins; bin++)
            assert_relative(sums.structure[ring][bin], structure[bin] / sums.pairs[bin], 1e-4);
    }
    memory_free(sums.history);
    waves_free(set);
    memory_free(area);
    isg_context_free(context);
}

/* The two formulas share no code, and must agree where both apply. */
static void variance_at_any_times_equals_that_at_even_ones(void **state) {
    (void)state;
    isg_context *context = isg_context_new();
    static footage shot;
    shot = *film();
    for (size_t t = 0; t < FRAMES; t++)
        shot.times[t] = (double)t;
    region *area = NULL;
    movie *result = NULL;
    assert_ok(region_new(context, WIDTH, HEIGHT, NULL, NULL, &area));
    movie_request request = {area,         FRAMES, shot.times, shot.noise, .read = read_frame,
                             .user = &shot};
    assert_ok(movie_measure(context, &request, &result));
    lag_setting setting = {result->set, &result->sums, shot.noise, result->used_path, 0};
    lag_model *model = lag_model_new(&setting);
    double covariance[LAG_MAX_NODES], matrix[LAG_MAX_BINS * LAG_MAX_BINS], weights[LAG_MAX_BINS];
    for (size_t node = 0; node < model->nodes; node++)
        covariance[node] = exp(-0.1 * model->lag[node]) + (node == 0 ? 0.3 : 0);
    size_t bins = result->sums.bins;
    double variance = 0, expected = 0;
    for (size_t bin = 0; bin < bins; bin++)
        weights[bin] = cos((double)bin);
    assert_ok(lag_model_scatter(model, covariance, matrix));
    assert_ok(lag_model_variance(model, covariance, weights, &variance));
    for (size_t i = 0; i < bins * bins; i++)
        expected += weights[i / bins] * matrix[i] * weights[i % bins];
    assert_relative(variance, expected, 1e-4);
    memory_free(model);
    movie_free(result);
    memory_free(area);
    isg_context_free(context);
}

static void any_allocation_may_fail(void **state) {
    (void)state;
    isg_context *context = isg_context_new();
    const footage *shot = film();
    region *area = NULL;
    assert_ok(region_new(context, WIDTH, HEIGHT, NULL, NULL, &area));
    movie_request request = {area, 12, shot->times, shot->noise, 0.5,
                             1,    0,  true,        read_frame,  (void *)shot};
    size_t failures = 0, used = context->memory_used;
    for (isg_status status = ISG_ERROR_MEMORY; status != ISG_OK;) {
        assert_int_equal(status, ISG_ERROR_MEMORY);
        movie *result = NULL;
        context->allocations_until_failure = ++failures;
        status = movie_measure(context, &request, &result);
        movie_free(result);
        assert_int_equal(context->memory_used, used);
    }
    assert_in_range(failures, 20, 200);
    memory_free(area);
    isg_context_free(context);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sums_equal_a_plain_loop),
        cmocka_unit_test(variance_at_any_times_equals_that_at_even_ones),
        cmocka_unit_test(any_allocation_may_fail)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
