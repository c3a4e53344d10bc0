#include "compiler/schedule/search/construct.h"

#include <stdlib.h>

enum {
    STREAMS_PER_JOB = 16,
    /* Routing and fitting take turns, so that a short time limit still leaves a schedule. */
    STREAMS_PER_TURN = 512,
};

/* Streams with little choice of offsets go first. Then come short periods, since they need a gap in
 * every period. Then come the streams that take least. Priorities are left to the later stages:
 * heeding them here packs worse. */
struct sort_key {
    nanos freedom; /* the range of offsets that its talker or loop leaves it; else UNBOUNDED */
    nanos period;
    uint64_t burden;
    uint32_t stream;
};

/* One turn fits the streams from `fit` on, while it routes those from `route` on. */
struct turn {
    struct search *search;
    struct sort_key *keys;
    size_t fit, route, end;
    bool cut_short;
};

static uint32_t jobs_for(size_t streams)
{
    return (uint32_t)((streams + STREAMS_PER_JOB - 1) / STREAMS_PER_JOB);
}

static struct routes find_routes(const struct search *search, uint32_t member, uint32_t stream,
                                 uint32_t k)
{
    if (!search->request->routes)
        return routes_shortest(search->finders[member], search->network,
                               &search->network->streams[stream], k);
    const struct routes *given = &search->request->routes[stream];
    struct routes copy = {0};
    for (size_t i = 0; i < given->count; i++)
        PUSH(copy, route_copy(given->items[i]));
    return copy;
}

static uint64_t route_burden(const struct route *route, nanos period)
{
    uint64_t burden = 0;
    for (uint32_t i = 0; i < route->hop_count; i++)
        burden += (uint64_t)(nanos_min(route->hops[i].booked, period) * 1000000 / period);
    return burden;
}

static void make_keys(void *context, uint32_t member, uint32_t job)
{
    const struct turn *turn = context;
    const struct search *search = turn->search;
    bool late = deadline_passed(&search->deadline);
    for (size_t i = (size_t)job * STREAMS_PER_JOB; i < turn->end && i / STREAMS_PER_JOB == job;
         i++) {
        uint32_t stream = search->streams.items[i];
        struct routes routes = late ? (struct routes){0} : find_routes(search, member, stream, 1);
        nanos period = search->network->streams[stream].period;
        uint64_t burden = routes.count ? route_burden(routes.items[0], period) : 0;
        search->entries[stream].burden = burden;
        const struct stream *spec = &search->network->streams[stream];
        bool confined = routes.count && (spec->has_latest_offset || spec->loop);
        nanos freedom =
            confined ? routes.items[0]->max_offset - routes.items[0]->min_offset : UNBOUNDED;
        turn->keys[i] = (struct sort_key){freedom, period, burden, stream};
        routes_clear(&routes);
    }
}

static int compare_keys(const void *left, const void *right)
{
    const struct sort_key *a = left, *b = right;
    if (a->freedom != b->freedom)
        return COMPARE(a->freedom, b->freedom);
    if (a->period != b->period)
        return COMPARE(a->period, b->period);
    return a->burden != b->burden ? COMPARE(a->burden, b->burden) : COMPARE(a->stream, b->stream);
}

static void order_streams(struct search *search)
{
    size_t count = search->streams.count;
    struct turn turn = {.search = search, .keys = NEW(struct sort_key, count), .end = count};
    thread_pool_run(search->pool, make_keys, &turn, jobs_for(count));
    sort(turn.keys, count, sizeof(*turn.keys), compare_keys);
    for (size_t i = 0; i < count; i++)
        search->streams.items[i] = turn.keys[i].stream;
    free(turn.keys);
}

static void keep_if_sound(const struct search *search, uint32_t stream, struct route *route)
{
    struct entry *entry = &search->entries[stream];
    if (route && !route->flaw) {
        PUSH(entry->routes, route);
        return;
    }
    entry->lost_route |= route && route_is_sound_with_ideal_devices(
                                      search->network, &search->network->streams[stream], route);
    free(route);
}

/* On switch chips a route can hold frames at more or fewer hops than planned. */
static void add_other_holdings(const struct search *search, uint32_t stream)
{
    struct routes *routes = &search->entries[stream].routes;
    for (size_t i = 0, count = routes->count; i < count; i++) {
        const struct route *planned = routes->items[i];
        for (enum holding holding = HOLD_NEVER; planned->pcps && holding <= HOLD_ALWAYS;
             holding++) {
            struct route *other =
                route_from_hops(search->network, &search->network->streams[stream], planned->hops,
                                planned->hop_count, holding);
            bool helps = false;
            for (uint32_t j = 0; j < other->hop_count; j++)
                helps |= other->hops[j].release != planned->hops[j].release &&
                         (other->hops[j].early != planned->hops[j].early ||
                          network_lets_wait(search->network));
            if (helps && !other->flaw)
                PUSH(*routes, other);
            else
                free(other);
        }
    }
}

static void route_stream(const struct search *search, uint32_t member, uint32_t stream)
{
    struct entry *entry = &search->entries[stream];
    struct routes all = find_routes(search, member, stream, search->options->paths);
    for (size_t i = 0; i < all.count; i++)
        keep_if_sound(search, stream, all.items[i]);
    free(all.items);
    entry->may_roam &= !all.exhaustive;
    /* More hops can be quicker: over faster links, or around a radio. */
    if (!entry->routes.count && entry->may_roam)
        keep_if_sound(search, stream,
                      route_quickest(search->finders[member], search->network,
                                     &search->network->streams[stream]));
    if (!search->request->routes)
        add_other_holdings(search, stream);
}

static void fit_streams(struct turn *turn)
{
    struct search *search = turn->search;
    for (size_t i = turn->fit; i < turn->route && !turn->cut_short; i++) {
        uint32_t stream = search->streams.items[i];
        search->admitted +=
            fit_on_any(search, search->table, stream, &search->entries[stream].routes,
                       &search->solution->placements[stream]);
        turn->cut_short = deadline_passed(&search->deadline);
    }
}

static void do_job(void *context, uint32_t member, uint32_t job)
{
    struct turn *turn = context;
    if (job == 0) {
        fit_streams(turn);
        return;
    }
    size_t first = turn->route + (size_t)(job - 1) * STREAMS_PER_JOB;
    for (size_t i = first; i < turn->end && i < first + STREAMS_PER_JOB; i++)
        route_stream(turn->search, member, turn->search->streams.items[i]);
}

bool search_construct(struct search *search)
{
    size_t count = search->streams.count;
    search_report_progress(search, "routing");
    order_streams(search);
    struct turn turn = {.search = search};
    for (; turn.fit < count && !turn.cut_short; turn.fit = turn.route, turn.route = turn.end) {
        turn.end = count - turn.route < STREAMS_PER_TURN ? count : turn.route + STREAMS_PER_TURN;
        thread_pool_run(search->pool, do_job, &turn, 1 + jobs_for(turn.end - turn.route));
        search_report_progress(search, "first fit");
    }
    return !turn.cut_short;
}
