/* The network as it is once a link has failed. A fallback is a schedule of such a network. */
#pragma once

#include "compiler/model/network.h"

/*
 * A view in which no node has the link's ports, and fixed paths over the link are released. Nodes,
 * interfaces, ports and streams keep their names and indexes, and the cycle is the same. It borrows
 * from the network; free it with network_view_free.
 */
struct network *network_without_link(const struct network *network, uint32_t link) NEVER_NULL;
void network_view_free(struct network *view);

/* The link between two nodes, in either order, or NONE. Of parallel links it is the one that has
 * the named interface on `a`, or the first if `interface` is NULL. */
uint32_t network_find_link(const struct network *network, const char *a, const char *b,
                           const char *interface);

/* A link as users name it: two nodes, each perhaps with its interface, parted by a space or comma.
 */
MUST_USE bool network_parse_link(const struct network *network, const char *text, uint32_t *link,
                                 struct error *error);

static inline uint32_t port_link(uint32_t port)
{
    return port / 2;
}

/* The direction from `a` to `b`. */
static inline const struct port *link_port(const struct network *network, uint32_t link)
{
    return &network->ports[2 * (size_t)link];
}
