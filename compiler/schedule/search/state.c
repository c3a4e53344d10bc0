#include "compiler/schedule/search/state.h"

#include <stdlib.h>

struct routes search_find_routes(const struct search *search, struct pathfinder *finder,
                                 uint32_t stream, uint32_t k)
{
    if (!search->request->routes)
        return routes_shortest(finder, search->network, &search->network->streams[stream], k);
    const struct routes *given = &search->request->routes[stream];
    struct routes copy = {0};
    for (size_t i = 0; i < given->count; i++)
        PUSH(copy, route_copy(given->items[i]));
    return copy;
}

/* A stream is hard to place again if its transit takes up much of the time that it has. */
void search_assess(const struct search *search, uint32_t stream, const struct route *route)
{
    struct entry *entry = &search->entries[stream];
    nanos period = search->network->streams[stream].period;
    entry->burden = 0;
    for (uint32_t i = 0; i < route->hop_count; i++)
        entry->burden += (uint64_t)(nanos_min(route->hops[i].booked, period) * 1000000 / period);
    nanos freedom = nanos_max(route->max_offset - route->min_offset, 0);
    entry->difficulty =
        (uint32_t)(MOST_DIFFICULTY * route->transit / (route->transit + freedom + 1));
    search->weights[stream] = 1 + entry->difficulty * entry->difficulty / MOST_DIFFICULTY;
}

static void keep_if_sound(const struct network *network, const struct stream *stream,
                          struct route *route, struct candidates *candidates)
{
    if (route && !route->flaw) {
        PUSH(candidates->routes, route);
        return;
    }
    candidates->lost_route |= route && route_is_sound_with_ideal_devices(network, stream, route);
    free(route);
}

/* The same route, with frames held on its busiest port of a switch chip too. */
static struct route *held_where_busiest(const struct network *network, const struct stream *stream,
                                        const struct route *planned)
{
    struct route *given = route_copy(planned);
    struct hop *busiest = NULL;
    nanos most = -1;
    for (struct hop *hop = given->hops; hop < given->hops + given->hop_count; hop++) {
        nanos booked = network->gate_plans[network->ports[hop->port].interface].booked;
        if (port_device(network, hop->port)->classes_by_pcp && booked > most) {
            most = booked;
            busiest = hop;
        }
    }
    if (busiest)
        busiest->release = RELEASE_BY_GATE;
    struct route *held =
        route_from_hops(network, stream, given->hops, given->hop_count, HOLD_AS_GIVEN);
    free(given);
    return held;
}

/* Takes over `other`, and keeps it if it makes a difference. */
static void offer_holding(const struct network *network, struct routes *routes,
                          const struct route *planned, struct route *other)
{
    bool helps = false;
    for (uint32_t i = 0; i < other->hop_count; i++)
        helps |= other->hops[i].release != planned->hops[i].release &&
                 (other->hops[i].early != planned->hops[i].early || network_lets_wait(network));
    if (helps && !other->flaw)
        PUSH(*routes, other);
    else
        free(other);
}

/* On switch chips a route can hold frames at more or fewer hops than planned. */
static void add_other_holdings(const struct network *network, const struct stream *stream,
                               struct routes *routes)
{
    for (size_t i = 0, count = network->gate_plans ? routes->count : 0; i < count; i++) {
        const struct route *planned = routes->items[i];
        if (!planned->pcps)
            continue;
        offer_holding(network, routes, planned, held_where_busiest(network, stream, planned));
        /* Holding where it is not needed would use up the entries that a busy port needs. */
        bool shares_entries = false;
        for (uint32_t j = 0; j < planned->hop_count; j++)
            shares_entries |= port_device(network, planned->hops[j].port)->shared_entries > 0;
        enum holding most =
            shares_entries && !network_lets_wait(network) ? HOLD_NEVER : HOLD_ALWAYS;
        for (enum holding holding = HOLD_NEVER; holding <= most; holding++)
            offer_holding(
                network, routes, planned,
                route_from_hops(network, stream, planned->hops, planned->hop_count, holding));
    }
}

