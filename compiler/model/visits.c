#include "compiler/model/visits.h"

#include <stdlib.h>
#include <string.h>

static int compare_names(const void *a, const void *b)
{
    return strcmp((*(const struct scheduled_stream *const *)a)->name,
                  (*(const struct scheduled_stream *const *)b)->name);
}

static const struct port *port_of(const struct network *network, const struct scheduled_hop *hop)
{
    return &network->ports[scheduled_port(network, hop)];
}

static struct visit *latest_visit(struct node_visits *node)
{
    return &node->items[node->count - 1];
}

static void add_stream(const struct network *network, const struct scheduled_stream *entry,
                       struct node_visits *nodes, struct arena *arena)
{
    uint32_t stream = names_find(&network->stream_names, entry->name);
    struct node_visits *talker = &nodes[port_of(network, &entry->hops[0])->from];
    talker->items[talker->count++] = (struct visit){.stream = stream, .in = NONE};
    struct visit **senders = NEW(struct visit *, entry->hop_count);
    for (uint32_t i = 0; i < entry->hop_count; i++) {
        struct node_visits *to = &nodes[port_of(network, &entry->hops[i])->to];
        to->items[to->count++] = (struct visit){.stream = stream, .in = i};
        senders[i] = latest_visit(&nodes[port_of(network, &entry->hops[i])->from]);
        senders[i]->out_count++;
    }
    uint32_t *room = ARENA_NEW(arena, uint32_t, entry->hop_count);
    for (uint32_t i = 0; i < entry->hop_count; i++) {
        struct visit *sender = senders[i];
        if (!sender->out) {
            sender->out = room;
            room += sender->out_count;
            sender->out_count = 0;
        }
        sender->out[sender->out_count++] = i;
    }
    free(senders);
}

struct node_visits *visits_by_node(const struct network *network, const struct schedule *schedule,
                                   struct arena *arena)
{
    struct node_visits *nodes = ARENA_NEW(arena, struct node_visits, network->node_count);
    VECTOR(const struct scheduled_stream *) admitted = {0};
    for (uint32_t i = 0; i < schedule->stream_count; i++) {
        const struct scheduled_stream *entry = &schedule->streams[i];
        if (!entry->admitted)
            continue;
        PUSH(admitted, entry);
        nodes[port_of(network, &entry->hops[0])->from].count++;
        for (uint32_t hop = 0; hop < entry->hop_count; hop++)
            nodes[port_of(network, &entry->hops[hop])->to].count++;
    }
    for (uint32_t i = 0; i < network->node_count; i++)
        nodes[i] = (struct node_visits){ARENA_NEW(arena, struct visit, nodes[i].count), 0};
    sort(admitted.items, admitted.count, sizeof(struct scheduled_stream *), compare_names);
    for (size_t i = 0; i < admitted.count; i++)
        add_stream(network, admitted.items[i], nodes, arena);
    free(admitted.items);
    return nodes;
}
