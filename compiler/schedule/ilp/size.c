#include "compiler/schedule/ilp/size.h"

#include <stdlib.h>

/* GLPK takes about a kilobyte for each, with its two rows, before it has solved anything. */
#define MOST_VARIABLES 4e6

/* The windows on one lane of the streams that repeat alike. */
struct crowd {
    ticks repeat;
    double windows;
    double reach; /* the sum of the times within which each can lie */
};

typedef VECTOR(struct crowd) crowd_list;

static struct crowd crowd_of(const struct network *network, const struct request *request,
                             const struct route *route, const struct hop *hop)
{
    double windows = request->rhythm.departures;
    double reach = (double)divide_up(route->max_offset + hop->booked, network->tick);
    return (struct crowd){request->rhythm.repeat, windows, windows * reach};
}

/* Two windows can meet about as often as their reaches together hold their common repeat. */
static double count_pairs(const crowd_list *lane, struct crowd own)
{
    double pairs = 0;
    for (size_t i = 0; i < lane->count; i++) {
        const struct crowd *other = &lane->items[i];
        pairs += (own.windows * other->reach + other->windows * own.reach) /
                 (double)nanos_gcd(own.repeat, other->repeat);
    }
    return pairs;
}

static void add_crowd(crowd_list *lane, struct crowd own)
{
    for (size_t i = 0; i < lane->count; i++) {
        if (lane->items[i].repeat == own.repeat) {
            lane->items[i].windows += own.windows;
            lane->items[i].reach += own.reach;
            return;
        }
    }
    PUSH(*lane, own);
}

/* Counts a request's pairs with those before it or, with `add`, enters it for those after it. */
static double visit_hops(const struct problem *problem, const struct request *request,
                         crowd_list *lanes, bool add)
{
    const struct routes *routes = &problem->workspace->routes[request->stream];
    double pairs = 0;
    for (size_t i = 0; i < routes->count; i++) {
        const struct route *route = routes->items[i];
        for (uint32_t j = 0; route->flaw == ROUTE_SOUND && j < route->hop_count; j++) {
            crowd_list *lane = &lanes[problem->network->ports[route->hops[j].port].lane];
            struct crowd own = crowd_of(problem->network, request, route, &route->hops[j]);
            if (add)
                add_crowd(lane, own);
            else
                pairs += count_pairs(lane, own);
        }
    }
    return pairs;
}

bool size_check(const struct problem *problem, const char *advice, struct error *error)
{
    crowd_list *lanes = NEW(crowd_list, problem->network->port_count);
    double starts = 0, pairs = 0;
    for (uint32_t i = 0; i < problem->count; i++) {
        starts += problem->requests[i].rhythm.departures;
        pairs += visit_hops(problem, &problem->requests[i], lanes, false);
        visit_hops(problem, &problem->requests[i], lanes, true);
    }
    for (uint32_t i = 0; i < problem->network->port_count; i++)
        free(lanes[i].items);
    free(lanes);
    return starts + pairs <= MOST_VARIABLES ||
           fail(error, STATUS_BAD_INPUT,
                "the integer program for %u streams is too large for GLPK: %.0f starts and about "
                "%.0f ordering variables, and the limit is %.0f variables; %s",
                problem->count, starts, pairs, MOST_VARIABLES, advice);
}
