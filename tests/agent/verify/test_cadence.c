#include "agent/verify/expect/cadence.h"

#include <stdlib.h>

#include "tests/unit.h"

/* The last window crosses the end of the repeat. */
static struct cadence three_windows(void)
{
    struct cadence cadence = {.repeat = 100};
    cadence_add(&cadence, 20, 30);
    cadence_add(&cadence, 31, 50);
    cadence_add(&cadence, 90, 105);
    cadence_finish(&cadence);
    return cadence;
}

static nanos least_miss(const struct cadence *cadence, nanos time)
{
    nanos least = INT64_MAX;
    for (nanos round = -500; round <= 500; round += cadence->repeat)
        for (size_t i = 0; i < cadence->windows.count; i++) {
            const struct window *window = &cadence->windows.items[i];
            struct turn turn = {.open = round + window->open, .close = round + window->close};
            least = nanos_min(least, llabs(turn_miss(&turn, time)));
        }
    return least;
}

TEST(find_gives_the_nearest_window)
{
    struct cadence cadence = three_windows();
    for (nanos time = -300; time < 300; time++) {
        struct turn turn = cadence_find(&cadence, time);
        assert_true(llabs(turn_miss(&turn, time)) == least_miss(&cadence, time));
        assert_true(turn.from <= time && time < turn.until);
    }
    assert_true(cadence_find(&cadence, 102).number == 2);
    assert_true(cadence_find(&cadence, 2).number == -1);
    cadence_free(&cadence);
}

TEST(following_agrees_with_finding)
{
    static const nanos steps[] = {1, 7, 45, -60, 1800000000 * SECOND, 33, -5, 250};
    struct cadence cadence = three_windows();
    struct turn turn = {0};
    nanos time = -40;
    for (size_t i = 0; i < 4 * COUNT_OF(steps); i++) {
        time += steps[i % COUNT_OF(steps)];
        cadence_follow(&cadence, &turn, time);
        struct turn found = cadence_find(&cadence, time);
        assert_true(turn.number == found.number && turn.open == found.open &&
                    turn.from == found.from && turn.until == found.until);
    }
    cadence_free(&cadence);
}

TEST(windows_merge_across_the_end)
{
    struct cadence cadence = {.repeat = 100};
    cadence_add(&cadence, 0, 10);
    cadence_add(&cadence, 40, 50);
    cadence_add(&cadence, 50, 60);
    cadence_add(&cadence, 80, 100);
    cadence_merge(&cadence);
    const struct window *windows = cadence.windows.items;
    assert_int_equal(cadence.windows.count, 2);
    assert_true(windows[0].open == 40 && windows[0].close == 60 && windows[1].close == 110);
    assert_true(cadence_share(&cadence, 0) == 0.5 && cadence_share(&cadence, 15) == 1);
    cadence_free(&cadence);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(find_gives_the_nearest_window),
        cmocka_unit_test(following_agrees_with_finding),
        cmocka_unit_test(windows_merge_across_the_end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
