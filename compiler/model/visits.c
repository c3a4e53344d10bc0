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

/* A stream's visits are added together, so it can only have the node's last. */
static struct visit *visit_of(struct node_visits *node, uint32_t stream)
{
    if (!node->count || node->items[node->count - 1].stream != stream)
        node->items[node->count++] = (struct visit){.stream = stream};
    return &node->items[node->count - 1];
}

/* Appends to a list that has been counted. It takes its memory from `room` at its first item. */
static void append_hop(uint32_t **list, uint32_t *count, uint32_t **room, uint32_t hop)
{
    if (!*list) {
        *list = *room;
        *room += *count;
        *count = 0;
    }
    (*list)[(*count)++] = hop;
}

static void add_stream(const struct network *network, const struct scheduled_stream *entry,
                       struct node_visits *nodes, struct arena *arena)
{
    uint32_t stream = names_find(&network->stream_names, entry->name);
    for (uint32_t i = 0; i < entry->distinct_count; i++) {
        const struct port *port = port_of(network, &entry->distinct_hops[i]);
        visit_of(&nodes[port->from], stream)->out_count++;
        visit_of(&nodes[port->to], stream)->in_count++;
    }
    uint32_t *room = ARENA_NEW(arena, uint32_t, 2 * (size_t)entry->distinct_count);
    for (uint32_t i = 0; i < entry->distinct_count; i++) {
        const struct port *port = port_of(network, &entry->distinct_hops[i]);
        struct visit *from = visit_of(&nodes[port->from], stream),
                     *to = visit_of(&nodes[port->to], stream);
        append_hop(&from->out, &from->out_count, &room, i);
        append_hop(&to->in, &to->in_count, &room, i);
    }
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
        for (uint32_t hop = 0; hop < entry->distinct_count; hop++)
            nodes[port_of(network, &entry->distinct_hops[hop])->to].count++;
    }
    for (uint32_t i = 0; i < network->node_count; i++)
        nodes[i] = (struct node_visits){ARENA_NEW(arena, struct visit, nodes[i].count), 0};
    sort(admitted.items, admitted.count, sizeof(struct scheduled_stream *), compare_names);
    for (size_t i = 0; i < admitted.count; i++)
        add_stream(network, admitted.items[i], nodes, arena);
    free(admitted.items);
    return nodes;
}
