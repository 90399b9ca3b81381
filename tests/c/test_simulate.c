/* The runner: its transforms, its statistics, and how it stops. */
#include <string.h>

#include "check.h"
#include "core/memory.h"
#include "exact_lattice.h"
#include "isg_theory.h"
#include "sim/correlator.h"
#include "sim/run.h"

enum {
    LARGEST = 70
};

static isg_run_options options_for(int L, double T, double h, int64_t samples) {
    isg_run_options options = isg_run_defaults();
    options.lattice = (isg_spins_options){.L = L, .T = T, .h = h, .seed = 7};
    options.samples = samples;
    return options;
}

/* The sum of spin products, and the power, at one displacement or wave vector. */
static void direct_sums(const int8_t *s, int L, int dx, int dy, double *product, double *power) {
    double real = 0, imaginary = 0, cosine[LARGEST], sine[LARGEST];
    for (int i = 0; i < L; i++) {
        cosine[i] = cos(2 * M_PI * i / L);
        sine[i] = sin(2 * M_PI * i / L);
    }
    *product = 0;
    for (int y = 0; y < L; y++)
        for (int x = 0; x < L; x++) {
            *product += s[y * L + x] * s[(y + dy) % L * L + (x + dx) % L];
            real += s[y * L + x] * cosine[(x * dx + y * dy) % L];
            imaginary += s[y * L + x] * sine[(x * dx + y * dy) % L];
        }
    *power = real * real + imaginary * imaginary;
}

static void check_transforms(int L, size_t r_max) {
    isg_spins *spins;
    assert_ok(isg_spins_new(NULL, &(isg_spins_options){.L = L, .T = 3, .seed = 3}, &spins));
    assert_ok(isg_spins_sweep(spins, 6));
    int8_t s[LARGEST * LARGEST];
    assert_ok(isg_spins_read(spins, 0, L, s));
    double axis[LARGEST], radial[LARGEST], S[LARGEST];
    spin_correlator *correlator;
    thread_team team;
    team_start(&team, NULL, 2);
    assert_ok(correlator_new(NULL, (size_t)L, r_max, 2, &correlator));
    assert_ok(correlator_measure(correlator, spins, &team, axis, radial, S));
    team_stop(&team);

    struct {
        double count, length, product, power, on_axis, axis_count;
    } shells[LARGEST] = {0};
    for (int dy = 0; dy < L; dy++)
        for (int dx = 0; dx < L; dx++) {
            double length = hypot(fmin(dx, L - dx), fmin(dy, L - dy)), product, power;
            direct_sums(s, L, dx, dy, &product, &power);
            long shell = lround(length);
            shells[shell].count++;
            shells[shell].length += length;
            shells[shell].product += product;
            shells[shell].power += power;
            shells[shell].on_axis += dx == 0 || dy == 0 ? product : 0;
            shells[shell].axis_count += dx == 0 || dy == 0;
        }
    for (size_t r = 1; r <= (size_t)L / 2; r++) {
        double terms = shells[r].count * L * L;
        assert_relative(correlator_radii(correlator)[r - 1], shells[r].length / shells[r].count,
                        1e-14);
        assert_within(S[r - 1], shells[r].power / terms, 1e-7 * (S[r - 1] + 1e-3));
        if (r > r_max)
            continue;
        assert_within(radial[r - 1], shells[r].product / terms, 0);
        assert_within(axis[r - 1], shells[r].on_axis / (shells[r].axis_count * L * L), 0);
    }
    correlator_free(correlator);
    isg_spins_free(spins);
}

static void transforms_match_direct_sums(void **state) {
    (void)state;
    for (int L = 2; L <= 19; L++)
        check_transforms(L, (size_t)L / 2);
    check_transforms(32, 7);
    check_transforms(67, 16);
}

#define assert_covers(estimate, exact) assert_within((estimate).value, exact, 4 * (estimate).error)

