/* cmocka, and comparisons of doubles. */
#ifndef TESTS_CHECK_H
#define TESTS_CHECK_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define assert_within(actual, expected, tolerance)                                                 \
    do {                                                                                           \
        double got = (actual), wanted = (expected), allowed = (tolerance);                         \
        if (!(fabs(got - wanted) <= allowed))                                                      \
            fail_msg("%s = %.17g, not %.17g within %.3g", #actual, got, wanted, allowed);          \
    } while (0)

#define assert_relative(actual, expected, tolerance)                                               \
    assert_within(actual, expected, fabs((double)(expected)) * (tolerance))

#define assert_ok(call) assert_int_equal(call, ISG_OK)

#endif
