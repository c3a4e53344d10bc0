#include "agent/verify/expect/window_series.h"

#include <stdlib.h>

#include "tests/unit.h"

/* The last window crosses the end of the repeat. */
static struct window_series three_windows(void)
{
    struct window_series series = {.repeat = 100};
    series_add(&series, 20, 30);
    series_add(&series, 31, 50);
    series_add(&series, 90, 105);
    series_finish(&series);
    return series;
}

static nanos least_miss(const struct window_series *series, nanos time)
{
    nanos least = INT64_MAX;
    for (nanos round = -500; round <= 500; round += series->repeat)
        for (size_t i = 0; i < series->windows.count; i++) {
            const struct series_window *window = &series->windows.items[i];
            struct occurrence occurrence = {.open = round + window->open,
                                            .close = round + window->close};
            least = nanos_min(least, llabs(occurrence_miss(&occurrence, time)));
        }
    return least;
}

TEST(find_gives_the_nearest_window)
{
    struct window_series series = three_windows();
    for (nanos time = -300; time < 300; time++) {
        struct occurrence occurrence = series_find(&series, time);
        assert_true(llabs(occurrence_miss(&occurrence, time)) == least_miss(&series, time));
        assert_true(occurrence.from <= time && time < occurrence.until);
    }
    assert_true(series_find(&series, 102).number == 2);
    assert_true(series_find(&series, 2).number == -1);
    series_free(&series);
}

TEST(following_agrees_with_finding)
{
    static const nanos steps[] = {1, 7, 45, -60, 1800000000 * SECOND, 33, -5, 250};
    struct window_series series = three_windows();
    struct occurrence occurrence = {0};
    nanos time = -40;
    for (size_t i = 0; i < 4 * COUNT_OF(steps); i++) {
        time += steps[i % COUNT_OF(steps)];
        series_follow(&series, &occurrence, time);
        struct occurrence found = series_find(&series, time);
        assert_true(occurrence.number == found.number && occurrence.open == found.open &&
                    occurrence.from == found.from && occurrence.until == found.until);
    }
    series_free(&series);
}

TEST(windows_merge_across_the_end)
{
    struct window_series series = {.repeat = 100};
    series_add(&series, 0, 10);
    series_add(&series, 40, 50);
    series_add(&series, 50, 60);
    series_add(&series, 80, 100);
    series_merge(&series);
    const struct series_window *windows = series.windows.items;
    assert_int_equal(series.windows.count, 2);
    assert_true(windows[0].open == 40 && windows[0].close == 60 && windows[1].close == 110);
    assert_true(series_share(&series, 0) == 0.5 && series_share(&series, 15) == 1);
    series_free(&series);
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
