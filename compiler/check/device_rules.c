#include "compiler/check/device_rules.h"

#include <string.h>

#include "compiler/check/findings.h"
#include "compiler/gcl/gate_times.h"

static bool check_entries(const struct device *device, const Gatewright__Gates *gates,
                          nanos shortest, struct error *found)
{
    uint32_t opened = 0, open = 0;
    for (size_t i = 0; i < gates->n_entries; i++) {
        uint32_t states = gates->entries[i]->gate_states;
        nanos interval = gates->entries[i]->time_interval_ns;
        if (interval < shortest || interval > device->max_entry)
            return violation(found, "gate entry %zu is too short or too long for the device", i);
        if (interval % device->step || gates->base_time_ns % device->step)
            return violation(found, "gate entry %zu is off the device's time step", i);
        if (device->control_class && (states >> device->control_class & 1) != (states & 1))
            return violation(found,
                             "gate entry %zu does not open the class of PTP with best effort", i);
        uint32_t others = device->control_class ? states & ~(1U << device->control_class) : states;
        if (!device->classes_by_pcp && others & (others - 1))
            return violation(found, "gate entry %zu opens more than one class", i);
        if (device->one_opening_per_queue && states != open && states & opened)
            return violation(found, "gate entry %zu opens a queue for the second time", i);
        opened |= states;
        open = states;
    }
    return true;
}

static bool check_byte_counts(const Gatewright__Port *port, struct error *found)
{
    const Gatewright__Gates *gates = port->gates;
    nanos longest = sending_time(SOFTWARE_GATE_BYTES, port->rate_bps);
    for (size_t i = 0; !gates->offload && i < gates->n_entries; i++)
        if (gates->entries[i]->gate_states && gates->entries[i]->time_interval_ns > longest)
            return violation(found, "gate entry %zu has time for more bytes than taprio counts", i);
    return true;
}

static bool check_best_effort(const struct best_effort_demand *demand, const Gatewright__Port *port,
                              struct error *found)
{
    const Gatewright__Gates *gates = port->gates;
    struct arena arena = {0};
    struct gate_times times = gate_times_of(gates, BEST_EFFORT_CLASS, &arena);
    nanos total = 0, longest = 0, closure = times.count ? 0 : UNBOUNDED;
    for (size_t i = 0; i < times.count; i++) {
        nanos next =
            i + 1 < times.count ? times.spans[i + 1].begin : times.spans[0].begin + times.cycle;
        total += times.spans[i].end - times.spans[i].begin;
        longest = nanos_max(longest, times.spans[i].end - times.spans[i].begin);
        closure = nanos_max(closure, next - times.spans[i].end);
    }
    arena_free(&arena);
    if (demand->max_wait && closure > demand->max_wait)
        return violation(found, "it shuts best effort out for longer than max_wait");
    if (demand->frame_size &&
        longest < sending_time(demand->frame_size + ETHERNET_OVERHEAD, port->rate_bps))
        return violation(found, "it lacks the gap that is demanded for best effort");
    return total >= time_share(gates->cycle_time_ns, demand->cycle_share) ||
           violation(found, "it lacks the share that is demanded for best effort");
}

static bool check_port(const struct network *network, const struct node *node,
                       const Gatewright__Port *port, struct error *found)
{
    uint32_t index = NONE;
    for (uint32_t i = 0; index == NONE && i < node->interface_count; i++)
        if (strcmp(network->interfaces[node->interfaces[i]].name, port->interface) == 0)
            index = node->interfaces[i];
    if (index == NONE)
        return violation(found, "the node has no such interface");
    const struct interface *interface = &network->interfaces[index];
    if (port->rate_bps != interface->rate_bps || port->radio != interface->radio ||
        port->overhead_bytes != (network->ethernet_framing ? ETHERNET_OVERHEAD : 0))
        return violation(found, "its rate, kind or framing is not that of the network file");
    const Gatewright__Gates *gates = port->gates;
    const struct device *device = node->device;
    if (!gates)
        return true;
    if (gates->offload != device->offload)
        return violation(found, "it is in the wrong mode for the device");
    if (gates->class_count > device->queues &&
        gates->class_count > (device->classes_by_pcp ? PCP_COUNT : device->control_class + 1U))
        return violation(found, "it needs more than the device's %u queues", device->queues);
    if (gates->n_entries > device->max_entries)
        return violation(found, "it needs more than the device's %u entries", device->max_entries);
    if (gates->cycle_time_ns > device->max_cycle)
        return violation(found, "its cycle is too long for the device");
    return check_entries(device, gates, interface_min_entry(network, index), found) &&
           check_byte_counts(port, found) && check_best_effort(&network->best_effort, port, found);
}

static bool switch_together(const Gatewright__Gates *a, const Gatewright__Gates *b)
{
    nanos common = nanos_gcd(a->cycle_time_ns, b->cycle_time_ns), time_a = a->base_time_ns;
    /* The driver takes cycles of which neither divides the other for a collision. */
    if (common != a->cycle_time_ns && common != b->cycle_time_ns)
        return true;
    for (size_t i = 0; i < a->n_entries; time_a += a->entries[i++]->time_interval_ns) {
        nanos time_b = b->base_time_ns;
        for (size_t j = 0; j < b->n_entries; time_b += b->entries[j++]->time_interval_ns)
            if ((time_a - time_b) % common == 0)
                return true;
    }
    return false;
}

bool check_device(const struct network *network, const struct node *node,
                  const Gatewright__Content *content, struct error *found)
{
    const Gatewright__Switch *chip = content->switch_chip;
    if (!chip != !node->device->classes_by_pcp ||
        (chip && chip->control_class != node->device->control_class))
        return violation(found,
                         "it does not queue frames as the device does (%s); compile it again",
                         node->device->profile);
    size_t entries = 0;
    for (size_t i = 0; i < content->n_ports; i++) {
        const Gatewright__Port *port = content->ports[i];
        if (!check_port(network, node, port, found))
            return fail_within(found, "port %s", port->interface);
        entries += port->gates ? port->gates->n_entries : 0;
        for (size_t j = 0; port->gates && node->device->distinct_instants && j < i; j++)
            if (content->ports[j]->gates && switch_together(port->gates, content->ports[j]->gates))
                return violation(found, "ports %s and %s switch at one instant",
                                 content->ports[j]->interface, port->interface);
    }
    return !node->device->shared_entries || entries <= node->device->shared_entries ||
           violation(found, "its ports need more than the %u entries that they share",
                     node->device->shared_entries);
}
