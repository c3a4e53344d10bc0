#include "compiler/schedule/gate_plan.h"

#include <stdlib.h>

#include "compiler/gcl/gcl.h"
#include "compiler/routing/routing.h"

enum {
    MOST_PARTS = 32,     /* gaps are tried at up to this many in each stream's period */
    MOST_GAPS = 100000,  /* in a cycle */
    NO_ROOM_COST = 1000, /* of a stream that fits nowhere between the gaps */
    ENTRIES_PER_HOLD = 2,
    /* Of the time that is left on a port, early frames may take this part. */
    EARLY_SHARE_DIVISOR = 4,
    /* Where entries are scarce, frames are held only if they are early by this many windows. */
    SCARCE_EARLY_WINDOWS = 4,
};

/* The streams of one period on one interface. */
struct period_demand {
    nanos period;
    nanos longest, total; /* of the time for which one instance of each shuts best effort out */
    nanos booked;         /* by one instance of each */
    uint32_t streams, instances;
};

typedef VECTOR(struct period_demand) demand_list;

static void add_demand(demand_list *demands, struct period_demand added)
{
    for (size_t i = 0; i < demands->count; i++) {
        struct period_demand *known = &demands->items[i];
        if (known->period != added.period)
            continue;
        known->longest = nanos_max(known->longest, added.longest);
        known->total += added.total;
        known->booked += added.booked;
        known->streams += added.streams;
        return;
    }
    PUSH(*demands, added);
}

static demand_list *estimate_demands(const struct network *network)
{
    demand_list *demands = NEW(demand_list, network->interface_count);
    struct pathfinder *finder = pathfinder_create(network);
    for (const struct stream *stream = network->streams;
         stream < network->streams + network->stream_count; stream++) {
        struct routes routes = routes_shortest(finder, network, stream, 1);
        const struct route *route = routes.count ? routes.items[0] : NULL;
        for (uint32_t i = 0; route && !route->flaw && i < route->hop_count; i++) {
            const struct hop *hop = &route->hops[i];
            if (hop->gate)
                add_demand(&demands[network->ports[hop->port].interface],
                           (struct period_demand){stream->period, hop->reserved, hop->reserved,
                                                  hop->booked, 1,
                                                  stream_instances(network, stream)});
        }
        routes_clear(&routes);
    }
    pathfinder_free(finder);
    return demands;
}

static nanos gap_length(const struct network *network, uint32_t interface, nanos period)
{
    const struct node *node = &network->nodes[network->interfaces[interface].node];
    uint32_t frame =
        network->best_effort.frame_size ? network->best_effort.frame_size : ETHERNET_FULL_FRAME;
    nanos length =
        nanos_max(gap_for_frame(network, interface, frame), gap_for_ptp(network, interface));
    length = nanos_max(length, nanos_max(time_share(period, network->best_effort.cycle_share),
                                         interface_min_entry(network, interface)));
    if (network->best_effort.max_wait)
        length = nanos_max(length, period - network->best_effort.max_wait);
    /* Each port may have to move both ends of its gap out of the others' way. */
    nanos steps = node->device->distinct_instants ? 2 * (nanos)node->interface_count : 0;
    return nanos_round_up(length + steps * node->device->step, network->tick);
}

static size_t entries_per_port(const struct node *node)
{
    const struct device *device = node->device;
    size_t share_of_all = device->shared_entries / node->interface_count;
    return device->shared_entries && share_of_all < device->max_entries ? share_of_all
                                                                        : device->max_entries;
}

static bool device_takes_gaps(const struct network *network, uint32_t interface, nanos period)
{
    const struct node *node = &network->nodes[network->interfaces[interface].node];
    return period % network->tick == 0 && period <= node->device->max_cycle &&
           network->cycle / period <= MOST_GAPS &&
           gap_length(network, interface, period) + interface_min_entry(network, interface) <=
               period &&
           device_pieces(node->device, period) + 1 <= (nanos)entries_per_port(node) &&
           device_longest_entry(node->device) >=
               2 * interface_min_entry(network, interface) + node->device->step;
}

/* A stream meets the gaps at every distance that differs by the common divisor of the two periods.
 * The cost grows with the part of its offsets that this rules out. */
static double cost_of_gaps(const struct network *network, uint32_t interface,
                           const demand_list *demands, nanos period)
{
    nanos length = gap_length(network, interface, period);
    double cost = 0;
    for (const struct period_demand *demand = demands->items;
         demand < demands->items + demands->count; demand++) {
        nanos common =
            period * nanos_gcd(demand->instances, network->cycle / period) / demand->instances;
        nanos blocked = length + demand->total / demand->streams;
        bool fits = length + demand->longest < common;
        cost +=
            demand->streams * (fits ? (double)blocked / (double)(common - blocked) : NO_ROOM_COST);
    }
    return cost;
}

