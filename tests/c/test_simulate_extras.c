/* Runs with clusters as estimators, with local dynamics, and with correlations in time. */
#include <string.h>

#include "check.h"
#include "core/memory.h"
#include "exact_lattice.h"
#include "isg_theory.h"
#include "sim/cluster_estimator.h"
#include "sim/correlator.h"

typedef struct {
    isg_run_options options;
    isg_run_extras extras;
} request;

static request request_for(isg_algorithm algorithm, int L, double T, double h, int64_t samples) {
    request job = {isg_run_defaults(), isg_run_extras_defaults()};
    job.options.lattice = (isg_spins_options){.L = L, .T = T, .h = h, .seed = 11};
    job.options.algorithm = algorithm;
    job.options.samples = samples;
    return job;
}

static isg_run *run_of(const request *job) {
    isg_run *run;
    assert_ok(isg_simulate_with(NULL, &job->options, &job->extras, &run));
    return run;
}

/* In the last case the lattice is reversed once in 10^5 samples, which gives most of G(2). */
static void clusters_match_enumeration(void **state) {
    (void)state;
    const double cases[][3] = {{2, 2.5, 0.2}, {3, 3, 0},      {3, 2, -0.02}, {4, 2.3, 0},
                               {4, 5, 0.3},   {4, 2.3, -0.1}, {4, 1.2, 0.36}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        int L = (int)cases[i][0];
        exact_averages exact = exact_lattice(L, cases[i][1], cases[i][2]);
        request job = request_for((isg_algorithm)(i % 3), L, cases[i][1], cases[i][2], 10000);
        job.extras = (isg_run_extras){.M = NAN, .estimator = ISG_ESTIMATOR_CLUSTERS};
        isg_run *run = run_of(&job);
        const isg_run_results *found = isg_run_read(run);
        double M2 = exact.M * exact.M;
        assert_int_equal(found->clusters_from, 0);
        for (int r = 1; r <= L / 2; r++) {
            assert_within(found->axis.G[r - 1], exact.C[0][r] - M2, 4 * found->axis.G_error[r - 1]);
            assert_within(found->axis.C[r - 1], exact.C[0][r], 4 * found->axis.C_error[r - 1]);
        }
        double diagonals = L == 2 ? 1.0 / 3 : 0.5; /* their share of the first shell */
        double C = (1 - diagonals) * exact.C[0][1] + diagonals * exact.C[1][1];
        assert_within(found->radial.G[0], C - M2, 4 * found->radial.G_error[0]);
        isg_run_free(run);
    }
}

/* At T near 0 the clusters are whole domains. With stripes of up spins that a row at the top joins
 * into one, and down spins that one at the bottom joins, C = 2 P(one cluster) - 1 exactly. */
static void sampled_pairs_have_the_mean_of_all_pairs(void **state) {
    (void)state;
    enum {
        L = 150,
        HALF = L / 2,
        SURVEYS = 400
    };
    static int8_t comb[L][L];
    for (int y = 0; y < L; y++)
        for (int x = 0; x < L; x++)
            comb[y][x] = y < 9 || (y < 120 && x * x / 17 % 5 < 2) ? 1 : -1;
    isg_spins *spins;
    assert_ok(isg_spins_new(NULL, &(isg_spins_options){.L = L, .T = 0.01, .seed = 1}, &spins));
    assert_ok(isg_spins_write(spins, 0, L, comb[0]));
    thread_team team;
    team_start(&team, NULL, 1);
    spin_correlator *correlator;
    cluster_estimator *estimator;
    double exact[2][HALF], S[HALF], found[2][HALF], sums[2][HALF] = {0}, squares[2][HALF] = {0};
    assert_ok(correlator_new(NULL, L, HALF, 1, &correlator));
    assert_ok(correlator_measure(correlator, spins, &team, exact[0], exact[1], S));
    for (int r = 1; r <= HALF; r++) {
        exact[0][r - 1] = 0;
        for (int y = 0; y < L; y++)
            for (int x = 0; x < L; x++)
                exact[0][r - 1] += comb[y][x] * comb[y][(x + r) % L];
        exact[0][r - 1] /= L * L;
    }
    assert_ok(cluster_estimator_new(spins, &estimator));
    for (int i = 0; i < SURVEYS; i++) {
        assert_ok(cluster_estimator_survey(estimator, spins, NULL, &team));
        cluster_estimator_collect(estimator, HALF, correlator_shell_sizes(correlator), found[0],
                                  found[1]);
        for (int curve = 0; curve < 2; curve++)
            for (int r = 0; r < HALF; r++) {
                double miss = found[curve][r] - (1 + exact[curve][r]) / 2;
                sums[curve][r] += miss;
                squares[curve][r] += miss * miss;
            }
    }
    for (int curve = 0; curve < 2; curve++)
        for (int r = 0; r < HALF; r++)
            assert_within(sums[curve][r], 0, 4.5 * sqrt(squares[curve][r]));
    cluster_estimator_free(estimator);
    correlator_free(correlator);
    isg_spins_free(spins);
}

