#include "compiler/model/schedule.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A hop without a gate of its own goes through the queue of the one that has the gate. */
static uint32_t class_of(const struct network *network, const struct placement *placement,
                         uint32_t index)
{
    const struct hop *hops = placement->route->hops;
    uint32_t interface = network->ports[hops[index].port].interface;
    if (interface_device(network, interface)->no_agent)
        return 0;
    while (!hops[index].gate || network->ports[hops[index].port].interface != interface)
        index--;
    return placement->classes[index];
}

static void list_members(struct scheduled_stream *entry, uint32_t count, struct arena *arena)
{
    entry->member_count = count;
    entry->members = ARENA_NEW(arena, struct scheduled_member, count);
    for (uint32_t i = 0; i < count; i++) {
        struct scheduled_member *member = &entry->members[i];
        member->hops = ARENA_NEW(arena, struct scheduled_hop, entry->distinct_count);
        for (uint32_t j = 0; j < entry->distinct_count; j++)
            if (entry->distinct_hops[j].members >> i & 1)
                member->hops[member->hop_count++] = entry->distinct_hops[j];
    }
    entry->hops = entry->members[0].hops;
    entry->hop_count = entry->members[0].hop_count;
}

static void list_unnamed_links(const struct network *network, struct schedule *schedule)
{
    schedule->links = ARENA_NEW(&schedule->arena, struct scheduled_link, network->port_count / 2);
    for (uint32_t i = 0; i < network->port_count; i += 2) {
        const struct interface *a = &network->interfaces[network->ports[i].interface];
        const struct interface *b = &network->interfaces[network->ports[port_reverse(i)].interface];
        if (!a->named || !b->named)
            schedule->links[schedule->link_count++] = (struct scheduled_link){
                {network->nodes[a->node].name, network->nodes[b->node].name}, {a->name, b->name}};
    }
}

static void spell_out(const struct network *network, const struct stream *stream,
                      const struct placement *placement, struct scheduled_stream *entry,
                      struct arena *arena)
{
    uint32_t instances = stream_instances(network, stream);
    entry->admitted = true;
    entry->success_probability = 1;
    entry->hop_count = placement->route->hop_count;
    entry->hops = ARENA_NEW(arena, struct scheduled_hop, entry->hop_count);
    for (uint32_t i = 0; i < entry->hop_count; i++) {
        const struct hop *hop = &placement->route->hops[i];
        const struct port *port = &network->ports[hop->port];
        entry->hops[i] = (struct scheduled_hop){
            .from = network->nodes[port->from].name,
            .to = network->nodes[port->to].name,
            .interface = port_is_parallel(network, hop->port)
                             ? network->interfaces[port->interface].name
                             : NULL,
            .early = hop->early,
            .overrun = hop->overrun,
            .members = hop->members,
            .release = (enum release)hop->release,
            .window = hop->window,
            .budget = port->radio ? hop->budget : NO_BUDGET,
            .traffic_class = class_of(network, placement, i),
            .likely_port = hop->port,
            .start_count = instances,
            .starts = ARENA_NEW(arena, nanos, instances),
        };
        for (uint32_t instance = 0; instance < instances; instance++)
            entry->hops[i].starts[instance] = placement_start(placement, stream, instance, i);
        if (port->radio)
            entry->success_probability = NAN;
    }
    entry->has_pcp = placement->route->pcps;
    entry->pcp = placement_pcp(network, stream, placement);
    entry->distinct_hops = entry->hops;
    entry->distinct_count = entry->hop_count;
    if (stream_members(stream) > 1)
        list_members(entry, stream_members(stream), arena);
}

struct schedule *schedule_from_solution(const struct network *network,
                                        const struct solution *solution)
{
    struct schedule *schedule = NEW(struct schedule, 1);
    schedule->network = network->name;
    schedule->gamma = network->gamma;
    schedule->cycle = network->cycle;
    schedule->optimal = solution->optimal;
    schedule->waiting = network->waiting;
    list_unnamed_links(network, schedule);
    schedule->stream_count = network->stream_count;
    schedule->streams = ARENA_NEW(&schedule->arena, struct scheduled_stream, network->stream_count);
    for (uint32_t i = 0; i < network->stream_count; i++) {
        struct scheduled_stream *entry = &schedule->streams[i];
        entry->name = network->streams[i].name;
        names_add(&schedule->stream_names, entry->name, i);
        if (solution->placements[i].route)
            spell_out(network, &network->streams[i], &solution->placements[i], entry,
                      &schedule->arena);
    }
    return schedule;
}

void schedule_free(struct schedule *schedule)
{
    if (!schedule)
        return;
    names_free(&schedule->stream_names);
    arena_free(&schedule->arena);
    free(schedule);
}

uint32_t schedule_admitted(const struct schedule *schedule)
{
    uint32_t admitted = 0;
    for (uint32_t i = 0; i < schedule->stream_count; i++)
        admitted += schedule->streams[i].admitted;
    return admitted;
}

const struct scheduled_stream *schedule_stream(const struct schedule *schedule, const char *name)
{
    uint32_t index = names_find(&schedule->stream_names, name);
    return index == NONE ? NULL : &schedule->streams[index];
}

bool scheduled_hops_equal(const struct scheduled_hop *a, const struct scheduled_hop *b)
{
    return strcmp(a->from, b->from) == 0 && strcmp(a->to, b->to) == 0 &&
           (!a->interface || !b->interface || strcmp(a->interface, b->interface) == 0) &&
           a->start_count == b->start_count &&
           (!a->start_count || memcmp(a->starts, b->starts, a->start_count * sizeof(nanos)) == 0);
}

uint32_t scheduled_port(const struct network *network, const struct scheduled_hop *hop)
{
    if (hop->likely_port < network->port_count) {
        const struct port *port = &network->ports[hop->likely_port];
        if (network->nodes[port->from].name == hop->from &&
            network->nodes[port->to].name == hop->to)
            return hop->likely_port;
    }
    uint32_t from = names_find(&network->node_names, hop->from);
    uint32_t to = names_find(&network->node_names, hop->to);
    return from == NONE || to == NONE ? NONE : network_port_by(network, from, to, hop->interface);
}
