#include "compiler/schedule/search/roam.h"

#include <stdlib.h>

enum {
    FULL = 256,         /* the load of a full resource, and the price of an empty wire */
    MOST_AVERSION = 16, /* a full resource costs up to this many hops more */
    RADIO_PRICE = 16 * FULL,
};

struct load_pricing {
    const struct network *network;
    const struct reservation_table *table;
    uint32_t aversion;
    uint64_t salt;
};

static uint32_t price_by_load(const void *context, uint32_t index)
{
    const struct load_pricing *pricing = context;
    const struct port *port = &pricing->network->ports[index];
    uint32_t load = (uint32_t)(reservations_resource_load(pricing->table, port->resource) * FULL /
                               pricing->network->cycle);
    uint32_t price =
        (port->radio ? RADIO_PRICE : FULL) + pricing->aversion * load * load * load / FULL / FULL;
    return price +
           (uint32_t)random_below(&(struct random){pricing->salt + index}, FULL / 2) * price / FULL;
}

static uint32_t price_shortest_first(const void *context, uint32_t index)
{
    const struct load_pricing *pricing = context;
    const struct port *port = &pricing->network->ports[index];
    uint32_t load = (uint32_t)(reservations_resource_load(pricing->table, port->resource) * FULL /
                               pricing->network->cycle);
    return (port->radio ? RADIO_PRICE : FULL) + load * load / FULL;
}

struct route *least_loaded_route(const struct search *search, uint32_t stream, uint32_t attempt,
                                 struct random *random)
{
    if (attempt)
        return roam(search, search->finders[0], search->table, stream, random);
    struct load_pricing pricing = {.network = search->network, .table = search->table};
    struct route *route =
        route_cheapest(search->finders[0], search->network, &search->network->streams[stream],
                       &(struct pricing){price_shortest_first, &pricing});
    if (route && !route->flaw)
        return route;
    free(route);
    return NULL;
}

struct route *roam(const struct search *search, struct pathfinder *finder,
                   const struct reservation_table *table, uint32_t stream, struct random *random)
{
    struct load_pricing pricing = {.network = search->network, .table = table};
    pricing.aversion = (uint32_t)random_below(random, MOST_AVERSION);
    pricing.salt = random_next(random);
    struct route *route = route_cheapest(finder, search->network, &search->network->streams[stream],
                                         &(struct pricing){price_by_load, &pricing});
    if (route && !route->flaw)
        return route;
    free(route);
    return NULL;
}
