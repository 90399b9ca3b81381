/* Engines in different threads. CI also runs this under ThreadSanitizer. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"
#include "isinglass.h"

enum {
    THREADS = 3
};

static const char *const WORK =
    "local run = ising.simulate{L = 16, T = 2.6, h = 1e-3, samples = 40, threads = 1}"
    "local fit = ising.fit{x = run.axis.r, y = run.axis.G, parameters = {T = 2.5},"
    "    curve = function(r, p) return ising.model():at{T = p.T, h = 1e-3}:G(r) end}"
    "return {fit, ising.json.decode(ising.json.encode(run.M)), math.random(),"
    "    ising.model('lattice'):at{T = 3, h = 0.01}:G(2), "
    "ising.parse_table('a;b\\n1,5;2'):numbers(1)}";

static void *work(void *unused) {
    (void)unused;
    isg_context *context = isg_context_new();
    isg_engine *engine = NULL;
    bool failed = isg_engine_new(context, NULL, &engine) || isg_engine_run_code(engine, WORK, NULL);
    char *outcome = strdup(failed ? isg_context_message(context) : isg_engine_json(engine));
    isg_engine_free(engine);
    isg_context_free(context);
    return outcome;
}

static void give_the_results_of_one_alone(void **unused) {
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, work, NULL), 0);
    char *alone = work(unused);
    assert_non_null(strstr(alone, "\"converged\": true"));
    for (int i = 0; i < THREADS; i++) {
        void *outcome = NULL;
        pthread_join(threads[i], &outcome);
        assert_string_equal(outcome, alone);
        free(outcome);
    }
    free(alone);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(give_the_results_of_one_alone)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
