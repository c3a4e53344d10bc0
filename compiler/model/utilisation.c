#include "compiler/model/utilisation.h"

#include <stdlib.h>

struct utilisation utilisation_of(const struct network *network, const struct schedule *schedule)
{
    nanos *booked = NEW(nanos, network->port_count);
    for (uint32_t i = 0; i < schedule->stream_count; i++) {
        for (uint32_t h = 0; h < schedule->streams[i].distinct_count; h++) {
            const struct scheduled_hop *hop = &schedule->streams[i].distinct_hops[h];
            booked[network->ports[scheduled_port(network, hop)].resource] +=
                hop->window * hop->start_count;
        }
    }
    struct utilisation result = {.busiest_port = NONE};
    for (uint32_t port = 0; port < network->port_count; port++) {
        double part = (double)booked[port] / (double)network->cycle;
        result.ports_in_use += booked[port] > 0;
        result.mean += part;
        if (part > result.highest) {
            result.highest = part;
            result.busiest_port = port;
        }
    }
    if (result.ports_in_use)
        result.mean /= result.ports_in_use;
    free(booked);
    return result;
}
