/* Asks gate_list.h whether what is booked fits the devices. */
#include <stdlib.h>

#include "compiler/schedule/board/parts.h"

static void add_openings(struct board *board, uint32_t interface)
{
    struct bookings bookings = board_interface(board, interface);
    for (const struct booking *at = bookings.items; bookings.count--; at++)
        PUSH(board->openings, (struct opening){at->start, at->hop->gate, at->hop->clearance,
                                               at->hop->reserved, at->traffic_class});
}

static enum gate_limit check_node(struct board *board, uint32_t index)
{
    const struct node *node = &board->network->nodes[index];
    for (uint32_t i = 0; i < node->interface_count; i++)
        add_openings(board, node->interfaces[i]);
    struct openings *lists = NEW(struct openings, node->interface_count);
    const struct opening *next = board->openings.items;
    for (uint32_t i = 0; i < node->interface_count; i++) {
        lists[i] = (struct openings){next, board_interface(board, node->interfaces[i]).count};
        next += lists[i].count;
    }
    enum gate_limit limit = gates_fit_node(board->network, index, lists);
    free(lists);
    return limit;
}

static enum gate_limit check_port(struct board *board, const struct port *port)
{
    const struct network *network = board->network;
    size_t count = board_interface(board, port->interface).count;
    if (device_couples_interfaces(network->nodes[port->from].device))
        return check_node(board, port->from);
    if (!count || gates_surely_fit(network, port->interface, count))
        return GATES_FIT;
    add_openings(board, port->interface);
    return gates_fit_interface(network, port->interface,
                               (struct openings){board->openings.items, count});
}

struct obstacle board_check_gates(struct board *board, const struct route *route)
{
    if (board->network->ideal_devices)
        return (struct obstacle){0};
    for (uint32_t i = 0; i < route->hop_count; i++) {
        board->openings.count = 0;
        enum gate_limit limit = check_port(board, &board->network->ports[route->hops[i].port]);
        board->work += 8 * board->openings.count;
        if (limit != GATES_FIT)
            return (struct obstacle){OBSTACLE_GATES, i, limit};
    }
    return (struct obstacle){0};
}

bool board_gates_have_room(const struct board *board, const struct route *route, uint32_t openings)
{
    for (uint32_t i = 0; i < route->hop_count; i++) {
        uint32_t interface = board->network->ports[route->hops[i].port].interface;
        if (!gates_surely_fit(board->network, interface,
                              board_interface(board, interface).count + openings))
            return false;
    }
    return true;
}
