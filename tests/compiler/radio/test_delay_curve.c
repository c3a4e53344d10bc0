#include "tests/unit.h"

#include <math.h>
#include <stdlib.h>

#include "compiler/model/random.h"
#include "compiler/radio/delay_cache.h"

#define HISTOGRAM(edge_list, weight_list, sum)                \
    {                                                         \
        COUNT_OF(weight_list), edge_list, weight_list, sum, 0 \
    }

static void assert_near(double value, double expected, double tolerance)
{
    if (!(fabs(value - expected) <= tolerance)) {
        print_error("%.12g is not within %g of %.12g\n", value, tolerance, expected);
        assert_true(false);
    }
}

/* The chance that so many frames of one size cross a radio with one histogram within a budget. */
static double chance_of(struct histogram histogram, struct delay_bounds bounds, uint32_t frames,
                        double budget)
{
    struct radio_point point = {100, bounds, &histogram};
    struct radio_profile radio = {.name = "radio", .point_count = 1, .points = &point};
    struct delay_cache *cache = delay_cache_create();
    uint32_t *sizes = NEW(uint32_t, frames);
    double chance = curve_chance(delay_cache_curve(cache, &radio, sizes, frames), budget);
    free(sizes);
    delay_cache_free(cache);
    return chance;
}

static nanos even_edges[] = {500000, 900000};
static uint64_t even_weights[] = {1};
static const struct histogram even = HISTOGRAM(even_edges, even_weights, 1);
static const struct delay_bounds even_bounds = {500000, 900000};

TEST(one_frame_is_linear_within_a_bin)
{
    nanos edges[] = {0, 100, 200, 300, 500};
    uint64_t weights[] = {0, 6, 0, 4};
    struct histogram histogram = HISTOGRAM(edges, weights, 10);
    double expected[][2] = {{0, 0}, {50, 0.3}, {100, 0.6}, {150, 0.6}, {250, 0.7}, {400, 1}};
    for (size_t i = 0; i < COUNT_OF(expected); i++)
        assert_near(chance_of(histogram, (struct delay_bounds){100, 500}, 1, expected[i][0]),
                    expected[i][1], 1e-15);
}

TEST(sums_of_even_delays_match_the_closed_form)
{
    assert_near(chance_of(even, even_bounds, 2, 200000), 0.125, 1e-6);
    assert_near(chance_of(even, even_bounds, 3, 400000), 1.0 / 6, 1e-6);
    assert_near(chance_of(even, even_bounds, 3, 600000), 0.5, 1e-6);
    assert_near(1 - chance_of(even, even_bounds, 3, 1160000), 0.001 / 6, 1e-7);
    assert_near(chance_of(even, even_bounds, 3, 1200000), 1, 1e-13);
}

TEST(each_frame_must_meet_its_own_deadline)
{
    /* Cut at the median: x <= 1/2 and x + y <= 1 in the unit square. */
    assert_near(chance_of(even, (struct delay_bounds){500000, 700000}, 2, 400000), 0.375, 1e-6);
}

TEST(a_long_burst_tends_to_the_normal_distribution)
{
    double sigma = 400000 * sqrt(200.0 / 12);
    assert_near(chance_of(even, even_bounds, 200, 40e6 + sigma), 0.8413, 3e-4);
}

TEST(single_delays_on_a_lattice_are_exact)
{
    nanos edges[] = {1000, 1000, 2000, 2000};
    uint64_t weights[] = {9, 0, 1};
    struct histogram list = HISTOGRAM(edges, weights, 10);
    struct delay_bounds bounds = {1000, 2000};
    assert_near(chance_of(list, bounds, 3, 0), 0.729, 1e-13);
    assert_near(chance_of(list, bounds, 3, 999), 0.729, 1e-13);
    assert_near(chance_of(list, bounds, 3, 1000), 0.972, 1e-13);
    assert_near(chance_of(list, bounds, 3, 3000), 1, 1e-13);
}

