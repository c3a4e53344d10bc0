/* Routing against a list of every loop-free path. */
#include "tests/unit.h"

#include <stdlib.h>

#include "compiler/routing/routing.h"
#include "tests/compiler/drawn_networks.h"

enum {
    NETWORKS = 150,
    STREAMS = 12,
    MOST_NODES = 16,
};

static uint32_t price_at_random(const void *context, uint32_t port)
{
    (void)context;
    return 1 + port * port * 7919 % 23;
}

struct census {
    const struct network *network;
    const struct stream *stream;
    bool visited[MOST_NODES];
    uint32_t by_length[MOST_NODES], total;
    uint32_t least_price;
};

static void count_paths(struct census *census, uint32_t at, uint32_t length, uint32_t price)
{
    const struct node *node = &census->network->nodes[at];
    if (at == census->stream->listeners[0]) {
        census->by_length[length]++;
        census->total++;
        census->least_price = price < census->least_price ? price : census->least_price;
        return;
    }
    if (census->visited[at] || (length && !node_forwards(node)))
        return;
    census->visited[at] = true;
    for (uint32_t i = 0; i < node->port_count; i++)
        count_paths(census, census->network->ports[node->ports[i]].to, length + 1,
                    price + price_at_random(NULL, node->ports[i]));
    census->visited[at] = false;
}

static struct census census_of(const struct network *network, const struct stream *stream)
{
    struct census census = {.network = network, .stream = stream, .least_price = UINT32_MAX};
    count_paths(&census, stream->talker, 0, 0);
    return census;
}

/* It leaves the talker by one port, passes only bridges, and its leaves are the listeners. */
static void assert_well_formed(const struct network *network, const struct stream *stream,
                               const struct route *route)
{
    bool reached[MOST_NODES] = {false}, left[MOST_NODES] = {false}, listens[MOST_NODES] = {false};
    reached[stream->talker] = true;
    for (uint32_t i = 0; i < route->hop_count; i++) {
        const struct port *port = &network->ports[route->hops[i].port];
        assert_int_equal(port->from == stream->talker, i == 0);
        assert_true(i == 0 || node_forwards(&network->nodes[port->from]));
        assert_true(reached[port->from] && !reached[port->to]);
        reached[port->to] = left[port->from] = true;
    }
    for (uint32_t i = 0; i < stream->listener_count; i++)
        listens[stream->listeners[i]] = true;
    for (uint32_t i = 0; i < network->node_count; i++)
        assert_int_equal(reached[i] && !left[i], listens[i]);
}

static void assert_distinct_and_well_formed(const struct network *network,
                                            const struct stream *stream,
                                            const struct routes *routes)
{
    for (size_t i = 0; i < routes->count; i++) {
        assert_well_formed(network, stream, routes->items[i]);
        assert_false(
            routes_contain(&(struct routes){.items = routes->items, .count = i}, routes->items[i]));
    }
}

typedef void stream_check(struct pathfinder *finder, const struct network *network,
                          const struct stream *stream);

static void check_streams(bool multicast, stream_check *check)
{
    uint32_t checked = 0;
    for (uint64_t seed = 0; seed < NETWORKS; seed++) {
        struct network *network = drawn_network(seed, STREAMS);
        struct pathfinder *finder = pathfinder_create(network);
        for (uint32_t i = 0; i < STREAMS; i++) {
            if ((network->streams[i].listener_count > 1) == multicast) {
                check(finder, network, &network->streams[i]);
                checked++;
            }
        }
        pathfinder_free(finder);
        network_free(network);
    }
    assert_true(checked > NETWORKS);
}

static void check_shortest(struct pathfinder *finder, const struct network *network,
                           const struct stream *stream)
{
    struct census census = census_of(network, stream);
    struct routes all = routes_shortest(finder, network, stream, census.total + 1);
    assert_int_equal(all.count, census.total);
    assert_true(all.exhaustive);
    assert_distinct_and_well_formed(network, stream, &all);
    for (uint32_t i = 0, length = 0; i < all.count; i++, census.by_length[length]--) {
        while (!census.by_length[length])
            length++;
        assert_int_equal(all.items[i]->hop_count, length);
    }
    struct routes first = routes_shortest(finder, network, stream, 3);
    assert_int_equal(first.count, all.count < 3 ? all.count : 3);
    assert_true(!first.exhaustive || first.count == all.count);
    for (size_t i = 0; i < first.count; i++)
        assert_true(
            routes_contain(&(struct routes){.items = &all.items[i], .count = 1}, first.items[i]));
    routes_clear(&first);
    routes_clear(&all);
}

TEST(every_path_comes_once_and_the_shortest_first)
{
    check_streams(false, check_shortest);
}

static void check_cheapest(struct pathfinder *finder, const struct network *network,
                           const struct stream *stream)
{
    struct route *route =
        route_cheapest(finder, network, stream, &(struct pricing){price_at_random, NULL});
    assert_well_formed(network, stream, route);
    uint32_t price = 0;
    for (uint32_t i = 0; i < route->hop_count; i++)
        price += price_at_random(NULL, route->hops[i].port);
    assert_int_equal(price, census_of(network, stream).least_price);
    free(route);
}

TEST(no_path_is_cheaper_than_the_cheapest)
{
    check_streams(false, check_cheapest);
}

static void check_trees(struct pathfinder *finder, const struct network *network,
                        const struct stream *stream)
{
    struct routes trees = routes_shortest(finder, network, stream, 4);
    assert_in_range(trees.count, 1, 4);
    assert_distinct_and_well_formed(network, stream, &trees);
    routes_clear(&trees);
    struct route *tree =
        route_cheapest(finder, network, stream, &(struct pricing){price_at_random, NULL});
    assert_well_formed(network, stream, tree);
    free(tree);
}

TEST(trees_are_distinct_and_end_at_the_listeners)
{
    check_streams(true, check_trees);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_path_comes_once_and_the_shortest_first),
        cmocka_unit_test(no_path_is_cheaper_than_the_cheapest),
        cmocka_unit_test(trees_are_distinct_and_end_at_the_listeners),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
