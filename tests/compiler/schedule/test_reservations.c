/* The table against brute force, while streams come and go. */
#include "tests/unit.h"

#include <stdlib.h>
#include <string.h>

#include "compiler/routing/routing.h"
#include "compiler/schedule/reservations/internal.h"
#include "tests/compiler/drawn_networks.h"

enum {
    NETWORKS = 40,
    STREAMS = 24,
    TURNS = 80,
};

/* One turn: `trial` is a placement of `stream` that is not booked. */
struct game {
    struct network *network;
    struct solution *solution;
    struct reservation_table *table;
    struct random random;
    uint32_t stream, instances;
    struct placement trial;
    uint32_t outcomes[3]; /* counted by each test, to show that it met every case */
};

static enum clash clash_with(const struct game *game, uint32_t other)
{
    const struct placement *placement =
        other == game->stream ? &game->trial : &game->solution->placements[other];
    return placements_clash(game->network, game->stream, &game->trial, other, placement);
}

static enum clash worst_clash(const struct game *game)
{
    enum clash worst = NO_CLASH;
    for (uint32_t i = 0; i < STREAMS && worst != RESOURCE_CLASH; i++) {
        enum clash clash = clash_with(game, i);
        worst = clash ? clash : worst;
    }
    return worst;
}

static void set_offsets(struct game *game, nanos offset)
{
    for (uint32_t r = 0; r < game->instances; r++)
        game->trial.offsets[r] = offset;
}

static nanos draw_offset(struct game *game)
{
    uint64_t ticks = (uint64_t)(game->trial.route->max_offset / game->network->tick);
    return (nanos)random_below(&game->random, ticks + 1) * game->network->tick;
}

/* Books the trial, or else frees it. Now and then another stream leaves. */
static void end_turn(struct game *game)
{
    struct placement *placements = game->solution->placements;
    if (reservations_first_fit(game->table, game->stream, &game->trial).kind)
        placement_clear(&game->trial);
    placements[game->stream] = game->trial;
    uint32_t leaving = (uint32_t)random_below(&game->random, 4 * (uint64_t)STREAMS);
    if (leaving < STREAMS && placements[leaving].route) {
        reservations_remove(game->table, leaving, &placements[leaving]);
        placement_clear(&placements[leaving]);
    }
}

static void play_network(struct game *game, void (*check)(struct game *game))
{
    struct pathfinder *finder = pathfinder_create(game->network);
    for (uint32_t turn = 0; turn < TURNS; turn++) {
        game->stream = turn % STREAMS;
        const struct stream *stream = &game->network->streams[game->stream];
        struct routes routes = routes_shortest(finder, game->network, stream, 2);
        const struct route *route = routes.items[random_below(&game->random, routes.count)];
        if (!route->flaw && !game->solution->placements[game->stream].route) {
            game->instances = stream_instances(game->network, stream);
            game->trial = placement_create(game->network, stream, route_copy(route));
            check(game);
            end_turn(game);
        }
        routes_clear(&routes);
    }
    pathfinder_free(finder);
}

/* `check` must leave the table as it is, and count `cases` kinds of outcomes. */
static void play(void (*check)(struct game *game), size_t cases)
{
    struct game game = {0};
    for (uint64_t seed = 0; seed < NETWORKS; seed++) {
        game.network = drawn_network(seed, STREAMS);
        game.solution = solution_create(game.network);
        game.table = reservations_create(game.network);
        play_network(&game, check);
        assert_solution_valid(game.network, game.solution);
        reservations_free(game.table);
        solution_free(game.solution);
        network_free(game.network);
    }
    for (size_t i = 0; i < cases; i++)
        assert_true(game.outcomes[i] > 10);
}

/* Tries something on a draft, so that the table stays as it is. */
static enum obstacle_kind try_reservation(struct game *game, unsigned flags)
{
    struct reservation_table *draft = reservations_draft(game->table);
    struct obstacle obstacle = reservations_add(draft, game->stream, &game->trial, flags);
    reservations_free(draft);
    return obstacle.kind;
}

static void check_reservation(struct game *game)
{
    for (uint32_t r = 0; r < game->instances; r++)
        game->trial.offsets[r] = draw_offset(game);
    memset(game->trial.classes, 1, game->trial.route->hop_count);
    enum clash clash = worst_clash(game);
    enum obstacle_kind kind = try_reservation(game, RESERVE_KEEP_CLASSES);
    assert_int_equal(kind == OBSTACLE_NONE, clash == NO_CLASH);
    assert_true(clash == RESOURCE_CLASH || kind != OBSTACLE_RESOURCE);
    game->outcomes[clash]++;
}

TEST(a_placement_is_booked_unless_it_clashes)
{
    play(check_reservation, 3);
}

static nanos earliest_rigid_offset(struct game *game)
{
    for (nanos offset = 0; offset <= game->trial.route->max_offset; offset += game->network->tick) {
        set_offsets(game, offset);
        if (!try_reservation(game, 0))
            return offset;
    }
    return UNBOUNDED;
}

