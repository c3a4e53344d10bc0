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

bool network_parse_link(const struct network *network, const char *text, uint32_t *link,
                        struct error *error)
{
    char *copy = mem_text(text), *b = copy;
    char *a_interface = strsep(&b, strchr(text, ' ') ? " " : ","), *a = strsep(&a_interface, "/");
    char *b_interface = b;
    b = strsep(&b_interface, "/");
    *link = !b            ? NONE
            : b_interface ? network_find_link(network, b, a, b_interface)
                          : network_find_link(network, a, b, a_interface);
    free(copy);
    return *link != NONE ||
           fail(error, STATUS_BAD_INPUT,
                "'%.200s' is no link of the network; name its two nodes, as 'sw1 sw2'", text);
}

uint32_t network_find_link(const struct network *network, const char *a, const char *b,
                           const char *interface)
{
    uint32_t from = names_find(&network->node_names, a), to = names_find(&network->node_names, b);
    uint32_t port =
        from == NONE || to == NONE ? NONE : network_port_by(network, from, to, interface);
    return port == NONE ? NONE : port_link(port);
}
