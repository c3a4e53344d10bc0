#include "compiler/pipeline/warnings.h"

#include <stdlib.h>

#include "compiler/routing/unavoidable.h"

/* ptp4l's tx_timestamp_timeout in linuxptp 3. From version 4 on it is 10 ms. */
#define PTP4L_TIMEOUT MILLISECOND

/* Takes over the text. */
static void warn(struct writer *writer, char *text)
{
    writer_text(writer, NULL, text);
    free(text);
}

static void warn_of_gates(struct writer *writer, const struct network *network,
                          const struct gate_facts *gates)
{
    if (gates->ports_without_margin)
        warn(writer,
             mem_format("the network leaves no margin on %u ports: software taprio opens a gate a "
                        "little late "
                        "and passes no frame that fits exactly; set 'guard' to %s or more",
                        gates->ports_without_margin, format_duration(SOFTWARE_GATE_MARGIN).text));
    const struct gated_port *worst = NULL;
    uint32_t too_long = 0;
    for (size_t i = 0; i < gates->ports.count; i++) {
        const struct gated_port *port = &gates->ports.items[i];
        const struct interface *interface = &network->interfaces[port->interface];
        /* No timeout helps a port without any gap, which gets the warning below. */
        if (port->ptp_wait > PTP4L_TIMEOUT && port->ptp_wait != UNBOUNDED) {
            too_long++;
            worst = !worst || port->ptp_wait > worst->ptp_wait ? port : worst;
        }
        if (port->longest_gap < port->needed_gap)
            warn(writer,
                 mem_format("%s/%s leaves no gap for a full-size best-effort frame (%s of %s), so "
                            "PTP, ARP and management may starve; demand one with "
                            "'best_effort: {gap: true}'",
                            network->nodes[interface->node].name, interface->name,
                            format_duration(port->longest_gap).text,
                            format_duration(port->needed_gap).text));
    }
    if (!worst)
        return;
    const struct interface *interface = &network->interfaces[worst->interface];
    warn(writer,
         mem_format("best effort waits for more than 1 ms at a stretch on %u port%s, longest on "
                    "%s/%s (%s), so ptp4l with its default would go FAULTY there; set its "
                    "tx_timestamp_timeout to %lld or more, or bound the wait with "
                    "'best_effort: {max_wait: 900us}'",
                    too_long, too_long == 1 ? "" : "s", network->nodes[interface->node].name,
                    interface->name, format_duration(worst->ptp_wait).text,
                    (long long)(worst->ptp_wait / MILLISECOND) + 2));
}

/* For each kind of risk at a node: the first stream that runs it, and how many do. */
struct node_risk {
    const char *stream;
    uint32_t count;
};

struct node_risks {
    struct node_risk late_radio_frames, group_address, no_gates;
};

static void note(struct node_risk *risk, const struct scheduled_stream *entry)
{
    risk->stream = risk->count++ ? risk->stream : entry->name;
}

static void note_hop(const struct network *network, const struct stream *stream,
                     const struct scheduled_stream *entry, const struct port *port,
                     struct node_risks *risks)
{
    const struct node *to = &network->nodes[port->to];
    if (network->nodes[port->from].device->no_agent && port->from != stream->talker)
        note(&risks[port->from].no_gates, entry);
    if (!port->radio)
        return;
    if (!device_has_filters(to->device) && !stream_has_listener(stream, port->to))
        note(&risks[port->to].late_radio_frames, entry);
    if (to->type != NODE_WIRELESS_BRIDGE && !to->has_mac && !port->radio->tunnel_overhead &&
        stream->dst_mac[0] & 1)
        note(&risks[port->to].group_address, entry);
}

static void warn_of_nodes(struct writer *writer, const struct network *network,
                          const struct schedule *schedule)
{
    struct node_risks *risks = NEW(struct node_risks, network->node_count);
    for (uint32_t i = 0; i < schedule->stream_count; i++) {
        const struct scheduled_stream *entry = &schedule->streams[i];
        for (uint32_t j = 0; j < entry->distinct_count; j++)
            note_hop(network, &network->streams[i], entry,
                     &network->ports[scheduled_port(network, &entry->distinct_hops[j])], risks);
    }
    struct node_risk without_mac = {0};
    for (uint32_t i = 0; i < network->node_count; i++) {
        const char *name = network->nodes[i].name;
        if (risks[i].late_radio_frames.count)
            warn(writer, mem_format("%s cannot drop a radio frame that comes late, as those of %s "
                                    "may: it would leave outside its window, "
                                    "and could make other streams on its ports late; end the radio "
                                    "link at a node with 'device: software'",
                                    name, risks[i].late_radio_frames.stream));
        if (risks[i].no_gates.count)
            warn(writer, mem_format("%s forwards %s but has no gates, so the times hold only while "
                                    "no other traffic crosses it",
                                    name, risks[i].no_gates.stream));
        if (risks[i].group_address.count && !without_mac.count++)
            without_mac.stream = name;
    }
    if (without_mac.count)
        warn(writer,
             mem_format("streams reach %s%s over a radio with group addresses, which Wi-Fi sends "
                        "slowly, late and unacknowledged; "
                        "if it is Wi-Fi, state each such node's 'mac'",
                        without_mac.stream, without_mac.count > 1 ? " and other nodes" : ""));
    free(risks);
}

static void warn_of_shared_links(struct writer *writer, const struct network *network,
                                 const struct scheduled_stream *entry)
{
    index_list ports = unavoidable_ports(network, entry);
    char *links = NULL;
    for (size_t i = 0; i < ports.count; i++) {
        const struct port *port = &network->ports[ports.items[i]];
        char *longer = mem_format("%s%s%s -> %s", links ? links : "", links ? ", " : "",
                                  network->nodes[port->from].name, network->nodes[port->to].name);
        free(links);
        links = longer;
    }
    if (links)
        warn(writer, mem_format("%s is redundant, but no route avoids %s", entry->name, links));
    free(links);
    free(ports.items);
}

void warnings_write(struct writer *writer, const struct network *network,
                    const struct compile_result *result)
{
    const struct schedule *schedule = result->compilation.schedule;
    writer_list(writer, "warnings");
    warn_of_gates(writer, network, &result->gates);
    warn_of_nodes(writer, network, schedule);
    for (uint32_t i = 0; i < schedule->stream_count; i++)
        if (schedule->streams[i].member_count)
            warn_of_shared_links(writer, network, &schedule->streams[i]);
    for (uint32_t i = 0; i < schedule->fallback_count; i++) {
        const struct fallback_cost *cost = &schedule->fallbacks[i];
        if (cost->dropped_count)
            warn(writer, mem_format("the loss of the link between %s and %s would stop %u stream%s",
                                    cost->nodes[0], cost->nodes[1], cost->dropped_count,
                                    cost->dropped_count == 1 ? "" : "s"));
    }
    writer_end(writer);
}
