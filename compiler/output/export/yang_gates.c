#include "compiler/output/export/yang_gates.h"

bool yang_can_state(nanos cycle)
{
    return cycle / nanos_gcd(cycle, SECOND) <= UINT32_MAX;
}

/* In nanoseconds where they fit, which is what people and most switches expect. */
static json_t *seconds_fraction(nanos time)
{
    nanos divisor = time <= UINT32_MAX ? 1 : nanos_gcd(time, SECOND);
    return json_pack("{sI sI}", "numerator", (json_int_t)(time / divisor), "denominator",
                     (json_int_t)(SECOND / divisor));
}

void yang_add_list(json_t *gate, json_t *entries, nanos cycle, nanos base_time)
{
    /* JSON has 64-bit numbers as strings. */
    const struct formatted seconds = format_decimal(base_time / SECOND, 1);
    json_object_update_new(gate, json_pack("{s{so} so s{ss sI} sb}", "admin-control-list",
                                           "gate-control-entry", entries, "admin-cycle-time",
                                           seconds_fraction(cycle), "admin-base-time", "seconds",
                                           seconds.text, "nanoseconds",
                                           (json_int_t)(base_time % SECOND), "config-change", 1));
}

void yang_add_capabilities(json_t *parent, size_t entries, nanos interval, nanos cycle)
{
    nanos longest = yang_can_state(cycle) ? cycle : nanos_round_up(cycle, MICROSECOND);
    json_object_update_new(parent, json_pack("{sI sI so}", "supported-list-max",
                                             (json_int_t)entries, "supported-interval-max",
                                             (json_int_t)nanos_min(interval, UINT32_MAX),
                                             "supported-cycle-max", seconds_fraction(longest)));
}

static json_t *running_gates(const Gatewright__Gates *gates)
{
    json_t *entries = json_array();
    for (size_t i = 0; i < gates->n_entries; i++)
        json_array_append_new(
            entries, json_pack("{sI ss sI sI}", "index", (json_int_t)i, "operation-name",
                               "ieee802-dot1q-sched:set-gate-states", "time-interval-value",
                               (json_int_t)gates->entries[i]->time_interval_ns, "gate-states-value",
                               (json_int_t)gates->entries[i]->gate_states));
    /* Until the list starts, no held frame gets out. */
    json_t *table =
        json_pack("{sb si}", "gate-enabled", 1, "admin-gate-states", 1 << BEST_EFFORT_CLASS);
    yang_add_list(table, entries, gates->cycle_time_ns, gates->base_time_ns);
    return table;
}

/* The modules want a cycle time even of gates that are off. */
static json_t *idle_gates(const struct device *device)
{
    return json_pack("{sb si so}", "gate-enabled", 0, "admin-gate-states", UINT8_MAX,
                     "admin-cycle-time",
                     seconds_fraction(nanos_min(MILLISECOND, device->max_cycle)));
}

static json_t *class_table(const Gatewright__Gates *gates)
{
    json_t *table = json_pack("{sI}", "number-of-traffic-classes", (json_int_t)gates->class_count);
    for (int priority = 0; priority < YANG_CLASSES; priority++) {
        char key[sizeof "priority0"];
        snprintf(key, sizeof key, "priority%d", priority);
        json_object_set_new(table, key, json_integer(gates->class_of_priority[priority]));
    }
    return json_pack("{so}", "traffic-class-table", table);
}

static json_t *interface_entry(const struct export_job *job, const struct device *device,
                               const Gatewright__Port *port)
{
    json_t *table = port->gates ? running_gates(port->gates) : idle_gates(device);
    if (job->yang.capabilities)
        yang_add_capabilities(table, device->max_entries, device->max_entry, device->max_cycle);
    return json_pack("{ss ss ss s{so* so}}", "name", port->interface, "description", EXPORT_MARK,
                     "type", "iana-if-type:ethernetCsmacd", "ieee802-dot1q-bridge:bridge-port",
                     "traffic-class", port->gates ? class_table(port->gates) : NULL,
                     "ieee802-dot1q-sched-bridge:gate-parameter-table", table);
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

json_t *yang_interfaces(const struct export_job *job, const Gatewright__Content *content,
                        struct error *error)
{
    for (size_t i = 0; i < content->n_ports; i++)
        if (!check_port(content->ports[i], error))
            return NULL;
    const struct device *device = export_node(job, content->node)->device;
    json_t *list = json_array();
    /* Only stream identification refers to ports by which nothing leaves. */
    for (size_t i = 0; i < content->n_ports; i++)
        if (content->ports[i]->gates || job->yang.streams)
            json_array_append_new(list, interface_entry(job, device, content->ports[i]));
    return json_pack("{so}", "interface", list);
}
