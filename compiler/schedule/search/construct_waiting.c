#include "compiler/schedule/search/construct_waiting.h"

#include <stdlib.h>

#include "compiler/model/link.h"
#include "compiler/schedule/search/roam.h"

enum {
    ROUTE_ATTEMPTS = 12,
    /* Loads are in millionths. If more than one station's link in so many is overloaded, each is
     * relieved until its load can be packed. */
    OVERLOAD_ONE_IN = 200,
    PACKABLE_LOAD = 830000,
    BUSY_LOAD = 700000,
    /* If no more than one stream in so many is rejected, the fit is tried again. */
    RETRY_ONE_IN = 1000,
    MOST_PASSES = 4,
    STREAMS_PER_REPORT = 512,
    MILLION = 1000000,
};

struct waiting_key {
    bool deferred; /* it would overload a station's only link */
    bool confined; /* its talker or loop leaves it little choice of offsets */
    uint8_t
        urgent; /* its listener's link is so busy that it must be used from early in the period */
    int32_t rank;
    nanos period, window;
    uint32_t stream;
};

static struct waiting_key key_of(const struct search *search, uint32_t index)
{
    const struct stream *stream = &search->network->streams[index];
    const struct node *talker = &search->network->nodes[stream->talker];
    nanos window =
        talker->port_count ? burst_of(search->network, stream, talker->ports[0], 0).cleared : 0;
    return (struct waiting_key){.confined = stream->has_latest_offset || stream->loop,
                                .rank = search->entries[index].rank,
                                .period = stream->period,
                                .window = nanos_min(window, stream->period),
                                .stream = index};
}

static int64_t load_of(const struct waiting_key *key)
{
    return key->window * MILLION / key->period;
}

static int compare_dispensability(const void *left, const void *right)
{
    const struct waiting_key *a = left, *b = right;
    int order = a->rank != b->rank ? COMPARE(a->rank, b->rank) : COMPARE(load_of(b), load_of(a));
    return order ? order : COMPARE(a->stream, b->stream);
}

/* Short periods need a gap in every period, and long frames a long one. */
static int compare_turns(const void *left, const void *right)
{
    const struct waiting_key *a = left, *b = right;
    if (a->deferred != b->deferred)
        return COMPARE(a->deferred, b->deferred);
    if (a->deferred)
        return compare_dispensability(b, a);
    if (a->confined != b->confined)
        return COMPARE(b->confined, a->confined);
    if (a->period != b->period)
        return COMPARE(a->period, b->period);
    int order =
        a->urgent != b->urgent ? COMPARE(b->urgent, a->urgent) : COMPARE(b->window, a->window);
    return order ? order : COMPARE(a->stream, b->stream);
}

/* The port at one end of a stream that no route can avoid, or NONE. */
static uint32_t end_port(const struct network *network, const struct stream *stream,
                         bool at_listener)
{
    const struct node *node = &network->nodes[at_listener ? stream->listeners[0] : stream->talker];
    return node->port_count != 1 ? NONE
           : at_listener         ? port_reverse(node->ports[0])
                                 : node->ports[0];
}

static void add_load(const struct network *network, const struct waiting_key *key, int sign,
                     int64_t *loads)
{
    const struct stream *stream = &network->streams[key->stream];
    for (int end = 0; end < 2; end++) {
        uint32_t port = end_port(network, stream, end);
        if (port != NONE)
            loads[port] +=
                sign *
                nanos_min(burst_of(network, stream, port, 0).cleared + 2 * network->guard,
                          stream->period) *
                MILLION / stream->period;
    }
}

static bool end_exceeds(const struct network *network, const struct waiting_key *key,
                        bool at_listener, const int64_t *loads, int64_t most)
{
    uint32_t port = end_port(network, &network->streams[key->stream], at_listener);
    return port != NONE && loads[port] > most;
}

/* Where a station's link cannot take all, one heavy stream less makes room for many light ones.
 * Returns whether the network is overloaded in many places. */
static bool defer_overload(const struct network *network, struct waiting_key *keys, size_t count,
                           int64_t *loads)
{
    size_t used = 0, overloaded = 0;
    for (uint32_t i = 0; i < network->port_count; i++) {
        used += loads[i] > 0;
        overloaded += loads[i] > MILLION;
    }
    int64_t most = overloaded * OVERLOAD_ONE_IN > used ? PACKABLE_LOAD : MILLION;
    sort(keys, count, sizeof *keys, compare_dispensability);
    /* First go the heavy streams that relieve two links. */
    for (int ends = 2; ends > 0; ends--) {
        for (struct waiting_key *key = keys; key < keys + count; key++) {
            bool eligible =
                ends == 1 || (key->rank == keys->rank && 2 * load_of(key) > load_of(keys));
            if (key->deferred || !eligible ||
                end_exceeds(network, key, false, loads, most) +
                        end_exceeds(network, key, true, loads, most) <
                    ends)
                continue;
            key->deferred = true;
            add_load(network, key, -1, loads);
        }
    }
    return most < MILLION;
}