struct candidates search_candidates(const struct search *search, struct pathfinder *finder,
                                    uint32_t index)
{
    const struct network *network = search->network;
    const struct stream *stream = &network->streams[index];
    struct routes all = search_find_routes(search, finder, index, search->options->paths);
    struct candidates candidates = {.known = true, .all_there_are = all.exhaustive};
    for (size_t i = 0; i < all.count; i++)
        keep_if_sound(network, stream, all.items[i], &candidates);
    free(all.items);
    /* More hops can be quicker: over faster links, or around a radio. */
    if (!candidates.routes.count && entry_may_roam(&search->entries[index], &candidates))
        keep_if_sound(network, stream, route_quickest(finder, network, stream), &candidates);
    if (!search->request->routes)
        add_other_holdings(network, stream, &candidates.routes);
    return candidates;
}

const struct routes *search_route(const struct search *search, uint32_t stream)
{
    struct candidates *candidates = &search->entries[stream].candidates;
    if (!candidates->known)
        *candidates = search_candidates(search, search->finders[0], stream);
    return &candidates->routes;
}

static void route_one(void *context, uint32_t member, uint32_t item)
{
    const struct search *search = context;
    uint32_t stream = search->streams.items[item];
    struct candidates *candidates = &search->entries[stream].candidates;
    if (!candidates->known && !deadline_passed(&search->deadline))
        *candidates = search_candidates(search, search->finders[member], stream);
}

void search_route_all(const struct search *search)
{
    thread_pool_run(search->pool, route_one, (void *)search, (uint32_t)search->streams.count);
}

void search_list_rejected(const struct search *search, index_list *rejected)
{
    rejected->count = 0;
    for (size_t i = 0; i < search->streams.count; i++) {
        uint32_t stream = search->streams.items[i];
        if (search_has(search, stream))
            continue;
        search_route(search, stream);
        PUSH(*rejected, stream);
    }
}

/* The highest rank in a list that is below `above`, or INT64_MIN. */
static int64_t next_rank(const struct search *search, const index_list *list, int64_t above)
{
    int64_t next = INT64_MIN;
    for (size_t i = 0; i < list->count; i++) {
        int32_t rank = search->entries[list->items[i]].rank;
        if (rank < above && rank > next)
            next = rank;
    }
    return next;
}

static size_t count_of_rank(const struct search *search, const index_list *list, int64_t rank)
{
    size_t count = 0;
    for (size_t i = 0; i < list->count; i++)
        count += search->entries[list->items[i]].rank == rank;
    return count;
}

int compare_worth(const struct search *search, const index_list *a, const index_list *b)
{
    for (int64_t rank = INT64_MAX; rank != INT64_MIN;) {
        int64_t of_a = next_rank(search, a, rank), of_b = next_rank(search, b, rank);
        rank = of_a > of_b ? of_a : of_b;
        int order = COMPARE(count_of_rank(search, a, rank), count_of_rank(search, b, rank));
        if (order)
            return order;
    }
    return 0;
}

static bool fit_on_first(const struct search *search, struct reservation_table *table,
                         uint32_t stream, const struct routes *routes, bool waiting,
                         struct placement *placement)
{
    for (size_t i = 0; i < routes->count; i++) {
        if (routes->items[i]->flaw)
            continue;
        *placement = placement_create(search->network, &search->network->streams[stream],
                                      route_copy(routes->items[i]));
        if (!(waiting ? reservations_waiting_fit : reservations_rigid_fit)(table, stream, placement)
                 .kind)
            return true;
        placement_clear(placement);
    }
    return false;
}

bool fit_on_any(const struct search *search, struct reservation_table *table, uint32_t stream,
                const struct routes *routes, struct placement *placement)
{
    return fit_on_first(search, table, stream, routes, false, placement) ||
           (search->may_wait && fit_on_first(search, table, stream, routes, true, placement));
}

void search_report_progress(const struct search *search, const char *stage)
{
    if (search->options->progress)
        search->options->progress(search->options->progress_context, stage, search->admitted);
}
