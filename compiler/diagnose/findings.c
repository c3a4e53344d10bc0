#include "compiler/diagnose/findings.h"

#include <stdarg.h>
#include <stdlib.h>

enum {
    DIAGNOSIS_FORMAT = 1
};

static const struct {
    const char *name, *fix;
} kinds[] = {
    [FINDING_NO_ANSWER] = {"no_answer", "Check that the node is up, and collect its status again."},
    [FINDING_NO_BUNDLE] = {"no_bundle", "Apply its bundle."},
    [FINDING_OTHER_COMPILATION] =
        {"other_compilation", "Apply its bundle, or diagnose against the folder that is deployed. "
                              "'gatewright diff' tells whether the two differ for this node."},
    [FINDING_NODE_FAULT] = {"node_fault", "See 'gatewright-agent status' on the node."},
    [FINDING_PORT_FAULT] =
        {"port_fault", "See 'gatewright-agent status' on the node, and apply its bundle again."},
    [FINDING_LINK_DOWN] = {"link_down", "Check the cable and both ports. Until then, switch to "
                                        "this link's fallback if there is one."},
    [FINDING_STRAY_FRAMES] = {"stray_frames",
                              "Find the sender with 'gatewright-agent learn --port' on the node's "
                              "ports, and stop it or give it a stream of its own."},
    [FINDING_OVERSIZE] = {"oversize", "Raise the stream's size, and compile again."},
    [FINDING_TALKER_OFF_TIME] = {"talker_off_time",
                                 "Have the program send at the offsets of 'gatewright-agent "
                                 "offsets', or give the stream 'timing: free'."},
    [FINDING_RADIO_SLOW] = {"radio_slow",
                            "Measure the radio with 'gatewright-agent measure', and compile again "
                            "with that histogram. Check the clocks on both its sides first."},
    [FINDING_OFF_TIME] = {"off_time",
                          "Check ptp4l and phc2sys on both nodes, and the link's delays in the "
                          "network file. 'gatewright-agent verify' there tells more."},
    [FINDING_FRAMES_LOST] = {"frames_lost", "Check the cabling with 'gatewright import lldp "
                                            "--compare', and the ports' error counters."},
    [FINDING_TALKER_SILENT] = {"talker_silent",
                               "Start the talker. If it runs, 'gatewright-agent verify' names a "
                               "field in which its frames differ."},
};

uint32_t diagnosis_find(const struct diagnosis *diagnosis, enum finding_kind kind, uint32_t node,
                        uint32_t port)
{
    for (uint32_t i = 0; i < diagnosis->findings.count; i++) {
        const struct network_finding *finding = &diagnosis->findings.items[i];
        if (finding->kind == kind && finding->node == node && finding->port == port)
            return i;
    }
    return NONE;
}

uint32_t diagnosis_add(struct diagnosis *diagnosis, enum finding_kind kind, uint32_t node,
                       uint32_t port, const char *format, ...)
{
    uint32_t index = diagnosis_find(diagnosis, kind, node, port);
    if (index != NONE)
        return index;
    char text[1024];
    va_list values;
    va_start(values, format);
    vsnprintf(text, sizeof text, format, values);
    va_end(values);
    PUSH(
        diagnosis->findings,
        (struct network_finding){.kind = kind, .node = node, .port = port, .text = mem_text(text)});
    return (uint32_t)diagnosis->findings.count - 1;
}

bool diagnosis_has_faults(const struct diagnosis *diagnosis)
{
    for (size_t i = 0; i < diagnosis->findings.count; i++)
        if (diagnosis->findings.items[i].kind != FINDING_TALKER_SILENT)
            return true;
    return false;
}

static void write_port(struct writer *writer, const struct network *network, uint32_t index)
{
    const struct port *port = index == NONE ? NULL : &network->ports[index];
    writer_text(writer, "interface", port ? network->interfaces[port->interface].name : NULL);
    writer_text(writer, "to", port ? network->nodes[port->to].name : NULL);
}

static void write_findings(struct writer *writer, const struct diagnosis *diagnosis,
                           bool for_machines)
{
    writer_list(writer, "findings");
    for (size_t i = 0; i < diagnosis->findings.count; i++) {
        const struct network_finding *finding = &diagnosis->findings.items[i];
        writer_object(writer, NULL);
        writer_text(writer, "kind", kinds[finding->kind].name);
        writer_text(writer, "node", diagnosis->network->nodes[finding->node].name);
        if (for_machines || finding->port != NONE)
            write_port(writer, diagnosis->network, finding->port);
        writer_text(writer, "finding", finding->text);
        writer_text(writer, "fix", kinds[finding->kind].fix);
        writer_list(writer, "streams");
        for (size_t j = 0; for_machines && j < finding->streams.count; j++)
            writer_text(writer, NULL, finding->streams.items[j]);
        writer_end(writer);
        writer_end(writer);
    }
    writer_end(writer);
}

static void write_streams(struct writer *writer, const struct diagnosis *diagnosis,
                          bool for_machines)
{
    static const char *const verdicts[] = {"ok", "unconfirmed", "silent", "degraded", "faulty"};
    const struct network *network = diagnosis->network;
    writer_table(writer, "streams");
    for (size_t i = 0; i < diagnosis->streams.count; i++) {
        const struct followed_stream *stream = &diagnosis->streams.items[i];
        if (!for_machines && stream->verdict == VERDICT_OK)
            continue;
        writer_object(writer, NULL);
        writer_text(writer, "name", stream->name);
        writer_text(writer, "state", verdicts[stream->verdict]);
        writer_text(writer, "from",
                    stream->port == NONE ? NULL
                                         : network->nodes[network->ports[stream->port].from].name);
        write_port(writer, network, stream->port);
        writer_text(writer, "kind",
                    stream->finding == NONE
                        ? NULL
                        : kinds[diagnosis->findings.items[stream->finding].kind].name);
        writer_end(writer);
    }
    writer_end(writer);
}

void diagnosis_print(const struct diagnosis *diagnosis, enum writer_format format)
{
    size_t confirmed = 0;
    for (size_t i = 0; i < diagnosis->streams.count; i++)
        confirmed += diagnosis->streams.items[i].verdict == VERDICT_OK;
    struct writer *writer = writer_open(stdout, format);
    if (format == WRITER_JSON)
        writer_integer(writer, "format", DIAGNOSIS_FORMAT);
    writer_text(writer, "verdict",
                diagnosis_has_faults(diagnosis)         ? "faulty"
                : confirmed == diagnosis->streams.count ? "ok"
                                                        : "no fault found");
    writer_text(writer, "compilation", diagnosis->compilation);
    writer_integer(writer, "admitted", (int64_t)diagnosis->streams.count);
    writer_integer(writer, "arriving", (int64_t)confirmed);
    write_findings(writer, diagnosis, format == WRITER_JSON);
    write_streams(writer, diagnosis, format == WRITER_JSON);
    writer_close(writer);
}

void diagnosis_free(struct diagnosis *diagnosis)
{
    for (size_t i = 0; i < diagnosis->findings.count; i++) {
        free(diagnosis->findings.items[i].text);
        free(diagnosis->findings.items[i].streams.items);
    }
    free(diagnosis->findings.items);
    free(diagnosis->streams.items);
}