/* `troubled` marks the nodes at which an earlier pass rejected a stream. */
static void order_streams(struct search *search, const bool *troubled)
{
    const struct network *network = search->network;
    size_t count = search->streams.count;
    struct waiting_key *keys = NEW(struct waiting_key, count);
    int64_t *loads = NEW(int64_t, network->port_count);
    for (size_t i = 0; i < count; i++) {
        keys[i] = key_of(search, search->streams.items[i]);
        add_load(network, &keys[i], 1, loads);
    }
    bool overloaded = defer_overload(network, keys, count, loads);
    for (size_t i = 0; !overloaded && i < count; i++) {
        const struct stream *stream = &network->streams[keys[i].stream];
        keys[i].urgent =
            (uint8_t)(end_exceeds(network, &keys[i], true, loads, BUSY_LOAD) +
                      2 * (troubled[stream->talker] || troubled[stream->listeners[0]]));
    }
    free(loads);
    sort(keys, count, sizeof *keys, compare_turns);
    for (size_t i = 0; i < count; i++)
        search->streams.items[i] = keys[i].stream;
    free(keys);
}

/* Each hop at its first free time packs the ports without the gaps that rigid fits leave. */
static bool place(struct search *search, uint32_t index)
{
    const struct stream *stream = &search->network->streams[index];
    struct placement *placement = &search->solution->placements[index];
    const struct entry *entry = &search->entries[index];
    if (!entry_may_roam(entry, &entry->candidates))
        return fit_on_any(search, search->table, index, search_route(search, index), placement);
    for (uint32_t attempt = 0; attempt < ROUTE_ATTEMPTS; attempt++) {
        struct route *route = least_loaded_route(search, index, attempt, &search->random);
        if (!route)
            continue;
        if (!entry->burden)
            search_assess(search, index, route);
        *placement = placement_create(search->network, stream, route);
        if (!reservations_waiting_fit(search->table, index, placement).kind ||
            (attempt == 1 && !reservations_rigid_fit(search->table, index, placement).kind))
            return true;
        placement_clear(placement);
    }
    return false;
}

static bool fit_all(struct search *search)
{
    for (size_t i = 0; i < search->streams.count; i++) {
        search->admitted += place(search, search->streams.items[i]);
        if (i % STREAMS_PER_REPORT == 0)
            search_report_progress(search, "first fit");
        if (deadline_passed(&search->deadline))
            return false;
    }
    return true;
}

static void start_again(struct search *search, bool *troubled)
{
    for (size_t i = 0; i < search->streams.count; i++) {
        uint32_t index = search->streams.items[i];
        const struct stream *stream = &search->network->streams[index];
        if (!search_has(search, index)) {
            troubled[stream->talker] = troubled[stream->listeners[0]] = true;
            continue;
        }
        reservations_remove(search->table, index, &search->solution->placements[index]);
        placement_clear(&search->solution->placements[index]);
    }
    search->admitted = search->fixed;
}

/* Gives each stream that waits a place without waiting, where its route has one. */
static void stop_needless_waits(struct search *search)
{
    for (size_t i = 0; i < search->streams.count && !deadline_passed(&search->deadline); i++) {
        uint32_t index = search->streams.items[i];
        struct placement *placement = &search->solution->placements[index];
        if (!placement->delays)
            continue;
        struct placement rigid =
            placement_create(search->network, &search->network->streams[index], placement->route);
        reservations_remove(search->table, index, placement);
        if (reservations_rigid_fit(search->table, index, &rigid).kind) {
            reservations_restore(search->table, index, placement);
        } else {
            struct placement waiting = *placement;
            *placement = rigid;
            rigid = waiting;
        }
        rigid.route = NULL;
        placement_clear(&rigid);
    }
}

bool search_construct_waiting(struct search *search)
{
    bool *troubled = NEW(bool, search->network->node_count), in_time = true;
    size_t count = search->streams.count, rejected = count;
    /* A time limit must not find the schedule taken apart. */
    int passes = search->options->time_limit ? 1 : MOST_PASSES;
    for (int pass = 0;
         in_time && pass < passes && (!pass || (rejected && rejected * RETRY_ONE_IN <= count));
         pass++) {
        if (pass)
            start_again(search, troubled);
        order_streams(search, troubled);
        in_time = fit_all(search);
        rejected = count - (search->admitted - search->fixed);
    }
    free(troubled);
    stop_needless_waits(search);
    return in_time;
}
