#include "compiler/schedule/ilp/size.h"

#include <stdlib.h>

#include "compiler/schedule/ilp/path.h"

/* GLPK takes about a kilobyte for each, with its two rows, before it has solved anything. */
#define MOST_VARIABLES 4e6

/* The windows on one resource of the streams that repeat alike. */
struct crowd {
    ticks repeat;
    double windows;
    double reach; /* the sum of the times within which each can lie */
};

struct crowds {
    struct crowd *items;
    size_t count, capacity;
};

struct size size_create(const struct network *network)
{
    return (struct size){.network = network, .resources = NEW(struct crowds, network->port_count)};
}

void size_free(struct size *size)
{
    for (uint32_t i = 0; i < size->network->port_count; i++)
        free(size->resources[i].items);
    free(size->resources);
}

/* Two windows can meet about as often as their reaches together hold their common repeat. */
static double count_pairs(const struct crowds *resource, struct crowd own)
{
    double pairs = 0;
    for (size_t i = 0; i < resource->count; i++) {
        const struct crowd *other = &resource->items[i];
        pairs += (own.windows * other->reach + other->windows * own.reach) /
                 (double)nanos_gcd(own.repeat, other->repeat);
    }
    return pairs;
}

static void add_crowd(struct crowds *resource, struct crowd own)
{
    for (size_t i = 0; i < resource->count; i++) {
        if (resource->items[i].repeat == own.repeat) {
            resource->items[i].windows += own.windows;
            resource->items[i].reach += own.reach;
            return;
        }
    }
    PUSH(*resource, own);
}

/* Counts a stream's pairs with those before it or, with `enter`, enters it for those after it. */
static void visit_hops(struct size *size, struct repetition repetition, const struct routes *routes,
                       bool enter)
{
    for (size_t i = 0; i < routes->count; i++) {
        const struct route *route = routes->items[i];
        for (uint32_t j = 0; route->flaw == ROUTE_SOUND && j < route->hop_count; j++) {
            const struct hop *hop = &route->hops[j];
            struct crowds *resource = &size->resources[size->network->ports[hop->port].resource];
            ticks reach = divide_up(route->max_offset + hop->booked, size->network->tick);
            struct crowd own = {repetition.repeat, repetition.departures,
                                (double)reach * repetition.departures};
            if (enter)
                add_crowd(resource, own);
            else
                size->orders += count_pairs(resource, own);
        }
    }
}

void size_add(struct size *size, const struct stream *stream, const struct routes *routes)
{
    struct repetition repetition = repetition_of(size->network, stream);
    size->streams++;
    size->starts += repetition.departures;
    visit_hops(size, repetition, routes, false);
    visit_hops(size, repetition, routes, true);
}

bool size_check(const struct size *size, uint32_t stream_count, struct error *error)
{
    if (size->starts + size->orders <= MOST_VARIABLES)
        return true;
    double growth = stream_count / (double)size->streams;
    return fail(
        error, STATUS_BAD_INPUT,
        "the integer program for %u streams is too large for GLPK: it has about %.0f starts "
        "and %.0f ordering variables, and the limit is %.0f variables; use --method search, "
        "or --method batch with a --batch-size well below %u",
        stream_count, size->starts * growth, size->orders * growth * growth, MOST_VARIABLES,
        size->streams);
}
