/* What a stream's messages say of its identity and its links. */
#pragma once

#include "compiler/bundles/port_messages.h"

/* One stream at the node of a bundle. */
struct stream_source {
    const struct node_source *node;
    const struct network *network;
    struct stream *stream;
    const struct placement *placement;
    uint32_t instance_count; /* after which its times repeat */
    struct arena *arena;
};

Gatewright__Link *link_message(const struct stream_source *source, const struct hop *hop,
                               uint32_t neighbour) NEVER_NULL;

/* Sets the address, VLAN, PCP and further fields with which the talker sends. */
void identity_fill(const struct stream_source *source, Gatewright__Stream *message);
