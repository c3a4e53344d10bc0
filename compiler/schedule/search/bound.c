#include "compiler/schedule/search/bound.h"

#include <stdlib.h>

enum avoidance {
    UNTESTED,
    BOUND_TO_RESOURCE,
    MAY_AVOID_RESOURCE,
};

/* A stream whose listed routes all cross one resource. */
struct resource_user {
    uint32_t resource, port, stream;
    int32_t rank;
    nanos load;    /* the least that it books there in a cycle */
    nanos longest; /* the least that its longest reservation there can be */
    enum avoidance verdict;
};

struct resource_users {
    struct resource_user *users, *end; /* the most worthy first */
    nanos room, excess; /* beside the fixed streams; what the users want beyond that */
};

struct proof {
    const struct search *search;
    bool ideal_devices;
    VECTOR(struct resource_user) users;
    VECTOR(struct resource_users) resources;
    bool *grouped; /* for each stream */
    index_list doomed, path;
};

static nanos booked(const struct proof *proof, const struct hop *hop)
{
    return proof->ideal_devices ? hop_guarded_window(proof->search->network, hop) : hop->booked;
}

/* Lowers a user's load and longest reservation to those on one more route. */
static void allow_route(const struct proof *proof, const struct route *route,
                        struct resource_user *user)
{
    const struct network *network = proof->search->network;
    nanos total = 0, longest = 0;
    for (const struct hop *hop = route->hops; hop < route->hops + route->hop_count; hop++) {
        if (network->ports[hop->port].resource == user->resource) {
            total += booked(proof, hop);
            longest = nanos_max(longest, booked(proof, hop));
        }
    }
    total *= stream_instances(network, &network->streams[user->stream]);
    user->load = nanos_min(user->load, total);
    user->longest = nanos_min(user->longest, longest);
}

static void list_user(struct proof *proof, uint32_t stream, int32_t rank)
{
    const struct network *network = proof->search->network;
    const struct routes *routes = &proof->search->entries[stream].candidates.routes;
    size_t first = proof->users.count;
    for (uint32_t i = 0; i < routes->items[0]->hop_count; i++) {
        uint32_t port = routes->items[0]->hops[i].port;
        struct resource_user user = {
            network->ports[port].resource, port, stream, rank, UNBOUNDED, UNBOUNDED, UNTESTED};
        for (size_t j = first; network->ports[port].medium && j < proof->users.count; j++)
            if (proof->users.items[j].resource == user.resource)
                user.load = 0;
        for (size_t j = 0; user.load && j < routes->count; j++)
            allow_route(proof, routes->items[j], &user);
        if (user.load)
            PUSH(proof->users, user);
    }
}

static int compare_users(const void *left, const void *right)
{
    const struct resource_user *a = left, *b = right;
    if (a->resource != b->resource)
        return COMPARE(a->resource, b->resource);
    if (a->rank != b->rank)
        return COMPARE(b->rank, a->rank);
    return a->load != b->load ? COMPARE(a->load, b->load) : COMPARE(a->stream, b->stream);
}

static int compare_resources(const void *left, const void *right)
{
    const struct resource_users *a = left, *b = right;
    return a->excess != b->excess ? COMPARE(b->excess, a->excess) : COMPARE(a->users, b->users);
}

static nanos room_beside_fixed(const struct proof *proof, uint32_t resource)
{
    const struct search *search = proof->search;
    nanos room = search->network->cycle;
    struct reservations reservations = reservations_resource(search->table, resource);
    for (size_t i = 0; i < reservations.count; i++)
        if (!search->entries[reservations.items[i].stream].movable)
            room -= booked(proof, reservations.items[i].hop);
    return room;
}

/* The most overloaded first. */
static void list_resources(struct proof *proof)
{
    struct resource_user *users = proof->users.items;
    sort(users, proof->users.count, sizeof(*users), compare_users);
    for (size_t first = 0, end = 0; first < proof->users.count; first = end) {
        nanos room = room_beside_fixed(proof, users[first].resource), excess = -room;
        for (; end < proof->users.count && users[end].resource == users[first].resource; end++)
            excess = nanos_min(excess + users[end].load, UNBOUNDED);
        PUSH(proof->resources, (struct resource_users){users + first, users + end, room, excess});
    }
    sort(proof->resources.items, proof->resources.count, sizeof(struct resource_users),
         compare_resources);
}

static bool cuts_off_a_listener(struct proof *proof, const struct stream *stream, uint32_t port)
{
    struct pathfinder *finder = proof->search->finders[0];
    for (uint32_t i = 0; i < stream->listener_count; i++) {
        pathfinder_begin(finder);
        pathfinder_add_source(finder, stream->talker, 0);
        pathfinder_avoid_port(finder, port);
        proof->path.count = 0;
        if (!pathfinder_find(finder, stream->listeners[i], NULL, &proof->path))
            return true;
    }
    return false;
}

