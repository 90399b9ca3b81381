/* Calls with C values, as a host or a binding makes them. */
#include <stdlib.h>
#include <string.h>

#include "check.h"
#include "core/context.h"
#include "isinglass.h"

#define TEXT(literal)                                                                              \
    { .kind = ISG_STRING, .count = sizeof(literal) - 1, .text = (literal) }
#define NUMBER(value)                                                                              \
    { .kind = ISG_NUMBER, .number = (value) }
#define CALL(name, ...)                                                                            \
    isg_engine_call(engine, name, (isg_value[]){__VA_ARGS__},                                      \
                    sizeof((isg_value[]){__VA_ARGS__}) / sizeof(isg_value), &results)
#define assert_fails(call, status, part)                                                           \
    do {                                                                                           \
        assert_int_equal(call, status);                                                            \
        if (!strstr(isg_engine_error(engine), part))                                               \
            fail_msg("%s", isg_engine_error(engine));                                              \
    } while (0)

static isg_context *context;
static isg_engine *engine;
static isg_value results;
static int releases;

static int open_engine(void **unused) {
    (void)unused;
    releases = 0;
    context = isg_context_new();
    return (int)isg_engine_new(context, NULL, &engine);
}

static int close_engine(void **unused) {
    (void)unused;
    isg_engine_free(engine);
    size_t left = context->memory_used;
    isg_context_free(context);
    return left != 0;
}

static void count_release(void *unused) {
    (void)unused;
    releases++;
}

static isg_value new_point(void) {
    isg_value state[] = {TEXT("T"), NUMBER(2.3), TEXT("h"), NUMBER(1e-4)};
    assert_ok(CALL("model", TEXT("universal")));
    assert_string_equal(results.items[0].text, "isinglass.model");
    assert_ok(CALL(":at", results.items[0], {.kind = ISG_MAP, .count = 2, .items = state}));
    isg_value point = {.kind = ISG_OBJECT, .handle = results.items[0].handle};
    assert_ok(isg_engine_keep(engine, point.handle));
    return point;
}

static void an_array_gives_what_the_numerics_give(void **unused) {
    (void)unused;
    isg_model *model = NULL;
    isg_point *direct = NULL;
    double r[] = {16, 8, 4}, G[3];
    assert_ok(isg_model_new(context, "universal", NULL, &model));
    assert_ok(isg_model_at(model, &(isg_coordinates){ISG_TEMPERATURE, 2.3, 0, 1e-4}, &direct));
    assert_ok(isg_point_G(direct, r, 3, G));
    isg_point_free(direct);
    isg_model_free(model);

    isg_value point = new_point();
    int16_t spaced[] = {4, 0, 8, 0, 16};
    isg_array arrays[] = {{r, ISG_FLOAT64, 1, (size_t[]){3}, NULL},
                          {spaced + 4, ISG_INT16, 1, (size_t[]){3}, (ptrdiff_t[]){-4}}};
    for (size_t i = 0; i < LENGTH(arrays); i++) {
        assert_ok(CALL(":G", point, {.kind = ISG_ARRAY, .array = &arrays[i]}));
        isg_value kept = results.items[0];
        const void *values = kept.array->data;
        assert_true(kept.kind == ISG_ARRAY && kept.array->rank == 1 && kept.array->shape[0] == 3);
        assert_ok(isg_engine_keep(engine, kept.handle));
        isg_engine_collect(engine);
        assert_memory_equal(values, G, sizeof G);
        isg_engine_release(engine, kept.handle);
    }
    isg_engine_release(engine, point.handle);
    assert_fails(CALL(":G", point, NUMBER(4)), ISG_ERROR_SCRIPT, "released");
    assert_int_equal(isg_engine_keep(engine, point.handle), ISG_ERROR_ARGUMENT);
}

