/* The ports of one node's bundle, with their gate lists. */
#pragma once

#include "compiler/bundles/unicast_vlans.h"
#include "compiler/gcl/gate_times.h"
#include "compiler/model/visits.h"

/* What a node's bundle is made from. Messages borrow from it, and live in its arena. */
struct node_source {
    const struct network *network;
    const struct solution *solution;
    uint32_t node;
    struct node_visits visits;
    const struct unicast_vlans *unicast_vlans;
    struct arena *arena;
};

/* An empty message of a generated type, in an arena. */
#define NEW_MESSAGE(arena, type, descriptor) ((type *)message_create(arena, &(descriptor)))
void *message_create(struct arena *arena, const ProtobufCMessageDescriptor *descriptor) NEVER_NULL;

/* protobuf-c wants writable strings, but only reads them. */
static inline char *message_text(const char *text)
{
    return (char *)text;
}

struct node_port {
    uint32_t interface;
    const char *name;
    nanos longest_gap, longest_closure, ptp_wait; /* of best effort's gate */
    struct gate_times classes[PRIORITY_COUNT];
};

/* In the order of Content.ports: by name. */
struct node_ports {
    struct node_port *items;
    uint32_t count;
};

/* Fills in content->ports. Fails if a list does not fit, which a method must never allow. */
MUST_USE bool port_messages_build(const struct node_source *source, Gatewright__Content *content,
                                  struct node_ports *ports, struct error *error);

uint32_t node_port_index(const struct network *network, const struct node_ports *ports,
                         uint32_t interface);
