/* The lattice model against brute force, and its conduct towards a host. */
#include "check.h"

#include <cblas.h>
#include <stdlib.h>

#include "core/context.h"
#include "isg_model.h"
#include "theory/ctm_boundary.h"

enum {
    WIDTH = 14,
    STATES = 1 << WIDTH
};

static int spin(unsigned state, int site) {
    return state >> site % WIDTH & 1 ? -1 : 1;
}

/* The symmetric transfer matrix of a cylinder. `root` is the square root of a ring's weight. */
static double transfer(double K, const double *root, double *vector) {
    for (unsigned i = 0; i < STATES; i++)
        vector[i] *= root[i];
    double same = exp(K), opposite = exp(-K), norm = 0;
    for (unsigned bit = 1; bit < STATES; bit *= 2)
        for (unsigned i = 0; i < STATES; i = (i + 1 + bit) & ~bit) {
            double up = vector[i], down = vector[i | bit];
            vector[i] = same * up + opposite * down;
            vector[i | bit] = opposite * up + same * down;
        }
    for (unsigned i = 0; i < STATES; i++) {
        vector[i] *= root[i];
        norm += vector[i] * vector[i];
    }
    cblas_dscal(STATES, 1 / sqrt(norm), vector, 1);
    return sqrt(norm);
}

/* The two spins are x rings and y sites apart. */
static double cylinder_C(double K, const double *root, const double *ground, double eigenvalue,
                         int x, int y) {
    static double marked[STATES];
    double size = 1, sum = 0;
    for (unsigned i = 0; i < STATES; i++)
        marked[i] = ground[i] * spin(i, 0);
    for (int step = 0; step < x; step++)
        size *= transfer(K, root, marked) / eigenvalue;
    for (unsigned i = 0; i < STATES; i++)
        sum += marked[i] * ground[i] * spin(i, y);
    return size * sum;
}

/* Rounding lets in states with momentum, which would outgrow a heavier one with none. */
static void average_over_turns(double *vector) {
    static double mean[STATES];
    for (unsigned i = 0; i < STATES; i++) {
        mean[i] = 0;
        for (int turn = 0; turn < WIDTH; turn++)
            mean[i] += vector[(i << turn | i >> (WIDTH - turn)) % STATES] / WIDTH;
    }
    cblas_dcopy(STATES, mean, 1, vector, 1);
}

/* The eigenvalue that follows those of `ground` and `excited`. */
static double third_eigenvalue(double K, const double *root, const double *ground,
                               const double *excited, double *vector) {
    double eigenvalue = 0;
    for (int step = 0; step < 40; step++) {
        average_over_turns(vector);
        cblas_daxpy(STATES, -cblas_ddot(STATES, ground, 1, vector, 1), ground, 1, vector, 1);
        cblas_daxpy(STATES, -cblas_ddot(STATES, excited, 1, vector, 1), excited, 1, vector, 1);
        eigenvalue = transfer(K, root, vector);
    }
    return eigenvalue;
}

