/*
 * TSNBench's latency ends at reception, and ours only after the last link's processing. The stated
 * bound is therefore stricter here. It is kept, unless no route at all could meet it.
 */
#include <stdlib.h>

#include "compiler/import/convert.h"
#include "compiler/routing/routing.h"

static nanos processing_at_listeners(const struct network *network, const struct route *route)
{
    nanos least = LONGEST_DURATION;
    for (uint32_t i = 0; i < route->hop_count; i++) {
        const struct port *port = &network->ports[route->hops[i].port];
        if (!node_forwards(&network->nodes[port->to]))
            least = nanos_min(least, port->processing);
    }
    return least;
}

void review_tsnbench(struct import *import)
{
    struct network *network = import->network;
    const struct value *streams = value_find(document_last(&import->document), "streams");
    struct pathfinder *finder = pathfinder_create(network);
    for (uint32_t i = 0; i < network->stream_count; i++) {
        struct stream *stream = &network->streams[i];
        struct route *route = route_quickest(finder, network, stream);
        nanos allowance = route ? processing_at_listeners(network, route) : 0;
        if (route && route->transit > stream->max_transit &&
            stream->max_transit + allowance <= LONGEST_DURATION) {
            const struct value *bound = value_find(&streams->items[i], "max_transit");
            stream->max_transit += allowance;
            document_replace_duration(&import->document, bound, stream->max_transit);
            import_note(import, bound->place, "max_latency_ns",
                        "raised by the processing at the listener, which TSNBench does not count");
        }
        free(route);
    }
    pathfinder_free(finder);
}
