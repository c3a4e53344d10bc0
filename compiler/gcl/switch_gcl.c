#include "compiler/gcl/switch_gcl.h"

#include <stdlib.h>

#include "compiler/gcl/switch_layout.h"

/* A list can repeat with the gate plan's gaps, or with all of the port's windows. */
enum {
    CYCLE_CHOICES = 2
};

struct switch_port {
    const struct network *network;
    uint32_t interface;
    struct openings openings;
    nanos cycles[CYCLE_CHOICES];
    instant_list taken; /* by the node's other ports, where they must differ */
};

static nanos common_multiple(nanos a, nanos b)
{
    return a / nanos_gcd(a, b) * b;
}

static struct switch_port switch_port_of(const struct network *network, uint32_t interface,
                                         struct openings openings)
{
    struct switch_port port = {.network = network, .interface = interface, .openings = openings};
    nanos step = interface_device(network, interface)->step;
    port.cycles[0] = port.cycles[1] =
        openings.count ? common_multiple(openings_cycle(openings, network->cycle), step) : step;
    if (!openings.count || !network->gate_plans || !network->gate_plans[interface].gap_period)
        return port;
    VECTOR(struct opening) held = {0};
    for (size_t i = 0; i < openings.count; i++)
        if (!openings.items[i].at_once)
            PUSH(held, openings.items[i]);
    nanos holding =
        held.count ? openings_cycle((struct openings){held.items, held.count}, network->cycle) : 1;
    port.cycles[0] = common_multiple(network->gate_plans[interface].gap_period, holding);
    free(held.items);
    return port;
}

/* For how long best effort's gate is open, in stretches of at least `shortest`. */
static nanos best_effort_time(const struct gcl_plan *list, nanos shortest)
{
    size_t count = list->entries.count, first = 0;
    while (first < count && list->entries.items[first].gate_states >> BEST_EFFORT_CLASS & 1)
        first++;
    nanos total = 0, open = 0;
    for (size_t i = 1; i <= count; i++) {
        const struct gcl_plan_entry *entry = &list->entries.items[(first + i) % count];
        if (entry->gate_states >> BEST_EFFORT_CLASS & 1) {
            open += entry->interval;
            continue;
        }
        total += open >= shortest ? open : 0;
        open = 0;
    }
    return total;
}

static enum gate_limit judge_demand(const struct switch_port *port, const struct gcl_plan *list)
{
    const struct best_effort_demand *demand = &port->network->best_effort;
    nanos useful = demanded_gap(port->network, port->interface);
    if (list->longest_gap < useful)
        return GATES_LEAVE_NO_GAP;
    if (best_effort_time(list, useful) < time_share(list->cycle, demand->cycle_share))
        return GATES_LEAVE_NO_SHARE;
    if (demand->max_wait &&
        gcl_longest_closure(list, gap_for_ptp(port->network, port->interface)) > demand->max_wait)
        return GATES_OVER_MAX_WAIT;
    return GATES_FIT;
}

static enum gate_limit judge_entries(const struct switch_port *port,
                                     const struct switch_layout *layout,
                                     const struct gcl_plan *list, size_t allowed)
{
    nanos needed = 0, time = list->base_time;
    for (size_t i = 0; i < list->entries.count; time += list->entries.items[i++].interval) {
        nanos interval = list->entries.items[i].interval,
              pieces = device_pieces(layout->device, interval);
        if (nanos_round_down(interval / pieces, layout->device->step) < layout->min_entry)
            return GATES_OVER_ENTRY_LENGTH;
        if (instants_contain(&port->taken, time % list->cycle))
            return GATES_COINCIDE;
        needed += pieces;
    }
    return needed > (nanos)allowed ? GATES_OVER_ENTRIES : GATES_FIT;
}

/* The fewest gaps that give best effort its due; more than there are if none do. Even if nothing
 * is demanded the longest gap stays, since without it the bridge is cut off. */
static size_t fewest_gaps(const struct switch_port *port, const struct switch_layout *layout,
                          struct gcl_plan *list, enum gate_limit *limit)
{
    size_t fewest = layout->gaps.count ? 1 : 0, enough = layout->gaps.count + 1;
    for (size_t tried = fewest; fewest < enough; tried = (fewest + enough) / 2) {
        switch_layout_list(layout, tried, &port->taken, list);
        enum gate_limit found = judge_demand(port, list);
        if (found == GATES_FIT) {
            enough = tried;
        } else {
            fewest = tried + 1;
            *limit = found;
        }
    }
    return fewest;
}