static void clusters_leave_the_chain_and_ignore_threads(void **state) {
    (void)state;
    for (int field = 0; field < 2; field++) {
        isg_run *runs[3];
        for (int i = 0; i < 3; i++) {
            request job = request_for(ISG_SWENDSEN_WANG, 459, 2.4, field * 1e-3, 5);
            job.options.lattice.threads = 1 + 2 * i;
            job.options.lattice.portable = i == 0;
            job.options.equilibration = 20;
            job.options.spacing = 4;
            job.extras.estimator = i < 2 ? ISG_ESTIMATOR_AUTOMATIC : ISG_ESTIMATOR_SPINS;
            runs[i] = run_of(&job);
        }
        const isg_run_results *a = isg_run_read(runs[0]), *b = isg_run_read(runs[1]);
        const isg_run_results *plain = isg_run_read(runs[2]);
        assert_in_range(a->clusters_from, 10, 40);
        assert_memory_equal(a->axis.G, b->axis.G, 229 * sizeof(double));
        assert_memory_equal(a->radial.G, b->radial.G, 229 * sizeof(double));
        assert_memory_equal(a->energy_series, plain->energy_series, 5 * sizeof(double));
        assert_memory_equal(a->axis.G, plain->axis.G, a->clusters_from * sizeof(double));
        for (int i = 0; i < 3; i++)
            isg_run_free(runs[i]);
    }
}

enum {
    STATES = 1 << 16,
    LAGS = 4
};

static double spin_of(uint32_t state, int x, int y) {
    return state >> (4 * (y & 3) + (x & 3)) & 1 ? 1 : -1;
}

static double mean_spin(uint32_t state) {
    return __builtin_popcount(state) / 8.0 - 1;
}

static double bond_energy(uint32_t state) {
    return -exact_product(state, 4, 1, 0) - exact_product(state, 4, 0, 1);
}

static double longest_wave(uint32_t state) {
    return __builtin_popcount(state & 0xf) - __builtin_popcount(state & 0xf00);
}

static double first_spin(uint32_t state) {
    return spin_of(state, 0, 0);
}

static double second_spin(uint32_t state) {
    return spin_of(state, 1, 0);
}

/* One sweep of the heat bath on a lattice of side 4, acting on the weights of all its states. */
static void sweep_weights(double *weights, double T, double h) {
    double up[9];
    for (int sum = -4; sum <= 4; sum++)
        up[sum + 4] = 1 / (1 + exp(-2 * (sum / T + h)));
    for (int turn = 0; turn < 32; turn++) {
        int x = turn % 4, y = turn / 4 % 4;
        uint32_t bit = 1U << turn % 16;
        for (uint32_t state = 0; state < STATES && (x + y) % 2 == turn / 16; state++) {
            if (state & bit)
                continue;
            double sum = spin_of(state, x + 1, y) + spin_of(state, x + 3, y) +
                         spin_of(state, x, y + 1) + spin_of(state, x, y + 3);
            double both = weights[state] + weights[state | bit];
            weights[state | bit] = both * up[(int)sum + 4];
            weights[state] = both - weights[state | bit];
        }
    }
}