static void each_kind_of_result_has_its_form(void **unused) {
    (void)unused;
    assert_ok(CALL("host.evaluate", TEXT("nil, true, 1 << 62, 'a\\0b', {{1, 2, 3}, {4, 5, 6}}, "
                                         "{1, 'x'}, {key = 0.5}, print, {{1}, {2, 3}}")));
    const isg_value *each = results.items;
    const isg_kind kinds[] = {ISG_NIL,  ISG_BOOLEAN, ISG_INTEGER, ISG_STRING, ISG_ARRAY,
                              ISG_LIST, ISG_MAP,     ISG_OBJECT,  ISG_LIST};
    assert_int_equal(results.count, LENGTH(kinds));
    for (size_t i = 0; i < LENGTH(kinds); i++)
        assert_int_equal(each[i].kind, kinds[i]);
    assert_true(each[2].integer == (int64_t)1 << 62 && each[3].count == 3);
    const isg_array *block = each[4].array;
    assert_true(block->element == ISG_INT64 && block->shape[0] == 2 && block->shape[1] == 3);
    assert_int_equal(((const int64_t *)block->data)[4], 5);
    assert_string_equal(each[6].items[0].text, "key");
    assert_within(each[6].items[1].number, 0.5, 0);
}

static void wrong_calls_are_refused(void **unused) {
    (void)unused;
    assert_fails(CALL("modle", TEXT("paper")), ISG_ERROR_SCRIPT, "'model'");
    assert_fails(CALL(":G", NUMBER(1)), ISG_ERROR_SCRIPT, "expected an object");
    assert_fails(CALL("F_plus", {.kind = (isg_kind)99}), ISG_ERROR_SCRIPT, "no such kind");
    assert_fails(CALL("F_plus", {.kind = ISG_ARRAY}), ISG_ERROR_SCRIPT, "needs a shape");
    assert_fails(CALL("host.evaluate", TEXT("local t = {} t.t = t return t")), ISG_ERROR_SCRIPT,
                 "holds itself");
    isg_value loop = {.kind = ISG_LIST, .count = 1, .items = &loop};
    assert_fails(CALL("show", loop), ISG_ERROR_SCRIPT, "nested");
    assert_int_equal(isg_engine_call(engine, NULL, NULL, 0, NULL), ISG_ERROR_ARGUMENT);
    assert_int_equal(isg_engine_call(NULL, "cite", NULL, 0, NULL), ISG_ERROR_ARGUMENT);
    assert_ok(isg_engine_run_code(engine, "return 1", NULL));
}

static void an_image_is_read_in_place_until_its_loan_ends(void **unused) {
    (void)unused;
    uint16_t pixels[2][2][3] = {{{0}}, {{1, 2, 3}, {4, 5, 6}}};
    isg_array stack = {pixels, ISG_UINT16, 3, (size_t[]){2, 2, 3}, NULL};
    isg_loan loan = {.image = &stack, .release = count_release};
    assert_ok(CALL("open_image", {.kind = ISG_IMAGE, .loan = &loan}));
    pixels[1][1][2] = 60000;
    assert_ok(
        CALL("host.evaluate", TEXT("(...):frame(2):get(2, 1), (...).frames"), results.items[0]));
    assert_within(results.items[0].number, 60000, 0);
    assert_true(results.items[1].integer == 2 && releases == 0);
    isg_engine_collect(engine);
    assert_int_equal(releases, 1);
}

/* Gives F+ of its argument, through a call of its own. */
static isg_status call_back(isg_invocation *invocation) {
    if (invocation->arguments.count != 1) {
        invocation->failure = "one argument, please";
        return ISG_ERROR_ARGUMENT;
    }
    return isg_engine_call(engine, "F_plus", invocation->arguments.items, 1, &invocation->results);
}

static void a_function_may_call_the_engine_and_its_failure_is_final(void **unused) {
    (void)unused;
    isg_loan loan = {.function = call_back, .release = count_release};
    isg_value function = {.kind = ISG_FUNCTION, .loan = &loan};
    assert_ok(CALL("host.evaluate", TEXT("(...)(1) + (...)(2)"), function));
    assert_within(results.items[0].number, isg_F_plus(1) + isg_F_plus(2), 0);
    assert_fails(CALL("host.evaluate", TEXT("while true do pcall(..., 1, 2) end"), function),
                 ISG_ERROR_CALLBACK, "one argument, please");
    assert_ok(CALL("F_plus", NUMBER(1)));
    isg_engine_collect(engine);
    assert_int_equal(releases, 2);
}

