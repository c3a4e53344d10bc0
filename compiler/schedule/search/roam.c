#include "compiler/schedule/search/roam.h"

#include <stdlib.h>

enum {
    FULL = 256,         /* the load of a full resource, and the price of an empty wire */
    MOST_AVERSION = 16, /* a full resource costs up to this many hops more */
    RADIO_PRICE = 16 * FULL,
};

struct tariff {
    const struct network *network;
    const struct reservation_table *table;
    uint32_t aversion;
    uint64_t salt;
};

static uint32_t price_by_load(const void *context, uint32_t index)
{
    const struct tariff *tariff = context;
    const struct port *port = &tariff->network->ports[index];
    uint32_t load = (uint32_t)(reservations_resource_load(tariff->table, port->resource) * FULL /
                               tariff->network->cycle);
    uint32_t price =
        (port->radio ? RADIO_PRICE : FULL) + tariff->aversion * load * load * load / FULL / FULL;
    return price +
           (uint32_t)random_below(&(struct random){tariff->salt + index}, FULL / 2) * price / FULL;
}

struct route *roam(const struct search *search, struct pathfinder *finder,
                   const struct reservation_table *table, uint32_t stream, struct random *random)
{
    struct tariff tariff = {.network = search->network, .table = table};
    tariff.aversion = (uint32_t)random_below(random, MOST_AVERSION);
    tariff.salt = random_next(random);
    struct route *route = route_cheapest(finder, search->network, &search->network->streams[stream],
                                         &(struct pricing){price_by_load, &tariff});
    if (route && !route->flaw)
        return route;
    free(route);
    return NULL;
}