static void runs_match_enumeration(void **state) {
    (void)state;
    const double cases[][3] = {{2, 2.5, 0.2}, {2, 1e9, 0}, {3, 2, -0.02}, {3, 5, 1.5},
                               {4, 1.9, 0},   {4, 3, 0},   {4, 2.3, -0.4}};
    for (size_t i = 0; i < 2 * LENGTH(cases); i++) {
        int L = (int)cases[i / 2][0];
        double T = cases[i / 2][1], h = cases[i / 2][2];
        exact_averages exact = exact_lattice(L, T, h);
        double M = h == 0 && T < ISG_TC ? exact.abs_M : exact.M;
        isg_run_options options = options_for(L, T, h, 5000);
        options.algorithm = i % 2 ? ISG_WOLFF : ISG_SWENDSEN_WANG;
        isg_run *run;
        assert_ok(isg_simulate(NULL, &options, &run));
        const isg_run_results *found = isg_run_read(run);
        assert_true(found->reliable && !found->partial && found->independent_samples > 3500);
        assert_covers(found->M, M);
        assert_covers(found->abs_M, exact.abs_M);
        assert_covers(found->energy, exact.energy);
        assert_covers(found->chi, L * L * (exact.M2 - M * M));
        assert_covers(found->binder, 1 - exact.M4 / (3 * exact.M2 * exact.M2));
        for (int r = 1; r <= L / 2; r++) {
            assert_within(found->axis.C[r - 1], exact.C[0][r], 4 * found->axis.C_error[r - 1]);
            assert_within(found->axis.G[r - 1], exact.C[0][r] - M * M,
                          4 * found->axis.G_error[r - 1]);
        }
        isg_run_free(run);
    }
}

/* Here a pair of flipped spins turns up once in some thousands of samples. */
static void errors_allow_for_events_never_seen(void **state) {
    (void)state;
    exact_averages exact = exact_lattice(4, 1.5, 1);
    for (uint64_t seed = 0; seed < 10; seed++) {
        isg_run_options options = options_for(4, 1.5, 1, seed % 2 ? 1000 : 20);
        options.lattice.seed = seed;
        isg_run *run;
        assert_ok(isg_simulate(NULL, &options, &run));
        const isg_run_results *found = isg_run_read(run);
        assert_covers(found->M, exact.M);
        assert_within(found->axis.G[0], exact.C[0][1] - exact.M * exact.M,
                      4 * found->axis.G_error[0]);
        isg_run_free(run);
    }
}

/* Two synthetic series that share half their variance, with a known autocorrelation time. */
static void errors_allow_for_autocorrelation(void **state) {
    (void)state;
    enum {
        SAMPLES = 3000,
        TRIALS = 200
    };
    static chain_record records[SAMPLES];
    const double rho = 0.9, tau = 9.5;
    double mean_tau = 0, variance = 0, covariance = 0;
    random_stream random;
    random_seed(&random, 1, 0);
    for (int trial = 0; trial < TRIALS; trial++) {
        sample_table table;
        assert_ok(table_allocate(NULL, 2, SAMPLES, &table));
        double a = random_normal(&random), b = random_normal(&random);
        for (size_t i = 0; i < SAMPLES; i++) {
            a = rho * a + sqrt(1 - rho * rho) * random_normal(&random);
            b = rho * b + sqrt(1 - rho * rho) * random_normal(&random);
            table_add(&table, (double[]){a, a / 2 + b});
            records[i] = (chain_record){.M = 1, .energy = a};
        }
        chain_memory memory;
        assert_ok(measure_memory(NULL, records, SAMPLES, &memory));
        batch_rule rule = choose_batches(&table, memory.tau);
        double series[2][MAX_BLOCKS];
        for (size_t column = 0; column < 2; column++) {
            table_series(&table, column, series[column]);
            batch_deviations(&rule, series[column]);
        }
        mean_tau += memory.tau / TRIALS;
        variance += batch_product(&rule, series[0], series[0]) / TRIALS;
        covariance += batch_product(&rule, series[0], series[1]) / TRIALS;
        memory_free(table.sums);
    }
    assert_relative(mean_tau, tau, 0.1);
    assert_relative(variance, 2 * tau / SAMPLES, 0.1);
    assert_relative(covariance, tau / SAMPLES, 0.1);
}