static void each_loan_ends_once_wherever_memory_runs_out(void **unused) {
    (void)unused;
    double pixels[4] = {0};
    isg_array plane = {pixels, ISG_FLOAT64, 2, (size_t[]){2, 2}, NULL};
    isg_loan loan = {.image = &plane, .function = call_back, .release = count_release};
    isg_value both[] = {{.kind = ISG_IMAGE, .loan = &loan}, {.kind = ISG_FUNCTION, .loan = &loan}};
    isg_status status = ISG_ERROR_MEMORY;
    for (size_t room = 0; status != ISG_OK; room += 16 + room / 8) {
        releases = 0;
        isg_context_limit_memory(context, context->memory_used + room);
        status = CALL("host.evaluate", TEXT("{(...)[2](1), (...)[1].width}"),
                      {.kind = ISG_LIST, .count = 2, .items = both}, both[1]);
        if (status != ISG_OK && !strstr(isg_engine_error(engine), "memory"))
            fail_msg("%s", isg_engine_error(engine));
        isg_context_limit_memory(context, 0);
        isg_engine_collect(engine);
        assert_int_equal(releases, 3);
    }
}

static bool cancel_at_second_visit(void *visits) {
    return ++*(int *)visits == 2;
}

static void an_inbox_keeps_messages_and_can_stop_any_loop(void **unused) {
    (void)unused;
    int visits = 2;
    isg_inbox *inbox = NULL;
    isg_message message;
    assert_ok(isg_inbox_new(context, cancel_at_second_visit, &visits, &inbox));
    assert_ok(CALL("host.evaluate", TEXT("ising.progress('a', 0.1) ising.warn('careful') "
                                         "ising.progress('b', 0.5) ising.report('hello')")));
    const isg_message expected[] = {
        {ISG_WARNING, "careful", 0}, {ISG_REPORT, "hello", 0}, {ISG_PROGRESS, "b", 0.5}};
    for (size_t i = 0; i < LENGTH(expected); i++) {
        assert_true(isg_inbox_next(inbox, &message) && message.kind == expected[i].kind);
        assert_string_equal(message.text, expected[i].text);
        assert_within(message.fraction, expected[i].fraction, 0);
    }
    assert_false(isg_inbox_next(inbox, &message));

    assert_ok(CALL("host.evaluate", TEXT("function() while true do end end")));
    visits = 0;
    assert_fails(CALL("host.invoke", results.items[0]), ISG_CANCELLED, "interrupted");
    isg_inbox_free(inbox);
}

static void a_restricted_engine_stays_so(void **unused) {
    (void)unused;
    isg_engine_free(engine);
    isg_engine_options options = {.restricted = true, .time_limit = 0.2};
    assert_ok(isg_engine_new(context, &options, &engine));
    assert_ok(CALL("F_plus", NUMBER(1)));
    assert_fails(CALL("host.evaluate", TEXT("debug.getinfo(1)")), ISG_ERROR_SCRIPT, "restricted");
    assert_fails(CALL("host.run", TEXT("tests/support.lua")), ISG_ERROR_SCRIPT, "restricted");
    assert_fails(CALL("host.evaluate", TEXT("while true do end")), ISG_ERROR_LIMIT, "time limit");
}

int main(void) {
#define TEST(name) cmocka_unit_test_setup_teardown(name, open_engine, close_engine)
    const struct CMUnitTest tests[] = {
        TEST(an_array_gives_what_the_numerics_give),
        TEST(each_kind_of_result_has_its_form),
        TEST(wrong_calls_are_refused),
        TEST(an_image_is_read_in_place_until_its_loan_ends),
        TEST(a_function_may_call_the_engine_and_its_failure_is_final),
        TEST(each_loan_ends_once_wherever_memory_runs_out),
        TEST(an_inbox_keeps_messages_and_can_stop_any_loop),
        TEST(a_restricted_engine_stays_so),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
