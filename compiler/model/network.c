#include "compiler/model/network.h"

#include <stdlib.h>
#include <string.h>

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
    free(network->loop_order.items);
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

uint32_t network_port_by(const struct network *network, uint32_t from, uint32_t to,
                         const char *interface)
{
    if (!interface)
        return network_port(network, from, to);
    for (uint32_t i = 0; i < network->nodes[from].port_count; i++) {
        const struct port *port = &network->ports[network->nodes[from].ports[i]];
        if (port->to == to && strcmp(network->interfaces[port->interface].name, interface) == 0)
            return network->nodes[from].ports[i];
    }
    return NONE;
}

bool port_is_parallel(const struct network *network, uint32_t port)
{
    if (network->nodes[network->ports[port].to].port_count <
        network->nodes[network->ports[port].from].port_count)
        port = port_reverse(port);
    const struct node *near = &network->nodes[network->ports[port].from];
    for (uint32_t i = 0; i < near->port_count; i++)
        if (near->ports[i] != port && network->ports[near->ports[i]].to == network->ports[port].to)
            return true;
    return false;
}

struct ranked_stream {
    int32_t priority;
    uint32_t stream;
};

static int compare_ranks(const void *left, const void *right)
{
    const struct ranked_stream *a = left, *b = right;
    return a->priority != b->priority ? COMPARE(b->priority, a->priority)
                                      : COMPARE(a->stream, b->stream);
}

void network_sort_by_priority(const struct network *network, index_list *streams)
{
    struct ranked_stream *ranks = NEW(struct ranked_stream, streams->count);
    for (size_t i = 0; i < streams->count; i++)
        ranks[i] =
            (struct ranked_stream){network->streams[streams->items[i]].priority, streams->items[i]};
    sort(ranks, streams->count, sizeof *ranks, compare_ranks);
    for (size_t i = 0; i < streams->count; i++)
        streams->items[i] = ranks[i].stream;
    free(ranks);
}

nanos network_sending_time(const struct network *network, uint32_t size, uint64_t rate_bps)
{
    if (network->ethernet_framing)
        size = (size > ETHERNET_MIN_FRAME ? size : ETHERNET_MIN_FRAME) + ETHERNET_OVERHEAD;
    return sending_time(size, rate_bps);
}

nanos interface_sending_time(const struct network *network, uint32_t interface, uint32_t size)
{
    return network_sending_time(network, size, network->interfaces[interface].rate_bps);
}

nanos interface_min_entry(const struct network *network, uint32_t interface)
{
    const struct device *device = interface_device(network, interface);
    /* Where each entry opens one class, it must be longer than the guard band. */
    uint32_t bytes = device->guard_band_bytes && !device->classes_by_pcp ? device->guard_band_bytes
                                                                         : SHORTEST_ENTRY_BYTES;
    nanos sending = sending_time(bytes, network->interfaces[interface].rate_bps);
    return nanos_round_up(nanos_max(sending, device->min_entry), device->step);
}
