#include "agent/plan/instant.h"
#include "tests/unit.h"

TEST(times_with_a_zone_are_utc_and_get_the_tai_offset)
{
    static const struct {
        const char *text;
        nanos instant;
    } cases[] = {
        {"1800000000", 1800000000 * SECOND},
        {"1800000000.000000001", 1800000000 * SECOND + 1},
        {"1970-01-01T00:00:00Z", 37 * SECOND},
        {"2027-01-15T08:00:00Z", 1800000037 * SECOND},
        {"2027-01-15T09:30+01:30", 1800000037 * SECOND},
        {"2027-01-14 23:00:00,25-09", 1800000037 * SECOND + SECOND / 4},
        {"20270115T080000+0000", 1800000037 * SECOND},
        {"2040-02-29T00:00:00Z", (2214086400 + 37) * SECOND},
        {"2040-03-01T00:00:00Z", (2214172800 + 37) * SECOND},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct error error;
        nanos instant;
        assert_true(parse_instant(cases[i].text, 37, &instant, &error));
        assert_int_equal(instant, cases[i].instant);
    }
}

TEST(anything_else_is_bad_input)
{
    static const char *const texts[] = {
        "",
        "soon",
        "-1",
        "99999999999",
        "2027-01-15",
        "2027-01-15T08:00:00",
        "2027-02-29T00:00Z",
        "2027-01-15T24:00:00Z",
        "2027-01-15T08:00:00.Z",
        "2027-01-15T08:00:00Zx",
        "2027-13-01T00:00Z",
    };
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
        struct error error;
        nanos instant;
        assert_false(parse_instant(texts[i], 37, &instant, &error));
        assert_int_equal(error.status, STATUS_BAD_INPUT);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(times_with_a_zone_are_utc_and_get_the_tai_offset),
        cmocka_unit_test(anything_else_is_bad_input),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