static void compare_with_cylinder(double T, double h) {
    static double root[STATES], mean_spin[STATES], ground[STATES], first[STATES], excited[STATES];
    for (unsigned i = 0; i < STATES; i++) {
        double bonds = 0, spins = 0;
        for (int j = 0; j < WIDTH; j++)
            bonds += spin(i, j) * spin(i, j + 1), spins += spin(i, j);
        root[i] = exp((bonds / T + h * spins) / 2);
        mean_spin[i] = spins / WIDTH;
        ground[i] = i == 0;
    }
    double eigenvalue = 0, M = 0, C2 = 0;
    for (int step = 0; step < 40; step++)
        eigenvalue = transfer(1 / T, root, ground);
    for (unsigned i = 0; i < STATES; i++) {
        M += ground[i] * ground[i] * mean_spin[i];
        C2 += ground[i] * ground[i] * spin(i, 0) * spin(i, 2);
    }
    for (unsigned i = 0; i < STATES; i++)
        first[i] = excited[i] = ground[i] * (mean_spin[i] - M);
    double k[] = {0, 1, M_PI}, S[3] = {0}, size = 1, ratio = 0;
    for (int r = 0; r < 60; r++) {
        double line = WIDTH * size * cblas_ddot(STATES, first, 1, excited, 1);
        for (size_t j = 0; j < 3; j++)
            S[j] += (r ? 2 : 1) * line * cos(k[j] * r);
        ratio = transfer(1 / T, root, excited) / eigenvalue;
        size *= ratio;
        cblas_daxpy(STATES, -cblas_ddot(STATES, ground, 1, excited, 1), ground, 1, excited, 1);
    }

    isg_model *model;
    isg_point *point;
    assert_ok(isg_model_new(NULL, "lattice", NULL, &model));
    assert_ok(
        isg_model_at(model, &(isg_coordinates){ISG_TEMPERATURE, T, ISG_REDUCED_FIELD, h}, &point));
    const isg_properties *properties = isg_point_properties(point);
    const isg_lattice_properties *lattice = isg_point_lattice_properties(point);
    double r = 2;
    assert_ok(isg_point_C(point, &r, 1, &r));
    assert_ok(isg_point_S(point, k, 3, k));
    assert_within(properties->state.M, M, 1e-8);
    assert_within(r, C2, 1e-8);
    assert_within(lattice->free_energy, -T * log(eigenvalue) / WIDTH, 1e-8);
    assert_within(properties->xi, -1 / log(ratio), lattice->xi_error);
    assert_true(lattice->xi_error < 1e-3 * properties->xi);
    for (size_t j = 0; j < 3; j++)
        assert_relative(k[j], S[j], 1e-6);

    double x[] = {1, 3, -2}, y[] = {1, 2, 4}, C[3];
    assert_ok(isg_point_C_xy(point, x, y, 3, C));
    for (size_t j = 0; j < 3; j++)
        assert_within(C[j], cylinder_C(1 / T, root, ground, eigenvalue, abs((int)x[j]), (int)y[j]),
                      1e-8);

    const isg_particle *particles;
    size_t count;
    assert_ok(isg_point_particles(point, &particles, &count));
    double overlap = cblas_ddot(STATES, first, 1, excited, 1);
    assert_within(particles[0].weight, WIDTH * overlap * overlap * sinh(-log(ratio)) / M_PI,
                  particles[0].weight_error + 1e-5 * particles[0].weight);
    assert_true(count > 1 || T > ISG_TC + 1);
    if (count > 1)
        assert_within(particles[1].mass,
                      log(eigenvalue / third_eigenvalue(1 / T, root, ground, excited, first)),
                      particles[1].mass_error + 1e-4);
    isg_point_free(point);
    isg_model_free(model);
}

static void matches_a_cylinder_much_wider_than_xi(void **state) {
    (void)state;
    const double states[][2] = {{2.27, 0.3}, {1.5, 0.2}, {0.6, 0.4}, {1, 3}, {10, 0.4}, {1e3, 2}};
    for (size_t i = 0; i < LENGTH(states); i++)
        compare_with_cylinder(states[i][0], states[i][1]);
}

static void plain_steps_reach_the_same_fixed_point(void **state) {
    (void)state;
    ctm_boundary plain, fast;
    double residual;
    assert_ok(ctm_start(NULL, &plain, ctm_site_at(2.3, 2e-3), true));
    assert_ok(ctm_start(NULL, &fast, ctm_site_at(2.3, 2e-3), true));
    for (int step = 0; step < 400; step++)
        assert_ok(ctm_step(&plain, 12));
    ctm_measure(&plain);
    assert_ok(ctm_grow(&fast, 12));
    assert_ok(ctm_converge(&fast, 1e-13, 200, &residual));
    assert_within(fast.probability[0], plain.probability[0], 1e-11);
    assert_relative(fast.eigenvalue, plain.eigenvalue, 1e-13);
    for (int i = 0; i < 12; i++)
        assert_relative(fast.corner[i], plain.corner[i], 1e-5);
    ctm_release(&plain);
    ctm_release(&fast);
}

typedef struct {
    int polls_left, reports;
    double last_fraction;
} listener;