/* The best period for some interfaces that must share one; 0 if none will do. */
static nanos choose_period(const struct network *network, const uint32_t *interfaces,
                           uint32_t count, const demand_list *all, const demand_list *periods)
{
    nanos best = 0;
    double least = 0;
    for (size_t i = 0; i < periods->count * MOST_PARTS; i++) {
        nanos whole = periods->items[i / MOST_PARTS].period, parts = (nanos)(i % MOST_PARTS) + 1;
        /* Long periods are cut at least as often as best effort's wait asks for. */
        parts += network->best_effort.max_wait
                     ? nanos_max(whole / network->best_effort.max_wait - MOST_PARTS / 2, 0)
                     : 0;
        nanos period = whole / parts;
        bool possible = period && network->cycle % period == 0;
        double cost = 0;
        for (uint32_t j = 0; possible && j < count; j++) {
            possible = device_takes_gaps(network, interfaces[j], period);
            cost +=
                possible
                    ? cost_of_gaps(network, interfaces[j],
                                   all[interfaces[j]].count ? &all[interfaces[j]] : periods, period)
                    : 0;
        }
        if (possible && (!best || cost < least)) {
            best = period;
            least = cost;
        }
    }
    return best;
}

static nanos booked_time(const demand_list *demands)
{
    nanos booked = 0;
    for (size_t i = 0; i < demands->count; i++)
        booked += demands->items[i].booked * demands->items[i].instances;
    return booked;
}

static nanos early_allowed(const struct network *network, uint32_t interface,
                           const demand_list *demands)
{
    const struct node *node = &network->nodes[network->interfaces[interface].node];
    nanos windows = 0, booked = booked_time(demands);
    for (size_t i = 0; i < demands->count; i++)
        windows += (nanos)demands->items[i].streams * demands->items[i].instances;
    if (!windows)
        return UNBOUNDED;
    nanos spare =
        network->cycle - time_share(network->cycle, network->best_effort.cycle_share) - booked;
    nanos allowed = nanos_max(spare, 0) / EARLY_SHARE_DIVISOR / windows;
    nanos repeats = 0;
    for (size_t i = 0; i < demands->count; i++)
        repeats = nanos_gcd(repeats, demands->items[i].instances);
    nanos entries = ENTRIES_PER_HOLD * windows / repeats +
                    device_pieces(node->device, network->cycle / repeats);
    if (entries <= (nanos)entries_per_port(node))
        return allowed;
    return nanos_max(allowed, SCARCE_EARLY_WINDOWS * booked / windows);
}

static void plan_node(const struct network *network, const struct node *node,
                      const demand_list *all, struct gate_plan *plans)
{
    demand_list of_node = {0};
    for (uint32_t i = 0; i < node->interface_count; i++)
        for (size_t j = 0; j < all[node->interfaces[i]].count; j++)
            add_demand(&of_node, all[node->interfaces[i]].items[j]);
    nanos common =
        node->device->distinct_instants
            ? choose_period(network, node->interfaces, node->interface_count, all, &of_node)
            : 0;
    for (uint32_t i = 0; i < node->interface_count; i++) {
        uint32_t interface = node->interfaces[i];
        struct gate_plan *plan = &plans[interface];
        plan->gap_period = node->device->distinct_instants
                               ? common
                               : choose_period(network, &interface, 1, all,
                                               all[interface].count ? &all[interface] : &of_node);
        plan->gap_length = plan->gap_period ? gap_length(network, interface, plan->gap_period) : 0;
        plan->early_allowed = early_allowed(network, interface, &all[interface]);
        plan->booked = booked_time(&all[interface]);
    }
    free(of_node.items);
}

static bool needs_plan(const struct network *network, const struct node *node)
{
    return node->device->classes_by_pcp ||
           (network->best_effort.max_wait && !node->device->no_agent);
}

struct gate_plan *gate_plans_create(const struct network *network)
{
    uint32_t first = 0;
    while (first < network->node_count && !needs_plan(network, &network->nodes[first]))
        first++;
    if (first == network->node_count)
        return NULL;
    struct gate_plan *plans = NEW(struct gate_plan, network->interface_count);
    demand_list *demands = estimate_demands(network);
    for (uint32_t i = first; i < network->node_count; i++)
        if (needs_plan(network, &network->nodes[i]))
            plan_node(network, &network->nodes[i], demands, plans);
    for (uint32_t i = 0; i < network->interface_count; i++)
        free(demands[i].items);
    free(demands);
    return plans;
}