TEST(a_likely_single_delay_is_never_counted_early)
{
    nanos edges[] = {0, 0, 333331, 333331, 1000003, 1000003};
    uint64_t weights[] = {1, 0, 8, 0, 1};
    struct histogram list = HISTOGRAM(edges, weights, 10);
    struct delay_bounds bounds = {0, 1000003};
    assert_near(chance_of(list, bounds, 2, 666661), 0.17, 1e-13);
    assert_near(chance_of(list, bounds, 2, 669000), 0.81, 1e-13);
    assert_near(chance_of(list, bounds, 2, 2000006), 1, 1e-13);
}

TEST(a_far_outlier_does_not_blur_the_bulk)
{
    nanos edges[] = {0, 100000, SECOND, SECOND + 1000};
    uint64_t weights[] = {999999, 0, 1};
    struct histogram histogram = HISTOGRAM(edges, weights, 1000000);
    assert_near(chance_of(histogram, (struct delay_bounds){0, edges[3]}, 2, 50000), 0.125, 1e-5);
}

TEST(quantiles_are_interpolated_between_sizes)
{
    nanos edges[] = {700000, 800000, 1500000};
    uint64_t weights[] = {1, 1};
    struct histogram large = HISTOGRAM(edges, weights, 2);
    struct radio_point points[] = {{100, even_bounds, &even}, {300, {700000, 1500000}, &large}};
    struct radio_profile radio = {.name = "radio", .point_count = 2, .points = points};
    struct delay_cache *cache = delay_cache_create();
    uint32_t sizes[] = {200, 100, 300};
    const struct delay_curve *between = delay_cache_curve(cache, &radio, sizes, 1);
    assert_near(curve_delay(between, 0.5), 750000 - 600000, 1e-6);
    assert_near(curve_delay(between, 0.75), 975000 - 600000, 1e-6);

    const struct delay_curve *burst = delay_cache_curve(cache, &radio, sizes, 3);
    struct random random = {1};
    int in_time = 0, draws = 200000;
    for (int draw = 0; draw < draws; draw++) {
        double sum = 0;
        for (size_t i = 0; i < COUNT_OF(sizes); i++)
            sum += curve_delay(delay_cache_curve(cache, &radio, &sizes[i], 1),
                               random_fraction(&random));
        in_time += sum <= 800000;
    }
    assert_near(curve_chance(burst, 800000), (double)in_time / draws, 0.004);
    delay_cache_free(cache);
}

TEST(thinning_keeps_the_tail_of_large_histograms)
{
    enum {
        BINS = 50000
    };
    struct histogram fine = {BINS, NEW(nanos, BINS + 1), NEW(uint64_t, BINS), BINS, BINS};
    for (nanos i = 1; i <= BINS; i++) {
        fine.edges[i] = i * i;
        fine.weights[i - 1] = 1;
    }
    struct delay_bounds bounds = {0, fine.edges[BINS]};
    struct radio_point points[] = {{100, bounds, &fine}, {300, bounds, &fine}};
    struct delay_curve curve = curve_of_frame(
        &(struct radio_profile){.name = "radio", .point_count = 2, .points = points}, 200);
    assert_true(curve.points.count < BINS / 2);
    assert_near(curve_chance(&curve, 25001.0 * 25001), 0.50002, 1e-4);
    assert_near(curve_chance(&curve, 49995.0 * 49995), 0.9999, 1e-9);
    free(curve.points.items);
    free(fine.edges);
    free(fine.weights);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_frame_is_linear_within_a_bin),
        cmocka_unit_test(sums_of_even_delays_match_the_closed_form),
        cmocka_unit_test(each_frame_must_meet_its_own_deadline),
        cmocka_unit_test(a_long_burst_tends_to_the_normal_distribution),
        cmocka_unit_test(single_delays_on_a_lattice_are_exact),
        cmocka_unit_test(a_likely_single_delay_is_never_counted_early),
        cmocka_unit_test(a_far_outlier_does_not_blur_the_bulk),
        cmocka_unit_test(quantiles_are_interpolated_between_sizes),
        cmocka_unit_test(thinning_keeps_the_tail_of_large_histograms),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
