#include "compiler/model/interface_names.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Whether one of the node's interfaces whose names are settled has this one. */
static bool is_taken(const struct network *network, const bool *settled, uint32_t node_index,
                     const char *name)
{
    const struct node *node = &network->nodes[node_index];
    for (uint32_t i = 0; i < node->interface_count; i++)
        if (settled[node->interfaces[i]] &&
            strcmp(network->interfaces[node->interfaces[i]].name, name) == 0)
            return true;
    return false;
}

static void settle(struct network *network, bool *settled, uint32_t index, const char *name)
{
    struct interface *interface = &network->interfaces[index];
    if (settled[index] || is_taken(network, settled, interface->node, name))
        return;
    if (strcmp(interface->name, name) != 0)
        interface->name = arena_text(&network->arena, name);
    settled[index] = true;
}

void network_adopt_interface_names(struct network *network, const struct schedule *schedule)
{
    if (!schedule->link_count)
        return;
    bool *settled = NEW(bool, network->interface_count);
    for (uint32_t i = 0; i < network->interface_count; i++)
        settled[i] = network->interfaces[i].named;
    for (const struct scheduled_link *link = schedule->links;
         link < schedule->links + schedule->link_count; link++) {
        uint32_t a = names_find(&network->node_names, link->nodes[0]),
                 b = names_find(&network->node_names, link->nodes[1]);
        uint32_t port = a == NONE || b == NONE ? NONE : network_port(network, a, b);
        for (size_t end = 0; port != NONE && end < 2; end++, port = port_reverse(port))
            if (link->interfaces[end])
                settle(network, settled, network->ports[port].interface, link->interfaces[end]);
    }
    for (uint32_t i = 0; i < network->interface_count; i++)
        settle(network, settled, i, network->interfaces[i].name);
    for (uint32_t i = 0; i < network->interface_count; i++) {
        for (uint32_t number = 0; !settled[i]; number++) {
            char name[16];
            snprintf(name, sizeof name, "eth%u", number);
            settle(network, settled, i, name);
        }
    }
    free(settled);
}

struct recovery {
    struct arena *arena;
    const Gatewright__Content *content;
    struct names neighbours; /* of this bundle, that are listed already */
    VECTOR(struct scheduled_link) links;
};

static void recover_link(struct recovery *recovery, uint32_t port, const Gatewright__Link *link)
{
    if (names_add(&recovery->neighbours, link->neighbour, 0) == NONE)
        PUSH(recovery->links,
             (struct scheduled_link){
                 {arena_text(recovery->arena, recovery->content->node),
                  arena_text(recovery->arena, link->neighbour)},
                 {arena_text(recovery->arena, recovery->content->ports[port]->interface), NULL}});
}

static void recover_stream(struct recovery *recovery, const Gatewright__Stream *stream)
{
    if (stream->ingress)
        recover_link(recovery, stream->ingress->port, stream->ingress->link);
    for (size_t i = 0; i < stream->n_egress; i++)
        for (size_t j = 0; j < stream->egress[i]->n_links; j++)
            recover_link(recovery, stream->egress[i]->port, stream->egress[i]->links[j]);
}

void compilation_recover_interface_names(struct compilation *compilation)
{
    struct schedule *schedule = compilation->schedule;
    struct recovery recovery = {.arena = &schedule->arena};
    for (size_t i = 0; !schedule->link_count && i < compilation->files.count; i++) {
        struct bundle *bundle =
            compilation_bundle(compilation, compilation->files.items[i].node, &(struct error){0});
        recovery.content = bundle ? bundle->content : NULL;
        for (size_t j = 0; bundle && j < bundle->content->n_streams; j++)
            recover_stream(&recovery, bundle->content->streams[j]);
        names_free(&recovery.neighbours);
        bundle_free(bundle);
    }
    if (recovery.links.count) {
        schedule->link_count = (uint32_t)recovery.links.count;
        schedule->links =
            memcpy(ARENA_NEW(&schedule->arena, struct scheduled_link, recovery.links.count),
                   recovery.links.items, recovery.links.count * sizeof(struct scheduled_link));
    }
    free(recovery.links.items);
}