static enum gate_limit make_list(const struct switch_port *port, nanos cycle, size_t allowed,
                                 bool spend, struct gcl_plan *list)
{
    if (cycle > interface_device(port->network, port->interface)->max_cycle)
        return GATES_OVER_CYCLE;
    struct switch_layout layout =
        switch_layout_create(port->network, port->interface, port->openings, cycle);
    enum gate_limit limit = GATES_FIT;
    size_t fitting = fewest_gaps(port, &layout, list, &limit), most = layout.gaps.count;
    if (fitting <= most) {
        switch_layout_list(&layout, fitting, &port->taken, list);
        limit = judge_entries(port, &layout, list, allowed);
    }
    while (spend && limit == GATES_FIT && fitting < most) {
        size_t tried = (fitting + most + 1) / 2;
        switch_layout_list(&layout, tried, &port->taken, list);
        if (judge_entries(port, &layout, list, allowed) == GATES_FIT)
            fitting = tried;
        else
            most = tried - 1;
    }
    if (limit == GATES_FIT && spend)
        switch_layout_list(&layout, fitting, &port->taken, list);
    if (limit == GATES_FIT)
        gcl_split_entries(layout.device, list);
    switch_layout_free(&layout);
    return limit;
}

static double best_effort_share(const struct gcl_plan *list)
{
    return (double)best_effort_time(list, 0) / (double)list->cycle;
}

/* Replaces `best`, which may be empty, by a list with fewer entries or, with `spend`, by one that
 * leaves more to best effort. */
static enum gate_limit improve_list(const struct switch_port *port, size_t allowed, bool spend,
                                    struct gcl_plan *best)
{
    enum gate_limit limit = GATES_FIT;
    for (size_t i = 0; i < CYCLE_CHOICES && (!i || port->cycles[i] != port->cycles[0]); i++) {
        struct gcl_plan list = {0};
        enum gate_limit found = make_list(port, port->cycles[i], allowed, spend, &list);
        limit = found != GATES_FIT && (!i || found != GATES_OVER_CYCLE) ? found : limit;
        if (found == GATES_FIT &&
            (!best->entries.count || (spend ? best_effort_share(&list) > best_effort_share(best)
                                            : list.entries.count < best->entries.count))) {
            struct gcl_plan beaten = *best;
            *best = list;
            list = beaten;
        }
        // NOLINTNEXTLINE(clang-analyzer-unix.Malloc): it loses track of the swap
        free(list.entries.items);
    }
    return best->entries.count ? GATES_FIT : limit;
}

struct gcl_need switch_gcl_need(const struct network *network, uint32_t interface,
                                struct openings openings)
{
    if (!openings.count)
        return (struct gcl_need){GATES_FIT, 0, 1};
    struct switch_port port = switch_port_of(network, interface, openings);
    struct gcl_plan list = {0};
    size_t allowed = interface_device(network, interface)->max_entries;
    enum gate_limit limit = make_list(&port, port.cycles[0], allowed, false, &list);
    if (limit != GATES_FIT && port.cycles[1] != port.cycles[0] &&
        port.cycles[1] <= interface_device(network, interface)->max_cycle)
        limit = make_list(&port, port.cycles[1], allowed, false, &list);
    free(list.entries.items);
    return (struct gcl_need){limit, list.entries.count, limit == GATES_FIT ? list.cycle : 1};
}

enum gate_limit switch_needs_fit(const struct node *node, const struct gcl_need *needs)
{
    const struct device *device = node->device;
    nanos common = 1, total = 0;
    for (uint32_t i = 0; i < node->interface_count; i++)
        common = common_multiple(common, needs[i].cycle);
    if (device->distinct_instants && common > device->max_cycle)
        return GATES_OVER_CYCLE;
    for (uint32_t i = 0; i < node->interface_count; i++)
        total +=
            (nanos)needs[i].entries * (device->distinct_instants ? common / needs[i].cycle : 1);
    return device->shared_entries && total > device->shared_entries ? GATES_OVER_SHARED_ENTRIES
                                                                    : GATES_FIT;
}