static void exact_decay(double (*quantity)(uint32_t), double T, double h, double *decay) {
    static double weights[STATES], values[STATES];
    double Z = 0, mean = 0, variance = 0;
    for (uint32_t state = 0; state < STATES; state++) {
        Z += weights[state] = exp(16 * (h * mean_spin(state) - bond_energy(state) / T));
        mean += weights[state] * (values[state] = quantity(state));
    }
    for (uint32_t state = 0; state < STATES; state++) {
        weights[state] *= values[state] - mean / Z;
        variance += weights[state] * values[state];
    }
    for (int lag = 0; lag < LAGS; lag++) {
        sweep_weights(weights, T, h);
        decay[lag] = 0;
        for (uint32_t state = 0; state < STATES; state++)
            decay[lag] += weights[state] * values[state] / variance;
    }
}

static void correlations_in_time_match_the_exact_dynamics(void **state) {
    (void)state;
    const double T = 3, h = 0.05;
    request job = request_for(ISG_HEAT_BATH, 4, T, h, 10000);
    job.extras.t_max = 16;
    isg_run *run = run_of(&job);
    const isg_run_times *time = &isg_run_read(run)->time;
    assert_memory_equal(time->t, ((double[]){1, 2, 3, 4, 6, 8, 12, 16}), sizeof(double[8]));
    assert_within(time->k[0], M_PI / 2, 1e-15);
    double exact[5][LAGS];
    double (*const quantities[])(uint32_t) = {mean_spin, bond_energy, longest_wave, first_spin,
                                              second_spin};
    for (size_t i = 0; i < LENGTH(quantities); i++)
        exact_decay(quantities[i], T, h, exact[i]);
    const isg_run_decay found[] = {time->M, time->energy, time->modes[0], time->spin};
    for (int lag = 0; lag < LAGS; lag++) {
        exact[3][lag] = (exact[3][lag] + exact[4][lag]) / 2;
        for (size_t i = 0; i < LENGTH(found); i++) {
            assert_within(found[i].value[lag], exact[i][lag], 4 * found[i].error[lag]);
            assert_true(found[i].error[lag] < 0.01);
        }
    }
    /* By then M decays as one exponential. */
    double tau = LAGS + (1 + log(exact[0][3])) / log(exact[0][2] / exact[0][3]);
    assert_within(time->M.tau.value, tau, 4 * time->M.tau.error);
    isg_run_free(run);
}

static bool count_down(void *polls) {
    return --*(int *)polls < 0;
}

static void any_allocation_may_fail_and_any_poll_cancel(void **state) {
    (void)state;
    const int8_t mask[16] = {1, 0, 0, 0, 0, 0, -1};
    for (int algorithm = 0; algorithm <= ISG_KAWASAKI; algorithm++) {
        isg_context *context = isg_context_new();
        request job = request_for((isg_algorithm)algorithm, 4, 3, algorithm < 2 ? 0.01 : 0, 12);
        job.options.equilibration = 5;
        job.options.spacing = 2;
        job.extras.t_max = 2;
        job.extras.pinned = algorithm < 2 ? NULL : mask;
        job.extras.estimator = algorithm < 2 ? ISG_ESTIMATOR_CLUSTERS : ISG_ESTIMATOR_SPINS;
        isg_run *run = NULL;
        for (size_t allocation = 1; !run; allocation++) {
            assert_int_equal(context->memory_used, 0);
            context->allocations_until_failure = allocation;
            isg_status status = isg_simulate_with(context, &job.options, &job.extras, &run);
            assert_int_equal(status, run ? ISG_OK : ISG_ERROR_MEMORY);
        }
        assert_true(context->allocations_until_failure > 0);
        context->allocations_until_failure = 0;
        isg_run_free(run);
        isg_status status = ISG_CANCELLED;
        for (int budget = 0; status == ISG_CANCELLED; budget++) {
            int polls = budget;
            isg_context_set_callbacks(
                context, &(isg_callbacks){.should_cancel = count_down, .user = &polls});
            status = isg_simulate_with(context, &job.options, &job.extras, &run);
            assert_true(isg_run_read(run)->partial == (status == ISG_CANCELLED));
            isg_run_free(run);
            assert_int_equal(context->memory_used, 0);
        }
        assert_ok(status);
        isg_context_free(context);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(clusters_match_enumeration),
        cmocka_unit_test(sampled_pairs_have_the_mean_of_all_pairs),
        cmocka_unit_test(clusters_leave_the_chain_and_ignore_threads),
        cmocka_unit_test(correlations_in_time_match_the_exact_dynamics),
        cmocka_unit_test(any_allocation_may_fail_and_any_poll_cancel),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
