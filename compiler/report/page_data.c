#include "compiler/report/page_data.h"

#include <stdlib.h>

#include "compiler/gcl/gate_times.h"
#include "compiler/gcl/gcl.h"
#include "compiler/model/utilisation.h"
#include "compiler/output/compilation_writer.h"
#include "compiler/radio/probability.h"
#include "compiler/report/page_streams.h"

static void write_heading(struct writer *writer, const struct report *report)
{
    const struct schedule *schedule = report->compilation->schedule;
    writer_text(writer, "version", GATEWRIGHT_VERSION);
    writer_text(writer, "network", report->network->name);
    writer_text(writer, "method", schedule->method);
    writer_text(writer, "compilation", schedule->compilation);
    writer_text(writer, "revision",
                schedule->revision ? format_decimal(schedule->revision, 1).text : NULL);
    writer_decimal(writer, "gamma", schedule->gamma, WHOLE_SHARE);
    writer_duration(writer, "cycle_ns", schedule->cycle);
    writer_duration(writer, "guard_ns", report->network->guard);
    writer_duration(writer, "tick_ns", report->network->tick);
    writer_bool(writer, "optimal", schedule->optimal);
    writer_fraction(writer, "utilisation", utilisation_of(report->network, schedule).mean);

    struct probability_summary probability = probability_summarise(schedule);
    writer_object(writer, "probability");
    writer_integer(writer, "radio_streams", probability.radio_streams);
    writer_integer(writer, "unknown", probability.unknown);
    writer_fraction(writer, "mean", probability.mean);
    writer_fraction(writer, "worst", probability.worst);
    writer_text(writer, "worst_stream", probability.worst_stream);
    writer_end(writer);
}

static void write_best_effort(struct writer *writer, const Gatewright__Gates *gates)
{
    struct arena arena = {0};
    struct gate_times open = gate_times_of(gates, BEST_EFFORT_CLASS, &arena);
    nanos gap = 0, closure = open.count ? 0 : gates->cycle_time_ns;
    for (size_t i = 0; i < open.count; i++) {
        nanos next =
            i + 1 < open.count ? open.spans[i + 1].begin : open.spans->begin + gates->cycle_time_ns;
        gap = nanos_max(gap, open.spans[i].end - open.spans[i].begin);
        closure = nanos_max(closure, next - open.spans[i].end);
    }
    arena_free(&arena);
    writer_duration(writer, "gap_ns", gap);
    writer_duration(writer, "closure_ns", closure);
}

/* As one text of STATES:INTERVAL in hexadecimal, which the page reads only when it shows them. */
static void write_entries(struct writer *writer, const Gatewright__Gates *gates)
{
    size_t room = gates->n_entries * sizeof "ffffffff:ffffffff" + 1, length = 0;
    char *text = NEW(char, room);
    for (size_t i = 0; i < gates->n_entries; i++)
        length +=
            (size_t)snprintf(text + length, room - length, "%s%x:%x", i ? " " : "",
                             gates->entries[i]->gate_states, gates->entries[i]->time_interval_ns);
    writer_text(writer, "entries", text);
    free(text);
}

static void write_gates(struct writer *writer, const Gatewright__Gates *gates)
{
    writer_object(writer, "gates");
    writer_duration(writer, "cycle_ns", gates->cycle_time_ns);
    writer_duration(writer, "base_time_ns", gates->base_time_ns);
    write_best_effort(writer, gates);
    writer_integer(writer, "class_count", gates->class_count);
    writer_integer(writer, "length", (int64_t)gates->n_entries);
    write_entries(writer, gates);
    writer_end(writer);
}

/* `bundle` is NULL if the node has none. */
static void write_interface(struct writer *writer, const struct network *network, uint32_t index,
                            const struct bundle *bundle)
{
    const struct interface *interface = &network->interfaces[index];
    const Gatewright__Port *port = bundle ? bundle_port(bundle->content, interface->name) : NULL;
    writer_object(writer, NULL);
    writer_integer(writer, "index", index);
    writer_text(writer, "name", interface->name);
    writer_integer(writer, "rate_bps", (int64_t)interface->rate_bps);
    writer_duration(writer, "full_frame_ns", gap_for_frame(network, index, ETHERNET_FULL_FRAME));
    if (port && port->gates)
        write_gates(writer, port->gates);
    else
        writer_null(writer, "gates");
    writer_end(writer);
}

static bool write_node(struct writer *writer, const struct report *report, const struct node *node,
                       struct error *error)
{
    struct bundle *bundle = NULL;
    if (compilation_has_bundle(report->compilation, node->name) &&
        !(bundle = compilation_bundle(report->compilation, node->name, error)))
        return false;
    writer_object(writer, NULL);
    writer_text(writer, "name", node->name);
    writer_bool(writer, "bridge", node_forwards(node));
    writer_bool(writer, "wireless",
                node->type == NODE_WIRELESS_BRIDGE || node->type == NODE_WIRELESS_STATION ||
                    node->type == NODE_MOBILE_BRIDGE);
    writer_text(writer, "profile", node->device->profile);
    writer_integer(writer, "max_entries", node->device->max_entries);
    writer_list(writer, "interfaces");
    for (uint32_t i = 0; i < node->interface_count; i++)
        write_interface(writer, report->network, node->interfaces[i], bundle);
    writer_end(writer);
    writer_end(writer);
    bundle_free(bundle);
    return true;
}

static void write_port(struct writer *writer, const struct port *port)
{
    writer_object(writer, NULL);
    writer_integer(writer, "from", port->from);
    writer_integer(writer, "to", port->to);
    writer_integer(writer, "interface", port->interface);
    writer_integer(writer, "resource", port->resource);
    writer_text(writer, "radio", port->radio ? port->radio->name : NULL);
    writer_text(writer, "medium", port->medium);
    writer_end(writer);
}

/* As a schedule.json that lists only them. */
static void write_rejections(struct writer *writer, const struct schedule *schedule)
{
    struct schedule rejected = {.streams = NEW(struct scheduled_stream, schedule->stream_count)};
    for (uint32_t i = 0; i < schedule->stream_count; i++)
        if (!schedule->streams[i].admitted)
            rejected.streams[rejected.stream_count++] = schedule->streams[i];
    writer_object(writer, "rejected");
    schedule_write(writer, &rejected);
    writer_end(writer);
    free(rejected.streams);
}

static void write_fallbacks(struct writer *writer, const struct schedule *schedule)
{
    writer_texts(writer, "lost_link", schedule->lost_link, schedule->lost_link[0] ? 2 : 0);
    fallback_costs_write(writer, schedule);
}

bool page_data_write(struct writer *writer, const struct report *report, struct error *error)
{
    const struct network *network = report->network;
    write_heading(writer, report);
    write_fallbacks(writer, report->compilation->schedule);
    writer_list(writer, "ports");
    for (uint32_t i = 0; i < network->port_count; i++)
        write_port(writer, &network->ports[i]);
    writer_end(writer);
    page_streams_write(writer, network, report->compilation->schedule);
    write_rejections(writer, report->compilation->schedule);
    bool done = true;
    writer_list(writer, "nodes");
    for (uint32_t i = 0; done && i < network->node_count; i++)
        done = write_node(writer, report, &network->nodes[i], error);
    writer_end(writer);
    return done;
}
