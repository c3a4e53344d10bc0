#include "compiler/export/yang_gates.h"

#include <string.h>

bool yang_can_state(nanos cycle)
{
    return cycle / nanos_gcd(cycle, SECOND) <= UINT32_MAX;
}

/* In nanoseconds where they fit, which is what people and most switches expect. */
static void add_seconds(json_t *parent, const char *name, nanos time)
{
    nanos divisor = time <= UINT32_MAX ? 1 : nanos_gcd(time, SECOND);
    json_t *fraction = yang_container(parent, name);
    yang_number(fraction, "numerator", time / divisor);
    yang_number(fraction, "denominator", SECOND / divisor);
}

json_t *yang_add_list(json_t *gate, nanos cycle, nanos base_time)
{
    json_t *list = yang_container(gate, "admin-control-list");
    add_seconds(gate, "admin-cycle-time", cycle);
    json_t *base = yang_container(gate, "admin-base-time");
    /* JSON has 64-bit numbers as strings. */
    yang_text(base, "seconds", format_decimal(base_time / SECOND, 1).text);
    yang_number(base, "nanoseconds", base_time % SECOND);
    yang_bool(gate, "config-change", true);
    return list;
}

json_t *yang_add_operation(json_t *list, const char *operation, nanos interval)
{
    size_t index = json_array_size(json_object_get(list, "gate-control-entry"));
    json_t *entry = yang_entry(list, "gate-control-entry");
    yang_number(entry, "index", (int64_t)index);
    yang_text(entry, "operation-name", operation);
    yang_number(entry, "time-interval-value", interval);
    return entry;
}

void yang_add_capabilities(json_t *parent, size_t entries, nanos interval, nanos cycle)
{
    yang_number(parent, "supported-list-max", (int64_t)entries);
    yang_number(parent, "supported-interval-max", nanos_min(interval, UINT32_MAX));
    add_seconds(parent, "supported-cycle-max",
                yang_can_state(cycle) ? cycle : nanos_round_up(cycle, MICROSECOND));
}

json_t *yang_component(json_t *document, const struct yang_options *options)
{
    json_t *bridges = yang_container(document, "ieee802-dot1q-bridge:bridges");
    json_t *bridge = json_array_get(json_object_get(bridges, "bridge"), 0);
    if (!bridge) {
        bridge = yang_entry(bridges, "bridge");
        yang_text(bridge, "name", options->bridge);
        yang_text(yang_entry(bridge, "component"), "name", options->component);
    }
    return json_array_get(json_object_get(bridge, "component"), 0);
}

struct formatted yang_mac(const uint8_t *mac)
{
    struct formatted address = format_mac(mac);
    for (char *colon; (colon = strchr(address.text, ':'));)
        *colon = '-';
    return address;
}

static void add_running_gates(json_t *table, const Gatewright__Gates *gates)
{
    for (uint32_t i = 0; i < gates->n_max_sdu; i++) {
        json_t *limit = yang_entry(table, "queue-max-sdu-table");
        yang_number(limit, "traffic-class", i);
        yang_number(limit, "queue-max-sdu", gates->max_sdu[i]);
    }
    yang_bool(table, "gate-enabled", true);
    /* Until the list starts, no held frame gets out. */
    yang_number(table, "admin-gate-states", 1 << BEST_EFFORT_CLASS);
    json_t *list = yang_add_list(table, gates->cycle_time_ns, gates->base_time_ns);
    for (size_t i = 0; i < gates->n_entries; i++) {
        json_t *entry = yang_add_operation(list, "ieee802-dot1q-sched:set-gate-states",
                                           gates->entries[i]->time_interval_ns);
        yang_number(entry, "gate-states-value", gates->entries[i]->gate_states);
    }
}

static void add_idle_gates(json_t *table, const struct device *device)
{
    yang_bool(table, "gate-enabled", false);
    yang_number(table, "admin-gate-states", UINT8_MAX);
    /* The modules want a cycle time even of gates that are off. */
    add_seconds(table, "admin-cycle-time", nanos_min(MILLISECOND, device->max_cycle));
}

static void add_classes(json_t *bridge_port, const Gatewright__Gates *gates)
{
    json_t *table =
        yang_container(yang_container(bridge_port, "traffic-class"), "traffic-class-table");
    yang_number(table, "number-of-traffic-classes", gates->class_count);
    for (int priority = 0; priority < YANG_CLASSES; priority++) {
        char name[sizeof "priority0"];
        snprintf(name, sizeof name, "priority%d", priority);
        yang_number(table, name, gates->class_of_priority[priority]);
    }
}

static void add_interface(json_t *interfaces, const Gatewright__Port *port,
                          const struct device *device, bool capabilities)
{
    json_t *interface = yang_entry(interfaces, "interface");
    yang_text(interface, "name", port->interface);
    yang_text(interface, "description", EXPORT_MARK);
    yang_text(interface, "type", "iana-if-type:ethernetCsmacd");
    json_t *bridge_port = yang_container(interface, "ieee802-dot1q-bridge:bridge-port");
    json_t *table = yang_container(bridge_port, "ieee802-dot1q-sched-bridge:gate-parameter-table");
    if (port->gates) {
        add_running_gates(table, port->gates);
        add_classes(bridge_port, port->gates);
    } else {
        add_idle_gates(table, device);
    }
    if (capabilities)
        yang_add_capabilities(table, device->max_entries, device->max_entry, device->max_cycle);
}

static bool check_port(const Gatewright__Port *port, struct error *error)
{
    if (port->gates && port->gates->class_count > YANG_CLASSES)
        return fail(error, STATUS_BAD_INPUT,
                    "%s uses %u traffic classes and IEEE 802.1Q has %d; give its device "
                    "'queues: %d' and compile again",
                    port->interface, port->gates->class_count, YANG_CLASSES, YANG_CLASSES);
    return !port->gates || yang_can_state(port->gates->cycle_time_ns) ||
           fail(error, STATUS_BAD_INPUT, "the cycle of %s does not fit a fraction of 32 bits",
                port->interface);
}

bool yang_add_interfaces(const struct export_job *job, const Gatewright__Content *content,
                         json_t *document, struct error *error)
{
    const struct device *device = export_node(job, content->node)->device;
    json_t *interfaces = yang_container(document, "ietf-interfaces:interfaces");
    for (size_t i = 0; i < content->n_ports; i++) {
        if (!check_port(content->ports[i], error))
            return false;
        /* Only stream identification refers to ports by which nothing leaves. */
        if (content->ports[i]->gates || job->yang.streams)
            add_interface(interfaces, content->ports[i], device, job->yang.capabilities);
    }
    return true;
}
