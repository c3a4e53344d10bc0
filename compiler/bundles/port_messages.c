#include "compiler/bundles/port_messages.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/gcl/gcl.h"

/* One for each of the node's interfaces. */
struct interface_use {
    bool used;
    VECTOR(struct opening) openings;
};

void *message_create(struct arena *arena, const ProtobufCMessageDescriptor *descriptor)
{
    void *message = arena_array(arena, 1, descriptor->sizeof_message);
    protobuf_c_message_init(descriptor, message);
    return message;
}

static size_t place_of(const struct node *node, uint32_t interface)
{
    const uint32_t *found = bsearch(&interface, node->interfaces, node->interface_count,
                                    sizeof interface, compare_indexes);
    assert(found);
    return (size_t)(found - node->interfaces);
}

static void add_visit(const struct node_source *source, const struct visit *visit,
                      struct interface_use *uses)
{
    const struct network *network = source->network;
    const struct node *node = &network->nodes[source->node];
    const struct stream *stream = &network->streams[visit->stream];
    const struct placement *placement = &source->solution->placements[visit->stream];
    const struct hop *hops = placement->route->hops;
    if (visit->in != NONE) {
        const struct port *back = &network->ports[port_reverse(hops[visit->in].port)];
        uses[place_of(node, back->interface)].used = true;
    }
    for (uint32_t i = 0; i < visit->out_count; i++) {
        const struct hop *hop = &hops[visit->out[i]];
        struct interface_use *use = &uses[place_of(node, network->ports[hop->port].interface)];
        use->used = true;
        for (uint32_t r = 0; hop->gate && r < stream_instances(network, stream); r++)
            PUSH(use->openings,
                 (struct opening){
                     .start = placement_start(placement, stream, r, visit->out[i]) % network->cycle,
                     .gate = hop->gate,
                     .clearance = hop->clearance,
                     .reserved = hop->reserved,
                     .traffic_class = placement->classes[visit->out[i]],
                 });
    }
}

static int compare_openings(const void *a, const void *b)
{
    return COMPARE(((const struct opening *)a)->start, ((const struct opening *)b)->start);
}

static bool build_lists(const struct node_source *source, struct interface_use *uses,
                        struct gcl_plan *lists, struct error *error)
{
    const struct node *node = &source->network->nodes[source->node];
    struct openings *openings = ARENA_NEW(source->arena, struct openings, node->interface_count);
    for (uint32_t i = 0; i < node->interface_count; i++) {
        sort(uses[i].openings.items, uses[i].openings.count, sizeof(struct opening),
             compare_openings);
        openings[i] = (struct openings){uses[i].openings.items, uses[i].openings.count};
    }
    enum gate_limit limit = gcls_build(source->network, source->node, openings, lists);
    if (limit == GATES_FIT)
        return true;
    char *text = gate_limit_text(source->network, node->interfaces[0], limit);
    error_set(error, STATUS_FAILED, "internal error: the schedule of %s breaks its limit of %s",
              node->name, text);
    free(text);
    return false;
}

static Gatewright__Gates *gates_message(const struct node_source *source,
                                        const struct gcl_plan *list)
{
    struct arena *arena = source->arena;
    Gatewright__Gates *gates = NEW_MESSAGE(arena, Gatewright__Gates, gatewright__gates__descriptor);
    gates->offload = source->network->nodes[source->node].device->offload;
    gates->class_count = list->class_count;
    gates->n_class_of_priority = PRIORITY_COUNT;
    gates->class_of_priority = ARENA_NEW(arena, uint32_t, PRIORITY_COUNT);
    for (uint32_t priority = 0; priority < list->class_count; priority++)
        gates->class_of_priority[priority] = priority;
    gates->cycle_time_ns = list->cycle;
    gates->base_time_ns = list->base_time;
    gates->n_entries = list->entries.count;
    gates->entries = ARENA_NEW(arena, Gatewright__GateEntry *, gates->n_entries);
    for (size_t i = 0; i < gates->n_entries; i++) {
        Gatewright__GateEntry *entry = gates->entries[i] =
            NEW_MESSAGE(arena, Gatewright__GateEntry, gatewright__gate_entry__descriptor);
        entry->gate_states = list->entries.items[i].gate_states;
        entry->time_interval_ns = (uint32_t)list->entries.items[i].interval;
    }
    return gates;
}

static Gatewright__Port *port_message(const struct node_source *source, struct node_port *port,
                                      const struct gcl_plan *list)
{
    const struct interface *interface = &source->network->interfaces[port->interface];
    Gatewright__Port *message =
        NEW_MESSAGE(source->arena, Gatewright__Port, gatewright__port__descriptor);
    message->interface = message_text(interface->name);
    message->rate_bps = interface->rate_bps;
    message->radio = interface->radio;
    if (source->network->ethernet_framing) {
        message->min_frame_bytes = ETHERNET_MIN_FRAME;
        message->overhead_bytes = ETHERNET_OVERHEAD;
    }
    if (list->entries.count)
        message->gates = gates_message(source, list);
    port->longest_gap = list->longest_gap;
    for (uint32_t i = 1; i < list->class_count; i++)
        port->classes[i] = gate_times_of(message->gates, i, source->arena);
    return message;
}

static int compare_ports(const void *a, const void *b)
{
    return strcmp(((const struct node_port *)a)->name, ((const struct node_port *)b)->name);
}

bool port_messages_build(const struct node_source *source, Gatewright__Content *content,
                         struct node_ports *ports, struct error *error)
{
    const struct node *node = &source->network->nodes[source->node];
    uint32_t count = node->interface_count;
    struct interface_use *uses = ARENA_NEW(source->arena, struct interface_use, count);
    struct gcl_plan *lists = ARENA_NEW(source->arena, struct gcl_plan, count);
    for (size_t i = 0; i < source->visits.count; i++)
        add_visit(source, &source->visits.items[i], uses);
    bool built = build_lists(source, uses, lists, error);

    *ports = (struct node_ports){ARENA_NEW(source->arena, struct node_port, count), 0};
    for (uint32_t i = 0; built && i < count; i++)
        if (uses[i].used)
            ports->items[ports->count++] = (struct node_port){
                .interface = node->interfaces[i],
                .name = source->network->interfaces[node->interfaces[i]].name,
            };
    sort(ports->items, ports->count, sizeof *ports->items, compare_ports);
    content->n_ports = ports->count;
    content->ports = ARENA_NEW(source->arena, Gatewright__Port *, ports->count);
    for (uint32_t i = 0; i < ports->count; i++)
        content->ports[i] = port_message(source, &ports->items[i],
                                         &lists[place_of(node, ports->items[i].interface)]);
    for (uint32_t i = 0; i < count; i++) {
        free(uses[i].openings.items);
        free(lists[i].entries.items);
    }
    return built;
}

uint32_t node_port_index(const struct network *network, const struct node_ports *ports,
                         uint32_t interface)
{
    struct node_port wanted;
    wanted.name = network->interfaces[interface].name;
    const struct node_port *found =
        bsearch(&wanted, ports->items, ports->count, sizeof wanted, compare_ports);
    assert(found);
    return (uint32_t)(found - ports->items);
}