/* Whether a user is in no group yet, and no route beyond its list could take less of the resource.
 */
static bool can_join_group(struct proof *proof, struct resource_user *user)
{
    const struct network *network = proof->search->network;
    const struct stream *stream = &network->streams[user->stream];
    if (proof->grouped[user->stream])
        return false;
    if (user->verdict == UNTESTED) {
        const struct port *port = &network->ports[user->port];
        bool rigid = !port->medium && !(port->radio && stream->reliability != UNSET_SHARE);
        bool bound = !proof->search->entries[user->stream].may_roam ||
                     (rigid && cuts_off_a_listener(proof, stream, user->port));
        user->verdict = bound ? BOUND_TO_RESOURCE : MAY_AVOID_RESOURCE;
    }
    return user->verdict == BOUND_TO_RESOURCE;
}

/* No choice does better than to take, rank by rank, the lightest streams while they fit. */
static void doom_overload(struct proof *proof, const struct resource_users *resource)
{
    size_t doomed_before = proof->doomed.count;
    nanos room = resource->room;
    for (struct resource_user *user = resource->users; user < resource->end; user++) {
        if (!can_join_group(proof, user))
            continue;
        if (user->load <= room)
            room -= user->load;
        else
            PUSH(proof->doomed, user->stream);
    }
    if (proof->doomed.count == doomed_before)
        return;
    for (struct resource_user *user = resource->users; user < resource->end; user++)
        proof->grouped[user->stream] |= user->verdict == BOUND_TO_RESOURCE;
}

/* Over a cycle two streams take every distance that differs by a multiple of their periods'
 * greatest common divisor, so they must fit into that together, but for their jitter. */
static bool must_meet(const struct network *network, const struct resource_user *a,
                      const struct resource_user *b)
{
    const struct stream *one = &network->streams[a->stream], *other = &network->streams[b->stream];
    if (one->period_divisor || other->period_divisor || network->waiting)
        return false;
    nanos needed = a->longest + b->longest;
    needed -= one->period < network->cycle ? one->max_jitter : 0;
    needed -= other->period < network->cycle ? other->max_jitter : 0;
    return needed > 0 && needed > nanos_gcd(one->period, other->period);
}

/* Of streams that all exclude each other, only the most worthy can stay. */
static void doom_clique(struct proof *proof, const struct resource_users *resource,
                        struct resource_user *seed)
{
    const struct network *network = proof->search->network;
    VECTOR(struct resource_user *) clique = {0};
    PUSH(clique, seed);
    struct resource_user *best = seed;
    for (struct resource_user *user = resource->users; user < resource->end; user++) {
        size_t met = 0;
        while (user != seed && met < clique.count && must_meet(network, user, clique.items[met]))
            met++;
        if (met == clique.count && can_join_group(proof, seed) && can_join_group(proof, user)) {
            PUSH(clique, user);
            best = user < best ? user : best;
        }
    }
    for (size_t i = 0; clique.count > 1 && i < clique.count; i++) {
        proof->grouped[clique.items[i]->stream] = true;
        if (clique.items[i] != best)
            PUSH(proof->doomed, clique.items[i]->stream);
    }
    free(clique.items);
}

index_list bound_doomed(const struct search *search, unsigned flags)
{
    struct proof proof = {.search = search,
                          .ideal_devices = flags & BOUND_IDEAL_DEVICES,
                          .grouped = NEW(bool, search->network->stream_count)};
    for (size_t i = 0; i < search->streams.count; i++) {
        uint32_t stream = search->streams.items[i];
        const struct entry *entry = &search->entries[stream];
        if (!entry->candidates.known || (proof.ideal_devices && entry->candidates.lost_route))
            continue;
        if (entry->candidates.routes.count)
            list_user(&proof, stream, flags & BOUND_BY_RANK ? entry->rank : 0);
        else
            PUSH(proof.doomed, stream);
    }
    list_resources(&proof);
    for (size_t i = 0; i < proof.resources.count && proof.resources.items[i].excess > 0; i++)
        doom_overload(&proof, &proof.resources.items[i]);
    /* Every clique has a member that is rejected now. */
    for (size_t i = 0; i < proof.resources.count; i++) {
        const struct resource_users *resource = &proof.resources.items[i];
        for (struct resource_user *user = resource->users; user < resource->end; user++)
            if (!proof.grouped[user->stream] && !search_has(search, user->stream))
                doom_clique(&proof, resource, user);
    }
    free(proof.users.items);
    free(proof.resources.items);
    free(proof.grouped);
    free(proof.path.items);
    return proof.doomed;
}
