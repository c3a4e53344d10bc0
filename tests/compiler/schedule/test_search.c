/* What search promises, on seeded overloaded networks. */
#include "tests/unit.h"

#include <stdlib.h>

#include "compiler/schedule/search.h"
#include "tests/compiler/drawn_networks.h"

enum {
    NETWORKS = 25,
    STREAMS = 40,
    PATHS = 3,
    WORK = 400000,
};

static struct scheduler_report solve(const struct network *network, uint32_t threads,
                                     struct search_request request, struct solution *solution)
{
    struct scheduler_options options = {
        .paths = PATHS, .further_paths = true, .seed = 1, .threads = threads};
    struct scheduler_report report = {0};
    request.work = WORK;
    search_solve(network, &options, &request, solution, &report);
    assert_solution_valid(network, solution);
    return report;
}

static void assert_same_placement(const struct network *network, uint32_t stream,
                                  const struct placement *a, const struct placement *b)
{
    if (!a->route || !b->route) {
        assert_ptr_equal(a->route, b->route);
        return;
    }
    assert_int_equal(a->route->hop_count, b->route->hop_count);
    for (uint32_t i = 0; i < a->route->hop_count; i++)
        assert_int_equal(a->route->hops[i].port, b->route->hops[i].port);
    assert_memory_equal(a->classes, b->classes, a->route->hop_count);
    assert_memory_equal(a->offsets, b->offsets,
                        stream_instances(network, &network->streams[stream]) * sizeof(nanos));
}

static void for_each_network(void (*check)(const struct network *network, struct solution *solution,
                                           struct solution *second))
{
    for (uint64_t seed = 0; seed < NETWORKS; seed++) {
        struct network *network = drawn_network(seed, STREAMS);
        struct solution *solution = solution_create(network), *second = solution_create(network);
        check(network, solution, second);
        solution_free(solution);
        solution_free(second);
        network_free(network);
    }
}

static void check_threads(const struct network *network, struct solution *alone,
                          struct solution *together)
{
    solve(network, 1, (struct search_request){0}, alone);
    solve(network, 3, (struct search_request){0}, together);
    for (uint32_t i = 0; i < STREAMS; i++)
        assert_same_placement(network, i, &alone->placements[i], &together->placements[i]);
}

TEST(threads_do_not_change_the_result)
{
    for_each_network(check_threads);
}

static void assert_no_room_above_lower_priorities(const struct network *network,
                                                  const struct solution *solution,
                                                  uint32_t rejected)
{
    const struct stream *stream = &network->streams[rejected];
    struct reservation_table *table = reservations_from_solution(network, solution);
    for (uint32_t i = 0; i < STREAMS; i++)
        if (solution->placements[i].route && network->streams[i].priority < stream->priority)
            reservations_remove(table, i, &solution->placements[i]);
    struct pathfinder *finder = pathfinder_create(network);
    struct routes routes = routes_shortest(finder, network, stream, PATHS);
    for (size_t i = 0; i < routes.count; i++) {
        struct placement trial = placement_create(network, stream, route_copy(routes.items[i]));
        assert_true(trial.route->flaw || reservations_first_fit(table, rejected, &trial).kind);
        placement_clear(&trial);
    }
    routes_clear(&routes);
    pathfinder_free(finder);
    reservations_free(table);
}

static void check_priorities(const struct network *network, struct solution *solution,
                             struct solution *unused)
{
    (void)unused;
    struct scheduler_report report = solve(network, 1, (struct search_request){0}, solution);
    uint32_t admitted = 0;
    for (uint32_t i = 0; i < STREAMS; i++) {
        if (solution->placements[i].route)
            admitted++;
        else
            assert_no_room_above_lower_priorities(network, solution, i);
    }
    assert_in_range(admitted, 1, STREAMS - 1);
    assert_in_range(report.bound, admitted, STREAMS);
}

TEST(no_rejected_stream_fits_in_the_place_of_lower_priorities)
{
    for_each_network(check_priorities);
}

static void check_fixed(const struct network *network, struct solution *solution,
                        struct solution *fixed)
{
    static const uint32_t first[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9};
    struct search_request part = {.streams = first, .stream_count = COUNT_OF(first)};
    solve(network, 1, part, fixed);
    solve(network, 1, part, solution);
    solve(network, 1, (struct search_request){0}, solution);
    for (uint32_t i = 0; i < STREAMS; i++) {
        assert_true(i < COUNT_OF(first) || !fixed->placements[i].route);
        if (fixed->placements[i].route)
            assert_same_placement(network, i, &fixed->placements[i], &solution->placements[i]);
    }
}

TEST(only_the_requested_streams_are_placed_and_the_others_stay)
{
    for_each_network(check_fixed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_do_not_change_the_result),
        cmocka_unit_test(no_rejected_stream_fits_in_the_place_of_lower_priorities),
        cmocka_unit_test(only_the_requested_streams_are_placed_and_the_others_stay),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
