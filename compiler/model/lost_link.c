#include "compiler/model/lost_link.h"

#include <stdlib.h>
#include <string.h>

static void *copy_into(struct arena *arena, const void *items, size_t count, size_t size)
{
    void *copy = arena_array(arena, count, size);
    return count ? memcpy(copy, items, count * size) : copy;
}

static void remove_port(struct network *view, uint32_t port)
{
    struct node *node = &view->nodes[view->ports[port].from];
    uint32_t *kept = ARENA_NEW(&view->arena, uint32_t, node->port_count), count = 0;
    for (uint32_t i = 0; i < node->port_count; i++)
        if (node->ports[i] != port)
            kept[count++] = node->ports[i];
    node->ports = kept;
    node->port_count = count;
}

/* A path names only nodes, so it survives on a parallel link. */
static bool path_is_cut(const struct network *view, const struct stream *stream)
{
    for (uint32_t i = 1; i < stream->path_length; i++)
        if (network_port(view, stream->path[i - 1], stream->path[i]) == NONE)
            return true;
    return false;
}

struct network *network_without_link(const struct network *network, uint32_t link)
{
    struct network *view = mem_copy(network, 1, sizeof(*network));
    view->arena = (struct arena){0};
    view->nodes = copy_into(&view->arena, network->nodes, network->node_count, sizeof(struct node));
    view->streams =
        copy_into(&view->arena, network->streams, network->stream_count, sizeof(struct stream));
    remove_port(view, 2 * link);
    remove_port(view, 2 * link + 1);
    for (uint32_t i = 0; i < view->stream_count; i++) {
        struct stream *stream = &view->streams[i];
        if (path_is_cut(view, stream)) {
            stream->path = NULL;
            stream->path_length = 0;
        }
    }
    return view;
}

void network_view_free(struct network *view)
{
    if (!view)
        return;
    arena_free(&view->arena);
    free(view);
}

uint32_t network_find_link(const struct network *network, const char *a, const char *b,
                           const char *interface)
{
    uint32_t from = names_find(&network->node_names, a), to = names_find(&network->node_names, b);
    for (uint32_t i = 0; from != NONE && i < network->nodes[from].port_count; i++) {
        uint32_t index = network->nodes[from].ports[i];
        const struct port *port = &network->ports[index];
        if (port->to == to &&
            (!interface || strcmp(network->interfaces[port->interface].name, interface) == 0))
            return port_link(index);
    }
    return NONE;
}

bool link_is_parallel(const struct network *network, uint32_t link)
{
    const struct port *port = link_port(network, link);
    const struct node *node = &network->nodes[port->from];
    for (uint32_t i = 0; i < node->port_count; i++)
        if (port_link(node->ports[i]) != link && network->ports[node->ports[i]].to == port->to)
            return true;
    return false;
}