static bool instance_has_resources(const struct game *game, uint32_t instance, nanos from, nanos to)
{
    /* Seen as a stream with one instance in the cycle. */
    struct network alone = *game->network;
    struct stream streams[STREAMS];
    alone.streams = memcpy(streams, alone.streams, sizeof streams);
    nanos period = streams[game->stream].period;
    streams[game->stream].period = alone.cycle;
    for (nanos offset = from; offset <= to; offset += alone.tick) {
        struct placement one = {game->trial.route, &(nanos){instance * period + offset},
                                game->trial.classes, NULL};
        uint32_t i = 0;
        while (i < STREAMS && placements_clash(&alone, game->stream, &one, i,
                                               &game->solution->placements[i]) != RESOURCE_CLASH)
            i++;
        if (i == STREAMS)
            return true;
    }
    return false;
}

static bool jitter_finds_resources(const struct game *game, nanos jitter)
{
    for (nanos base = 0; base + jitter <= game->trial.route->max_offset;
         base += game->network->tick) {
        uint32_t r = 0;
        while (r < game->instances && instance_has_resources(game, r, base, base + jitter))
            r++;
        if (r == game->instances)
            return true;
    }
    return false;
}

static nanos jitter_of(const struct game *game)
{
    return usable_jitter(game->network, &game->network->streams[game->stream], game->trial.route);
}

static void check_first_fit(struct game *game)
{
    nanos rigid = earliest_rigid_offset(game);
    struct reservation_table *draft = reservations_draft(game->table);
    struct obstacle obstacle = reservations_first_fit(draft, game->stream, &game->trial);
    reservations_free(draft);
    if (rigid != UNBOUNDED) {
        assert_int_equal(obstacle.kind, OBSTACLE_NONE);
        for (uint32_t r = 0; r < game->instances; r++)
            assert_int_equal(game->trial.offsets[r], rigid);
        game->outcomes[0]++;
    } else if (!obstacle.kind) {
        assert_int_equal(worst_clash(game), NO_CLASH);
        game->outcomes[1]++;
    } else if (obstacle.kind == OBSTACLE_RESOURCE && !clash_with(game, game->stream)) {
        assert_false(jitter_finds_resources(game, jitter_of(game)));
        game->outcomes[2]++;
    }
}

TEST(first_fit_takes_the_earliest_place_and_overlooks_none)
{
    play(check_first_fit, 3);
}

static uint64_t weigh_by_index(const void *context, uint32_t stream)
{
    (void)context;
    return 1 + stream % 5;
}

static uint64_t weight_on_resources(const struct game *game)
{
    uint64_t total = 0;
    for (uint32_t i = 0; i < STREAMS; i++)
        if (i != game->stream && clash_with(game, i) == RESOURCE_CLASH)
            total += weigh_by_index(NULL, i);
    return total;
}

static void check_least_blocked(struct game *game)
{
    uint64_t weight = reservations_least_blocked(game->table, game->stream, &game->trial,
                                                 &(struct weighing){weigh_by_index, NULL},
                                                 IMMOVABLE, &game->random);
    assert_int_equal(weight, weight_on_resources(game));
    bool rigid = !jitter_of(game);
    for (nanos offset = 0; rigid && offset <= game->trial.route->max_offset;
         offset += game->network->tick) {
        set_offsets(game, offset);
        assert_true(weight <= weight_on_resources(game));
    }
    game->outcomes[rigid] += weight > 0;
}

TEST(the_least_blocked_place_has_the_lightest_blockers)
{
    play(check_least_blocked, 2);
}

static void check_blockers(struct game *game)
{
    set_offsets(game, draw_offset(game));
    if (clash_with(game, game->stream))
        return;
    index_list blockers = {0};
    reservations_blockers(game->table, game->stream, &game->trial, NULL, &blockers);
    assert_int_equal(blockers.count == 0, try_reservation(game, 0) == OBSTACLE_NONE);
    struct reservation_table *draft = reservations_draft(game->table);
    for (size_t i = 0; i < blockers.count; i++)
        reservations_remove(draft, blockers.items[i],
                            &game->solution->placements[blockers.items[i]]);
    assert_int_equal(reservations_add(draft, game->stream, &game->trial, 0).kind, OBSTACLE_NONE);
    reservations_revert(draft);
    assert_int_equal(blockers.count == 0,
                     !reservations_add(draft, game->stream, &game->trial, 0).kind);
    game->outcomes[blockers.count < 2 ? blockers.count : 2]++;
    reservations_free(draft);
    free(blockers.items);
}

TEST(a_stream_fits_once_its_blockers_are_gone)
{
    play(check_blockers, 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_placement_is_booked_unless_it_clashes),
        cmocka_unit_test(first_fit_takes_the_earliest_place_and_overlooks_none),
        cmocka_unit_test(the_least_blocked_place_has_the_lightest_blockers),
        cmocka_unit_test(a_stream_fits_once_its_blockers_are_gone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
