/* Asks gcl.h whether what is booked fits the devices. */
#include <stdlib.h>

#include "compiler/schedule/reservations/internal.h"

static void add_openings(struct reservation_table *table, uint32_t interface)
{
    struct reservations reservations = reservations_interface(table, interface);
    for (const struct reservation *at = reservations.items; reservations.count--; at++)
        PUSH(table->openings,
             opening_of(at->hop, at->start + at->hop->early, at->wait, at->traffic_class));
}

static enum gate_limit check_node(struct reservation_table *table, uint32_t index)
{
    const struct node *node = &table->network->nodes[index];
    for (uint32_t i = 0; i < node->interface_count; i++)
        add_openings(table, node->interfaces[i]);
    struct openings *lists = NEW(struct openings, node->interface_count);
    const struct opening *next = table->openings.items;
    for (uint32_t i = 0; i < node->interface_count; i++) {
        lists[i] =
            (struct openings){next, reservations_interface(table, node->interfaces[i]).count};
        next += lists[i].count;
    }
    enum gate_limit limit = gates_fit_node(table->network, index, lists);
    free(lists);
    return limit;
}

/* The streams of one change mostly cross the same few nodes. */
static enum gate_limit check_node_once(struct reservation_table *table, uint32_t index)
{
    if (table->base)
        return check_node(table, index);
    if (!table->nodes_fitted)
        table->nodes_fitted = NEW(uint64_t, table->network->node_count);
    const struct node *node = &table->network->nodes[index];
    bool changed = false;
    for (uint32_t i = 0; i < node->interface_count; i++)
        changed |= table->timelines.items[table->interface_timelines[node->interfaces[i]]].version >
                   table->nodes_fitted[index];
    enum gate_limit limit = changed ? check_node(table, index) : GATES_FIT;
    if (limit == GATES_FIT)
        table->nodes_fitted[index] = table->changes;
    return limit;
}

void reservations_estimate_chips(struct reservation_table *draft)
{
    if (draft->network->gate_plans)
        draft->known_needs = NEW(struct known_need, 2 * (size_t)draft->network->interface_count);
}

static struct gcl_need need_of(struct reservation_table *table, uint32_t interface)
{
    uint32_t index = table->interface_timelines[interface];
    const struct timeline *timeline = reservations_timeline(table, index);
    struct known_need *known = &table->known_needs[2 * interface + (table->copy_of[index] != 0)];
    if (known->version != timeline->version || !known->need.cycle) {
        table->openings.count = 0;
        add_openings(table, interface);
        const struct openings openings = {table->openings.items, timeline->count};
        *known = (struct known_need){timeline->version,
                                     switch_gcl_need(table->network, interface, openings)};
        table->openings.count = 0;
    }
    return known->need;
}

static enum gate_limit estimate_node(struct reservation_table *table, const struct port *port)
{
    const struct node *node = &table->network->nodes[port->from];
    /* What is known depends on the thread, so the work must not. */
    table->work += 8 * reservations_interface(table, port->interface).count;
    enum gate_limit limit = need_of(table, port->interface).limit;
    if (limit != GATES_FIT)
        return limit;
    struct gcl_need *needs = NEW(struct gcl_need, node->interface_count);
    for (uint32_t i = 0; i < node->interface_count; i++)
        needs[i] = need_of(table, node->interfaces[i]);
    limit = switch_needs_fit(node, needs);
    free(needs);
    return limit;
}

/* A switch chip's list then has only the gap of its plan, which is known to fit. */
static bool follows_plan(const struct reservation_table *table, uint32_t interface)
{
    const struct timeline *timeline =
        reservations_timeline(table, table->interface_timelines[interface]);
    return !timeline->count || (!timeline->held && reservations_gaps_kept(table, interface));
}

static bool switch_follows_plan(const struct reservation_table *table, const struct port *port)
{
    const struct node *node = &table->network->nodes[port->from];
    for (uint32_t i = 0; device_couples_interfaces(node->device) && i < node->interface_count; i++)
        if (!follows_plan(table, node->interfaces[i]))
            return false;
    return follows_plan(table, port->interface);
}

static enum gate_limit check_port(struct reservation_table *table, const struct port *port)
{
    const struct network *network = table->network;
    size_t count = reservations_interface(table, port->interface).count;
    const struct device *device = network->nodes[port->from].device;
    if (device->no_agent || (device->classes_by_pcp && switch_follows_plan(table, port)))
        return GATES_FIT;
    if (device_couples_interfaces(device))
        return table->known_needs && device->classes_by_pcp ? estimate_node(table, port)
                                                            : check_node_once(table, port->from);
    if (!count || gates_surely_fit(network, port->interface, count,
                                   reservations_gaps_kept(table, port->interface)))
        return GATES_FIT;
    add_openings(table, port->interface);
    return gates_fit_interface(network, port->interface,
                               (struct openings){table->openings.items, count});
}

struct obstacle reservations_check_gates(struct reservation_table *table, const struct route *route)
{
    if (table->network->ideal_devices)
        return (struct obstacle){0};
    for (uint32_t i = 0; i < route->hop_count; i++) {
        table->openings.count = 0;
        enum gate_limit limit = check_port(table, &table->network->ports[route->hops[i].port]);
        table->work += 8 * table->openings.count;
        if (limit != GATES_FIT)
            return (struct obstacle){OBSTACLE_GATES, i, limit};
    }
    return (struct obstacle){0};
}

bool reservations_gates_have_room(const struct reservation_table *table, const struct route *route,
                                  uint32_t openings)
{
    for (uint32_t i = 0; i < route->hop_count; i++) {
        uint32_t interface = table->network->ports[route->hops[i].port].interface;
        bool kept = reservations_gaps_kept(table, interface);
        if (route->hops[i].release == RELEASE_AT_ONCE && (kept || !route->hops[i].gate))
            continue;
        if (!gates_surely_fit(table->network, interface,
                              reservations_interface(table, interface).count + openings, kept))
            return false;
    }
    return true;
}
