#include "compiler/diagnose/diagnose.h"

#include <string.h>

#include "compiler/diagnose/stream_trace.h"

static void judge_node(struct diagnosis *diagnosis, uint32_t node, const struct node_report *report)
{
    const char *name = diagnosis->network->nodes[node].name;
    if (!report->answered)
        diagnosis_add(diagnosis, FINDING_NO_ANSWER, node, NONE, "There is no report of %s.", name);
    else if (!report->compilation)
        diagnosis_add(diagnosis, FINDING_NO_BUNDLE, node, NONE, "%s runs no bundle.", name);
    else if (diagnosis->compilation && strcmp(report->compilation, diagnosis->compilation) != 0)
        diagnosis_add(diagnosis, FINDING_OTHER_COMPILATION, node, NONE, "%s %s compilation %s%s%s.",
                      name, report->has_status ? "runs" : "was verified against",
                      report->compilation, report->revision ? ", revision " : "",
                      report->revision ? format_decimal(report->revision, 1).text : "");
    if (report->refusal)
        diagnosis_add(diagnosis, FINDING_NODE_FAULT, node, NONE, "%s refused the last bundle: %s",
                      name, report->refusal);
}

/* NONE if the network has no such interface. */
static uint32_t port_named(const struct network *network, uint32_t node, const char *interface)
{
    for (uint32_t i = 0; i < network->nodes[node].port_count; i++) {
        uint32_t port = network->nodes[node].ports[i];
        if (strcmp(network->interfaces[network->ports[port].interface].name, interface) == 0)
            return port;
    }
    return NONE;
}

static void judge_port(struct diagnosis *diagnosis, const struct port_report *report)
{
    const struct network *network = diagnosis->network;
    const char *name = network->nodes[report->node].name;
    uint32_t port = port_named(network, report->node, report->interface);
    if (!report->link_down || port == NONE || network->ports[port].radio) {
        diagnosis_add(diagnosis, FINDING_PORT_FAULT, report->node, port, "%s/%s: %s", name,
                      report->interface, report->text);
        return;
    }
    /* Both ends report a cut cable, which is one finding. */
    port = port < port_reverse(port) ? port : port_reverse(port);
    const struct port *cable = &network->ports[port];
    diagnosis_add(diagnosis, FINDING_LINK_DOWN, cable->from, port,
                  "The link between %s and %s is down.", network->nodes[cable->from].name,
                  network->nodes[cable->to].name);
}

/* Streams' addresses can also turn up at ports that are not on their way. */
static void find_strays(struct diagnosis *diagnosis, const struct node_reports *reports)
{
    const struct network *network = diagnosis->network;
    for (size_t i = 0; i < reports->passages.count; i++) {
        const struct stream_at_interface *passage = &reports->passages.items[i];
        if (passage->state == PASSAGE_MISROUTED)
            diagnosis_add(diagnosis, FINDING_STRAY_FRAMES, passage->node, NONE,
                          "Frames with the address of stream %s enter %s by a port that is not the "
                          "stream's: there is a stray talker, or other cabling.",
                          passage->stream, network->nodes[passage->node].name);
    }
}

/* A node's own verdict must not get lost, whatever its reason. */
static void find_unexplained(struct diagnosis *diagnosis, const struct node_reports *reports)
{
    for (uint32_t i = 0; i < diagnosis->network->node_count; i++)
        if (reports->nodes[i].answered && !reports->nodes[i].in_order &&
            reports->nodes[i].compilation) {
            diagnosis_add(diagnosis, FINDING_NODE_FAULT, i, NONE,
                          "%s says that it is not in order.", diagnosis->network->nodes[i].name);
        }
}

struct diagnosis diagnose(const struct network *network, const struct compilation *compilation,
                          const struct node_reports *reports)
{
    const struct schedule *schedule = compilation->schedule;
    struct diagnosis diagnosis = {.network = network, .compilation = schedule->compilation};
    for (uint32_t i = 0; i < network->node_count; i++)
        if (compilation_has_bundle(compilation, network->nodes[i].name) ||
            reports->nodes[i].compilation)
            judge_node(&diagnosis, i, &reports->nodes[i]);
    for (size_t i = 0; i < reports->faulty_ports.count; i++)
        judge_port(&diagnosis, &reports->faulty_ports.items[i]);
    find_strays(&diagnosis, reports);
    for (uint32_t i = 0; i < network->stream_count; i++) {
        const struct scheduled_stream *entry = schedule_stream(schedule, network->streams[i].name);
        if (entry->admitted)
            stream_trace(&diagnosis, reports, &network->streams[i], entry);
    }
    if (!diagnosis_has_faults(&diagnosis))
        find_unexplained(&diagnosis, reports);
    return diagnosis;
}
