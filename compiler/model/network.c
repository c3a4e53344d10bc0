#include "compiler/model/network.h"

#include <stdlib.h>

#include "compiler/radio/delay_cache.h"

/* taprio refuses an entry in which this many bytes cannot be sent. */
enum {
    SHORTEST_ENTRY_BYTES = 60
};

void network_connect(struct network *network)
{
    network->delays = delay_cache_create();
    for (uint32_t i = 0; i < network->port_count; i++) {
        network->nodes[network->ports[i].from].port_count++;
        network->interfaces[network->ports[i].interface].port_count++;
    }
    for (uint32_t i = 0; i < network->node_count; i++) {
        struct node *node = &network->nodes[i];
        node->ports = ARENA_NEW(&network->arena, uint32_t, node->port_count);
        node->interfaces = ARENA_NEW(&network->arena, uint32_t, node->port_count);
        node->port_count = 0;
    }
    for (uint32_t i = 0; i < network->port_count; i++) {
        struct node *node = &network->nodes[network->ports[i].from];
        node->ports[node->port_count++] = i;
    }
    for (uint32_t i = 0; i < network->interface_count; i++) {
        struct node *node = &network->nodes[network->interfaces[i].node];
        if (network->interfaces[i].port_count)
            node->interfaces[node->interface_count++] = i;
    }
}

void network_free(struct network *network)
{
    if (!network)
        return;
    names_free(&network->node_names);
    names_free(&network->stream_names);
    delay_cache_free(network->delays);
    arena_free(&network->arena);
    free(network);
}

uint32_t network_port(const struct network *network, uint32_t from, uint32_t to)
{
    /* One end may be a hub with thousands of links, so look from the other. */
    bool backwards = network->nodes[to].port_count < network->nodes[from].port_count;
    const struct node *near = &network->nodes[backwards ? to : from];
    for (uint32_t i = 0; i < near->port_count; i++)
        if (network->ports[near->ports[i]].to == (backwards ? from : to))
            return backwards ? port_reverse(near->ports[i]) : near->ports[i];
    return NONE;
}

struct ranked {
    int32_t priority;
    uint32_t stream;
};

static int compare_ranks(const void *left, const void *right)
{
    const struct ranked *a = left, *b = right;
    return a->priority != b->priority ? COMPARE(b->priority, a->priority)
                                      : COMPARE(a->stream, b->stream);
}

void network_sort_by_priority(const struct network *network, index_list *streams)
{
    struct ranked *ranks = NEW(struct ranked, streams->count);
    for (size_t i = 0; i < streams->count; i++)
        ranks[i] = (struct ranked){network->streams[streams->items[i]].priority, streams->items[i]};
    sort(ranks, streams->count, sizeof *ranks, compare_ranks);
    for (size_t i = 0; i < streams->count; i++)
        streams->items[i] = ranks[i].stream;
    free(ranks);
}

nanos interface_sending_time(const struct network *network, uint32_t interface, uint32_t size)
{
    if (network->ethernet_framing)
        size = (size > ETHERNET_MIN_FRAME ? size : ETHERNET_MIN_FRAME) + ETHERNET_OVERHEAD;
    return sending_time(size, network->interfaces[interface].rate_bps);
}

nanos interface_min_entry(const struct network *network, uint32_t interface)
{
    const struct device *device = interface_device(network, interface);
    uint32_t bytes = device->min_entry_bytes > SHORTEST_ENTRY_BYTES ? device->min_entry_bytes
                                                                    : SHORTEST_ENTRY_BYTES;
    nanos sending = sending_time(bytes, network->interfaces[interface].rate_bps);
    return nanos_round_up(nanos_max(sending, device->min_entry), device->step);
}
