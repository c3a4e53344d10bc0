#include <string.h>

#include "proto/base/memory.h"
#include "proto/base/quantity.h"
#include "tests/unit.h"

TEST(durations_are_read_exactly_and_written_back)
{
    static const struct {
        const char *text;
        nanos value;
    } cases[] = {{"0", 0},
                 {"7ns", 7},
                 {"1.5 us", 1500},
                 {"250\u00b5s", 250000},
                 {"0.000001ms", 1},
                 {"1.2400ms", 1240000},
                 {"1000s", LONGEST_DURATION}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct error error;
        nanos value;
        assert_true(parse_duration(cases[i].text, &value, &error));
        assert_int_equal(value, cases[i].value);
        assert_true(parse_duration(format_duration(value).text, &value, &error));
        assert_int_equal(value, cases[i].value);
    }
}

TEST(bad_durations_name_their_fault)
{
    static const char *const cases[][2] = {
        {"10", "needs a unit"},   {"10 parsec", "unknown unit"},
        {"ms", "not a number"},   {"1.2.3ms", "not a number"},
        {"-1ms", "negative"},     {"0.5ns", "whole number"},
        {"1001s", "limit"},       {"99999999999999999999s", "too large"},
        {"1min", "unknown unit"}, {"", "not a number"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct error error;
        nanos value;
        assert_false(parse_duration(cases[i][0], &value, &error));
        assert_int_equal(error.status, STATUS_BAD_INPUT);
        assert_non_null(strstr(error.message, cases[i][1]));
    }
}

TEST(shares_are_exact_decimals)
{
    struct error error;
    share value;
    assert_true(parse_share("99.99%", &value, &error));
    assert_int_equal(value, 999900000);
    assert_true(parse_share("0.1", &value, &error));
    /* In floating point, 0.1 * 30 rounds up to 4. */
    assert_int_equal(time_share(30, value), 3);
    assert_int_equal(time_share(31, value), 4);
    assert_int_equal(time_share(1000 * LONGEST_DURATION, WHOLE_SHARE), 1000 * LONGEST_DURATION);
    assert_false(parse_share("1.01", &value, &error));
}

TEST(only_all_reads_as_one_hundred_percent)
{
    assert_string_equal(format_percent(1).text, "100%");
    assert_string_equal(format_percent(0.195).text, "19.5%");
    assert_string_equal(format_percent(0.99999).text, "99.999%");
    assert_string_equal(format_percent(1 - 1e-15).text, "99.9999999%");
}

TEST(negative_times_round_towards_the_past)
{
    assert_int_equal(nanos_wrap(-1, 10), 9);
    assert_int_equal(nanos_round_down(-1, 10), -10);
    assert_int_equal(nanos_round_up(-1, 10), 0);
    assert_int_equal(sending_time(1, 3000000000), 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(durations_are_read_exactly_and_written_back),
        cmocka_unit_test(bad_durations_name_their_fault),
        cmocka_unit_test(shares_are_exact_decimals),
        cmocka_unit_test(only_all_reads_as_one_hundred_percent),
        cmocka_unit_test(negative_times_round_towards_the_past),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
