/* What a stream's frames carry on each hop, and whether the devices on the way can do that. */
#pragma once

#include "compiler/model/hop.h"

/* Sets the hops' copies, tags and addresses, and the route's PCPs. Needs ports, members and
 * feeders. */
void hop_tags_assign(const struct network *network, const struct stream *stream,
                     struct route *route);

/* ROUTE_SOUND, or what the device at either end of a hop cannot do. */
enum route_flaw hop_tags_flaw(const struct network *network, const struct stream *stream,
                              const struct route *route, uint32_t index);

/* The bytes that its tags add to each frame. */
uint32_t hop_tag_bytes(const struct stream *stream, const struct hop *hop);

/* Whether the node at the far end gets the stream's frames with its own address on a radio. */
static inline bool port_takes_unicast(const struct network *network, const struct port *port)
{
    const struct node *from = &network->nodes[port->from], *to = &network->nodes[port->to];
    return port->radio && to->has_mac && device_has_filters(from->device) &&
           device_has_filters(to->device);
}
