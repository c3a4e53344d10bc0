#include "compiler/generate/traffic.h"

#include <assert.h>
#include <stdlib.h>

#include "compiler/generate/topology.h"
#include "compiler/routing/routing.h"
#include "compiler/schedule/reservations.h"

enum {
    CANDIDATE_PATHS = 3, /* the default of `compile` */
    MOST_DRAWS = 20000,  /* for one stream, before the network counts as full */
};

static const int64_t latency_tenths[] = {5, 6, 7, 8, 10};
static const int64_t jitter_tenths[] = {1, 2, 3, 4, 5};

struct planter {
    const struct recipe *recipe;
    const struct traffic_table *table;
    size_t period_count, size_count;
    struct random *random;
    struct network *network;
    struct pathfinder *finder;
    struct reservation_table *reservations;
    struct solution *solution;
};

static uint32_t draw(const struct planter *planter, size_t count)
{
    assert(count > 0);
    return (uint32_t)random_below(planter->random, count);
}

/* Stations are numbered for each bridge, the wired ones first. */
static void draw_station_numbers(const struct planter *planter, uint32_t index, uint32_t nth[2])
{
    const struct recipe *recipe = planter->recipe;
    /* Spread evenly over the order of placing, so that the share is exact. */
    bool by_radio =
        (index + 1) * recipe->radio_share / WHOLE_SHARE > index * recipe->radio_share / WHOLE_SHARE;
    do {
        nth[0] = draw(planter, recipe->stations + recipe->wireless_stations);
        nth[1] = draw(planter, recipe->stations + recipe->wireless_stations);
    } while (recipe->radio_share != ANY_RADIO_SHARE &&
             by_radio != (nth[0] >= recipe->stations || nth[1] >= recipe->stations));
}

static void draw_ends(const struct planter *planter, uint32_t index, struct stream *stream)
{
    const struct recipe *recipe = planter->recipe;
    uint32_t nth[2], from = draw(planter, recipe->bridges), first = 0, count = recipe->bridges;
    if ((share)draw(planter, WHOLE_SHARE) < recipe->locality) {
        first = from - from % CELL_BRIDGES;
        count = count - first < CELL_BRIDGES ? count - first : CELL_BRIDGES;
    }
    uint32_t to = first + draw(planter, count);
    draw_station_numbers(planter, index, nth);
    stream->talker = topology_station(recipe, from, nth[0]);
    stream->listeners[0] = topology_station(recipe, to, nth[1]);
}

static void draw_stream(const struct planter *planter, uint32_t index, struct stream *stream)
{
    draw_ends(planter, index, stream);
    stream->max_latency = stream->period =
        planter->table->periods[draw(planter, planter->period_count)];
    stream->sizes[0] = planter->table->sizes[draw(planter, planter->size_count)];
    if (!planter->table->bounded)
        return;
    nanos tenth = stream->period / 10;
    stream->max_latency = tenth * latency_tenths[draw(planter, COUNT_OF(latency_tenths))];
    stream->max_jitter = tenth * jitter_tenths[draw(planter, COUNT_OF(jitter_tenths))];
}

/* Tries the k shortest paths from `first` on, and returns the flaw of the very shortest. */
static enum route_flaw try_paths(const struct planter *planter, uint32_t index, size_t first,
                                 uint32_t k)
{
    const struct stream *stream = &planter->network->streams[index];
    struct placement *placement = &planter->solution->placements[index];
    struct routes routes = routes_shortest(planter->finder, planter->network, stream, k);
    for (size_t i = first; i < routes.count && !placement->route; i++) {
        if (routes.items[i]->flaw != ROUTE_SOUND)
            continue;
        *placement = placement_create(planter->network, stream, route_copy(routes.items[i]));
        if (reservations_first_fit(planter->reservations, index, placement).kind != OBSTACLE_NONE)
            placement_clear(placement);
    }
    enum route_flaw flaw = routes.items[0]->flaw;
    routes_clear(&routes);
    return flaw;
}

/* Further paths are dear, and no help where the shortest is too slow: all wires are alike. */
static bool place(const struct planter *planter, uint32_t index)
{
    const struct placement *placement = &planter->solution->placements[index];
    if (try_paths(planter, index, 0, 1) == ROUTE_SOUND && !placement->route)
        try_paths(planter, index, 1, CANDIDATE_PATHS);
    return placement->route;
}

static bool plant(const struct planter *planter, uint32_t index)
{
    struct network *network = planter->network;
    struct stream *stream = &network->streams[index];
    *stream = (struct stream){.name = "",
                              .listeners = ARENA_NEW(&network->arena, uint32_t, 1),
                              .listener_count = 1,
                              .sizes = ARENA_NEW(&network->arena, uint32_t, 1),
                              .frame_count = 1,
                              .repeats = 1,
                              .max_transit = UNBOUNDED,
                              .gamma = UNSET_SHARE,
                              .reliability = UNSET_SHARE};
    for (size_t draws = 0; draws < MOST_DRAWS; draws++) {
        draw_stream(planter, index, stream);
        if (stream->talker != stream->listeners[0] &&
            (planter->recipe->keeps_all || place(planter, index)))
            return true;
    }
    return false;
}

bool traffic_draw(const struct recipe *recipe, struct random *random, struct network *network,
                  struct error *error)
{
    struct planter planter = {recipe, traffic_table(recipe->traffic), .random = random,
                              .network = network};
    while (planter.table->sizes[planter.size_count])
        planter.size_count++;
    /* Each period divides the next. */
    while (planter.table->periods[planter.period_count])
        network->cycle = planter.table->periods[planter.period_count++];
    network->stream_count = recipe->streams;
    network->streams = ARENA_NEW(&network->arena, struct stream, recipe->streams);
    planter.finder = pathfinder_create(network);
    planter.reservations = reservations_create(network);
    planter.solution = solution_create(network);
    uint32_t planted = 0;
    while (planted < recipe->streams && plant(&planter, planted))
        planted++;
    reservations_free(planter.reservations);
    solution_free(planter.solution);
    pathfinder_free(planter.finder);
    return planted == recipe->streams ||
           fail(
               error, STATUS_BAD_INPUT,
               "the network is full after %u streams; ask for fewer --streams, for more --bridges, "
               "or for --keep all",
               planted);
}
