#include "compiler/schedule/ilp/forecast.h"

#include <stdlib.h>

enum {
    BINS = 2048 /* of the cycle */
};

/* A window also spoils the time beside it, unless a neighbour has done so already. */
#define SPOILT_SHARE 0.5
/* An empty resource counts as if it had this load. */
#define BASE_LOAD 0.3

/* Resources of one kind are wanted at like times of the cycle. */
enum demand_kind {
    RESOURCE_UPLINK,
    RESOURCE_DOWNLINK,
    RESOURCE_FROM_STATION,
    RESOURCE_TO_STATION,
    RESOURCE_BETWEEN_BRIDGES,
    RESOURCE_KINDS,
};

/* Each window seen is spread evenly over the times at which it may lie. */
struct demand {
    double rises[BINS];             /* by how much each bin has more than the one before */
    double shares_before[BINS + 1]; /* of all bins' demand; worked out from `rises` when stale */
    bool stale;
    double hops, booked; /* their number, and the sum of their lengths */
};

struct forecast {
    const struct network *network;
    struct demand demands[RESOURCE_KINDS];
};

struct forecast *forecast_create(const struct network *network)
{
    struct forecast *forecast = NEW(struct forecast, 1);
    forecast->network = network;
    return forecast;
}

void forecast_free(struct forecast *forecast)
{
    free(forecast);
}

static enum demand_kind kind_of(const struct network *network, const struct hop *hop)
{
    const struct port *port = &network->ports[hop->port];
    bool from_bridge = node_forwards(&network->nodes[port->from]);
    if (port->radio)
        return from_bridge ? RESOURCE_DOWNLINK : RESOURCE_UPLINK;
    if (!from_bridge)
        return RESOURCE_FROM_STATION;
    return node_forwards(&network->nodes[port->to]) ? RESOURCE_BETWEEN_BRIDGES
                                                    : RESOURCE_TO_STATION;
}

static void spread(struct demand *demand, nanos cycle, nanos start, nanos reach, double height)
{
    int64_t first = start * BINS / cycle, end = (start + reach) * BINS / cycle + 1;
    int64_t wraps = end / BINS - first / BINS;
    demand->rises[0] += height * (double)wraps;
    demand->rises[first % BINS] += height;
    demand->rises[end % BINS] -= height;
}

void forecast_add(struct forecast *forecast, const struct stream *stream, const struct route *route)
{
    nanos cycle = forecast->network->cycle;
    for (const struct hop *hop = route->hops; hop < route->hops + route->hop_count; hop++) {
        struct demand *demand = &forecast->demands[kind_of(forecast->network, hop)];
        nanos reach = route->max_offset + hop->booked;
        for (nanos start = 0; start < cycle; start += stream->period)
            spread(demand, cycle, start + hop->offset, reach, (double)hop->booked / (double)reach);
        demand->hops++;
        demand->booked += (double)hop->booked;
        demand->stale = true;
    }
}

static void refresh(struct demand *demand)
{
    double height = 0;
    for (int i = 0; i < BINS; i++) {
        height += demand->rises[i];
        demand->shares_before[i + 1] = demand->shares_before[i] + height;
    }
    for (int i = 1; i <= BINS; i++)
        demand->shares_before[i] /= demand->shares_before[BINS];
    demand->stale = false;
}

/* The demand from time 0 up to a time, where a whole cycle has 1. */
static double share_before(const struct demand *demand, nanos cycle, nanos time)
{
    nanos within = nanos_wrap(time, cycle), cycles = (time - within) / cycle;
    const double *bin = &demand->shares_before[within * BINS / cycle];
    double part = (double)(within * BINS % cycle) / (double)cycle;
    return (double)cycles + bin[0] + part * (bin[1] - bin[0]);
}

static double share_between(const struct demand *demand, nanos cycle, nanos from, nanos until)
{
    return share_before(demand, cycle, until) - share_before(demand, cycle, from);
}

/* Narrows a stretch of time to the gap in which a window starts, which is within the cycle. */
static void cut_to_gap(struct reservations resource, nanos cycle, nanos start, nanos *from,
                       nanos *until)
{
    if (!resource.count)
        return;
    size_t next = 0;
    for (size_t end = resource.count; next < end;) {
        size_t middle = next + (end - next) / 2;
        if (resource.items[middle].start < start)
            next = middle + 1;
        else
            end = middle;
    }
    *from = nanos_max(*from, next ? resource.items[next - 1].end
                                  : resource.items[resource.count - 1].end - cycle);
    *until = nanos_min(*until, next < resource.count ? resource.items[next].start
                                                     : resource.items[0].start + cycle);
}

static double hop_loss(struct forecast *forecast, const struct reservation_table *table,
                       const struct hop *hop, nanos departure)
{
    const struct network *network = forecast->network;
    nanos cycle = network->cycle, start = nanos_wrap(departure + hop->offset, cycle);
    uint32_t resource = network->ports[hop->port].resource;
    struct demand *demand = &forecast->demands[kind_of(network, hop)];
    if (demand->hops == 0)
        return 0;
    if (demand->stale)
        refresh(demand);
    nanos typical = (nanos)(demand->booked / demand->hops);
    nanos from = start - typical, until = start + hop->booked + typical;
    cut_to_gap(reservations_resource(table, resource), cycle, start, &from, &until);
    double taken = share_between(demand, cycle, start, start + hop->booked);
    double spoilt = share_between(demand, cycle, from, until) - taken;
    /* A busy resource has more streams to come, and less to give them. */
    double load = BASE_LOAD + (double)reservations_resource_load(table, resource) / (double)cycle;
    return (taken + SPOILT_SHARE * spoilt) * load * load;
}

double forecast_loss(struct forecast *forecast, const struct reservation_table *table,
                     const struct route *route, nanos departure)
{
    double loss = 0;
    for (uint32_t i = 0; i < route->hop_count; i++)
        loss += hop_loss(forecast, table, &route->hops[i], departure);
    return loss;
}