static void threads_change_no_result(void **state) {
    (void)state;
    isg_run *runs[2];
    for (int i = 0; i < 2; i++) {
        isg_run_options options = options_for(330, 2.4, 1e-3, 6);
        options.lattice.threads = 1 + 2 * i;
        options.lattice.portable = i == 0;
        options.equilibration = 20;
        options.spacing = 2;
        assert_ok(isg_simulate(NULL, &options, &runs[i]));
    }
    const isg_run_results *a = isg_run_read(runs[0]), *b = isg_run_read(runs[1]);
    assert_memory_equal(&a->chi, &b->chi, sizeof a->chi);
    assert_memory_equal(a->axis.C, b->axis.C, 165 * sizeof(double));
    assert_memory_equal(a->radial.G_covariance, b->radial.G_covariance, sizeof(double[64][64]));
    assert_memory_equal(a->structure.S, b->structure.S, 165 * sizeof(double));
    isg_run_free(runs[0]);
    isg_run_free(runs[1]);
}

static bool count_down(void *polls) {
    return --*(int *)polls < 0;
}

/* Wherever the cancellation falls, the samples are the first of those of the whole run. */
static void a_cancelled_run_keeps_its_samples(void **state) {
    (void)state;
    isg_run_options options = options_for(12, 2.5, 0.01, 8);
    options.equilibration = 3;
    options.spacing = 2;
    isg_run *whole;
    assert_ok(isg_simulate(NULL, &options, &whole));
    isg_context *context = isg_context_new();
    isg_status status = ISG_CANCELLED;
    size_t most = 0;
    for (int budget = 0; status == ISG_CANCELLED; budget++) {
        int polls = budget;
        isg_context_set_callbacks(context,
                                  &(isg_callbacks){.should_cancel = count_down, .user = &polls});
        isg_run *run;
        status = isg_simulate(context, &options, &run);
        const isg_run_results *found = isg_run_read(run);
        assert_true(found->partial == (status == ISG_CANCELLED));
        assert_in_range(found->samples, most, most + 1);
        most = found->samples;
        assert_true(isnan(found->M.value) == (most == 0) && isnan(found->M.error) == (most < 2));
        assert_memory_equal(found->M_series, whole->results.M_series, most * sizeof(double));
        if (most > 0)
            assert_within(found->axis.C[0], -found->energy.value / 2, 1e-15);
        isg_run_free(run);
    }
    assert_int_equal(most, 8);
    assert_int_equal(context->memory_used, 0);
    isg_context_free(context);
    isg_run_free(whole);
}

static void any_allocation_may_fail(void **state) {
    (void)state;
    isg_context *context = isg_context_new();
    for (int wolff = 0; wolff < 2; wolff++) {
        isg_run_options options = options_for(4, 3, 0.01, 20);
        options.algorithm = wolff ? ISG_WOLFF : ISG_SWENDSEN_WANG;
        options.equilibration = 100;
        isg_run *run = NULL;
        for (size_t allocation = 1; !run; allocation++) {
            assert_int_equal(context->memory_used, 0);
            context->allocations_until_failure = allocation;
            isg_status status = isg_simulate(context, &options, &run);
            assert_int_equal(status, run ? ISG_OK : ISG_ERROR_MEMORY);
        }
        assert_true(context->allocations_until_failure > 0);
        isg_run_free(run);
    }
    isg_context_free(context);
}

static void a_run_too_large_is_refused_before_it_starts(void **state) {
    (void)state;
    isg_context *context = isg_context_new();
    isg_context_limit_memory(context, 2000000000);
    isg_run_options options = options_for(16384, 2.3, 0, 100);
    isg_run *run;
    assert_int_equal(isg_simulate(context, &options, &run), ISG_ERROR_MEMORY);
    assert_non_null(strstr(isg_context_message(context), "side 16384 needs"));
    assert_true(context->memory_peak < 10000);
    isg_context_free(context);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(transforms_match_direct_sums),
        cmocka_unit_test(runs_match_enumeration),
        cmocka_unit_test(errors_allow_for_events_never_seen),
        cmocka_unit_test(errors_allow_for_autocorrelation),
        cmocka_unit_test(threads_change_no_result),
        cmocka_unit_test(a_cancelled_run_keeps_its_samples),
        cmocka_unit_test(any_allocation_may_fail),
        cmocka_unit_test(a_run_too_large_is_refused_before_it_starts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