static void hear_progress(void *user, const char *task, double fraction) {
    (void)task;
    ((listener *)user)->reports++;
    ((listener *)user)->last_fraction = fraction;
}

static bool out_of_polls(void *user) {
    return --((listener *)user)->polls_left < 0;
}

static isg_status use(isg_point *point) {
    double x = 2, y = 3, value;
    const isg_particle *particles;
    size_t count;
    TRY(isg_point_G_xy(point, &x, &y, 1, &value));
    TRY(isg_point_G(point, &(double){7}, 1, &value));
    TRY(isg_point_thermodynamics(point, ISG_SPECIFIC_HEAT, &value, NULL));
    return isg_point_particles(point, &particles, &count);
}

static isg_status solve(isg_context *context) {
    isg_model *model = NULL;
    isg_point *point = NULL;
    isg_status status = isg_model_new(context, "lattice", NULL, &model);
    if (status == ISG_OK)
        status = isg_model_at(model, &(isg_coordinates){ISG_TEMPERATURE, 3, ISG_MAGNETIZATION, 0.6},
                              &point);
    assert_true((status == ISG_OK) == (point != NULL));
    if (status == ISG_OK)
        status = use(point);
    isg_point_free(point);
    isg_model_free(model);
    assert_int_equal(context->memory_used, 0);
    return status;
}

static void reports_progress_and_stops_when_told(void **state) {
    (void)state;
    isg_context *context = isg_context_new();
    listener heard;
    isg_context_set_callbacks(
        context,
        &(isg_callbacks){.progress = hear_progress, .should_cancel = out_of_polls, .user = &heard});
    isg_status status = ISG_CANCELLED;
    int polls = 0;
    for (; status == ISG_CANCELLED; polls += 1 + polls / 3) {
        heard = (listener){.polls_left = polls};
        isg_context_resume(context);
        status = solve(context);
    }
    assert_ok(status);
    assert_true(polls > 100 && heard.reports > 5 && heard.last_fraction == 1);
    isg_context_free(context);
}

static void survives_any_failed_allocation(void **state) {
    (void)state;
    isg_context *context = isg_context_new();
    isg_status status = ISG_ERROR_MEMORY;
    size_t count = 1;
    for (; status == ISG_ERROR_MEMORY; count++) {
        context->allocations_until_failure = count;
        status = solve(context);
    }
    assert_ok(status);
    assert_true(count > 10);
    isg_context_free(context);
}

static void refuses_wrong_calls(void **state) {
    (void)state;
    isg_model *model;
    isg_point *point;
    const isg_particle *particles;
    size_t count;
    double value = 1;
    isg_phase_boundary boundary;
    assert_ok(isg_model_new(NULL, "paper", NULL, &model));
    assert_ok(isg_model_at(model, &(isg_coordinates){ISG_TEMPERATURE, 2.3, ISG_FIELD, 0}, &point));
    const isg_status refused[] = {
        isg_point_thermodynamics(point, ISG_ENERGY, &value, NULL),
        isg_point_thermodynamics(NULL, ISG_ENERGY, &value, NULL),
        isg_point_particles(point, &particles, &count),
        isg_point_particles(point, NULL, &count),
        isg_point_G_xy(point, &value, NULL, 1, &value),
        isg_point_C_xy(NULL, &value, &value, 1, &value),
        isg_model_phase_boundary(model, ISG_BOUNDARY_AT_MAGNETIZATION, NAN, &boundary),
        isg_model_phase_boundary(NULL, ISG_BOUNDARY_AT_TEMPERATURE, 2, &boundary),
        isg_universal_ratios(NULL, NULL)};
    for (size_t i = 0; i < LENGTH(refused); i++)
        assert_int_equal(refused[i], ISG_ERROR_ARGUMENT);
    isg_point_free(point);
    isg_model_free(model);
}

int main(void) {
    openblas_set_num_threads(1);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matches_a_cylinder_much_wider_than_xi),
        cmocka_unit_test(plain_steps_reach_the_same_fixed_point),
        cmocka_unit_test(reports_progress_and_stops_when_told),
        cmocka_unit_test(survives_any_failed_allocation),
        cmocka_unit_test(refuses_wrong_calls),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