/* The instants of the other ports' lists, and the releases of those that have no list yet. */
static void note_taken(const struct node *node, struct switch_port *ports,
                       const struct gcl_plan *lists, uint32_t index)
{
    instant_list *taken = &ports[index].taken;
    nanos cycle = ports[index].cycles[0];
    taken->count = 0;
    for (uint32_t i = 0; node->device->distinct_instants && i < node->interface_count; i++) {
        nanos time = lists[i].base_time;
        for (size_t j = 0; i != index && j < lists[i].entries.count;
             time += lists[i].entries.items[j++].interval)
            instants_add(taken, time % cycle);
        for (size_t j = 0; i != index && !lists[i].entries.count && j < ports[i].openings.count;
             j++) {
            const struct opening *opening = &ports[i].openings.items[j];
            if (!opening->at_once)
                instants_add(taken, nanos_wrap(opening->start - opening->early, cycle));
        }
    }
}

static enum gate_limit make_lists(const struct node *node, struct switch_port *ports,
                                  struct gcl_plan *lists, bool spend)
{
    const struct device *device = node->device;
    size_t total = 0, waiting = 0;
    for (uint32_t i = 0; i < node->interface_count; i++)
        lists[i].entries.count = 0;
    for (uint32_t i = 0; i < node->interface_count; i++) {
        if (!ports[i].openings.count)
            continue;
        note_taken(node, ports, lists, i);
        enum gate_limit limit = improve_list(&ports[i], device->max_entries, false, &lists[i]);
        if (limit != GATES_FIT)
            return limit;
        total += lists[i].entries.count;
        waiting++;
    }
    if (device->shared_entries && total > device->shared_entries)
        return GATES_OVER_SHARED_ENTRIES;
    for (uint32_t i = 0; spend && waiting && i < node->interface_count; i++) {
        size_t had = lists[i].entries.count, allowed = device->max_entries;
        if (!had)
            continue;
        if (device->shared_entries && had + (device->shared_entries - total) / waiting < allowed)
            allowed = had + (device->shared_entries - total) / waiting;
        note_taken(node, ports, lists, i);
        improve_list(&ports[i], allowed, true, &lists[i]);
        total = total - had + lists[i].entries.count;
        waiting--;
    }
    return GATES_FIT;
}

/* Where no two ports may switch at one instant, all get one cycle. */
static enum gate_limit make_lists_in_one_cycle(const struct node *node, struct switch_port *ports,
                                               struct gcl_plan *lists, bool spend)
{
    nanos common[CYCLE_CHOICES] = {1, 1};
    for (uint32_t i = 0; i < node->interface_count; i++)
        for (size_t j = 0; j < CYCLE_CHOICES; j++)
            common[j] = common_multiple(common[j], ports[i].cycles[j]);
    enum gate_limit limit = GATES_OVER_CYCLE;
    /* The short cycle is quicker to judge, and the long one leaves more to best effort. */
    for (size_t j = 0; limit != GATES_FIT && j < CYCLE_CHOICES; j++) {
        nanos cycle = common[spend ? CYCLE_CHOICES - 1 - j : j];
        if (cycle > node->device->max_cycle || (j && common[0] == common[1]))
            continue;
        for (uint32_t i = 0; i < node->interface_count; i++)
            ports[i].cycles[0] = ports[i].cycles[1] = cycle;
        limit = make_lists(node, ports, lists, spend);
    }
    return limit;
}

enum gate_limit switch_gcls_build(const struct network *network, const struct node *node,
                                  const struct openings *openings, struct gcl_plan *lists,
                                  bool spend)
{
    struct switch_port *ports = NEW(struct switch_port, node->interface_count);
    for (uint32_t i = 0; i < node->interface_count; i++)
        ports[i] = switch_port_of(network, node->interfaces[i], openings[i]);
    enum gate_limit limit = node->device->distinct_instants
                                ? make_lists_in_one_cycle(node, ports, lists, spend)
                                : make_lists(node, ports, lists, spend);
    for (uint32_t i = 0; i < node->interface_count; i++)
        free(ports[i].taken.items);
    free(ports);
    return limit;
}
