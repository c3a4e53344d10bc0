#include "agent/report/bundle_report.h"

#include <arpa/inet.h>

#include "agent/report/common.h"
#include "proto/base/quantity.h"

static void write_times(struct writer *writer, const char *key, const int64_t *times, size_t count)
{
    writer_list(writer, key);
    for (size_t i = 0; i < count; i++)
        writer_duration(writer, NULL, times[i]);
    writer_end(writer);
}

static void write_numbers(struct writer *writer, const char *key, const uint32_t *numbers,
                          size_t count)
{
    writer_list(writer, key);
    for (size_t i = 0; i < count; i++)
        writer_integer(writer, NULL, numbers[i]);
    writer_end(writer);
}

static void write_entries(struct writer *writer, const Gatewright__Gates *gates)
{
    nanos start = gates->base_time_ns;
    writer_table(writer, "entries");
    for (size_t i = 0; i < gates->n_entries; i++) {
        const Gatewright__GateEntry *entry = gates->entries[i];
        writer_object(writer, NULL);
        writer_duration(writer, "start_ns", start);
        writer_duration(writer, "time_interval_ns", entry->time_interval_ns);
        writer_integer(writer, "gate_states", entry->gate_states);
        writer_list(writer, "open_classes");
        for (uint32_t n = 0; n < gates->class_count; n++)
            if (entry->gate_states >> n & 1)
                writer_integer(writer, NULL, n);
        writer_end(writer);
        writer_end(writer);
        start += entry->time_interval_ns;
    }
    writer_end(writer);
}

static void write_port(struct writer *writer, const Gatewright__Port *port)
{
    const Gatewright__Gates *gates = port->gates;
    writer_object(writer, NULL);
    writer_text(writer, "interface", port->interface);
    writer_integer(writer, "rate_bps", (int64_t)port->rate_bps);
    writer_bool(writer, "radio", port->radio);
    writer_integer(writer, "tunnel_overhead", port->tunnel_overhead_bytes);
    if (gates) {
        writer_object(writer, "gates");
        writer_bool(writer, "offload", gates->offload);
        writer_integer(writer, "class_count", gates->class_count);
        writer_duration(writer, "cycle_time_ns", gates->cycle_time_ns);
        writer_duration(writer, "base_time_ns", gates->base_time_ns);
        write_numbers(writer, "max_sdu", gates->max_sdu, gates->n_max_sdu);
        write_entries(writer, gates);
        writer_end(writer);
    } else {
        writer_null(writer, "gates");
    }
    writer_end(writer);
}

static void write_ip(struct writer *writer, const char *key, ProtobufCBinaryData address)
{
    char text[INET6_ADDRSTRLEN];
    if (address.len)
        writer_text(
            writer, key,
            inet_ntop(address.len == 4 ? AF_INET : AF_INET6, address.data, text, sizeof text));
    else
        writer_null(writer, key);
}

static void write_if(struct writer *writer, const char *key, bool stated, uint32_t value)
{
    if (stated)
        writer_integer(writer, key, value);
    else
        writer_null(writer, key);
}

static void write_match(struct writer *writer, const Gatewright__Stream *stream)
{
    const Gatewright__Match *match = stream->match;
    writer_object(writer, NULL);
    writer_text(writer, "stream", stream->name);
    writer_text(writer, "src_mac",
                match->src_mac.len ? format_mac(match->src_mac.data).text : NULL);
    write_if(writer, "ethertype", match->ethertype, match->ethertype);
    write_ip(writer, "src_ip", match->src_ip);
    write_ip(writer, "dst_ip", match->dst_ip);
    write_if(writer, "protocol", match->has_protocol, match->protocol);
    write_if(writer, "src_port", match->src_port, match->src_port);
    write_if(writer, "dst_port", match->dst_port, match->dst_port);
    writer_end(writer);
}

/* How frames differ on a link from what the talker sends. */
static void write_form(struct writer *writer, const Gatewright__Link *link)
{
    const Gatewright__Address *address = link->address;
    char text[64] = "";
    if (address)
        snprintf(text, sizeof text, "%s vlan %u pcp %u", format_mac(address->dst_mac.data).text,
                 address->vlan, address->pcp);
    writer_text(writer, "address", address ? text : NULL);
    writer_bool(writer, "r_tag", link->r_tag);
}

static void write_stream(struct writer *writer, const Gatewright__Stream *stream)
{
    writer_object(writer, NULL);
    writer_text(writer, "name", stream->name);
    writer_text(writer, "role",
                !stream->ingress   ? "talker"
                : stream->n_egress ? "bridge"
                                   : "listener");
    writer_text(writer, "dst_mac", format_mac(stream->dst_mac.data).text);
    writer_integer(writer, "vlan", stream->vlan);
    writer_integer(writer, "pcp", stream->pcp);
    writer_duration(writer, "period_ns", stream->period_ns);
    static const char *const timings[] = {"scheduled", "free", "sporadic"};
    writer_text(writer, "timing", timings[stream->timing]);
    write_numbers(writer, "frame_sizes", stream->frame_sizes, stream->n_frame_sizes);
    writer_end(writer);
}

static void write_ingress(struct writer *writer, const Gatewright__Content *content,
                          const Gatewright__Stream *stream, const Gatewright__Ingress *ingress)
{
    writer_object(writer, NULL);
    writer_text(writer, "stream", stream->name);
    writer_text(writer, "interface", content->ports[ingress->port]->interface);
    writer_text(writer, "from", ingress->link->neighbour);
    writer_text(writer, "radio", *ingress->link->radio ? ingress->link->radio : NULL);
    write_form(writer, ingress->link);
    writer_duration(writer, "window_ns", ingress->link->window_ns);
    writer_duration(writer, "arrival_ns", ingress->link->arrival_ns);
    write_times(writer, "starts_ns", ingress->starts_ns, ingress->n_starts_ns);
    writer_end(writer);
}

static void write_egress(struct writer *writer, const Gatewright__Content *content,
                         const Gatewright__Stream *stream, const Gatewright__Egress *egress)
{
    writer_object(writer, NULL);
    writer_text(writer, "stream", stream->name);
    writer_text(writer, "interface", content->ports[egress->port]->interface);
    writer_list(writer, "to");
    for (size_t i = 0; i < egress->n_links; i++)
        writer_text(writer, NULL, egress->links[i]->neighbour);
    writer_end(writer);
    writer_integer(writer, "class", egress->traffic_class);
    static const char *const releases[] = {"gate", "at-once", "time"};
    writer_text(writer, "release", releases[egress->release]);
    write_form(writer, egress->links[0]);
    writer_duration(writer, "gate_ns", egress->gate_ns);
    writer_duration(writer, "accept_after_ns", egress->accept_after_ns);
    write_times(writer, "accept_before_ns", egress->accept_before_ns, egress->n_accept_before_ns);
    write_times(writer, "starts_ns", egress->starts_ns, egress->n_starts_ns);
    writer_end(writer);
}

static void write_streams(struct writer *writer, const Gatewright__Content *content)
{
    writer_table(writer, "streams");
    for (size_t i = 0; i < content->n_streams; i++)
        write_stream(writer, content->streams[i]);
    writer_end(writer);
    writer_table(writer, "identification");
    for (size_t i = 0; i < content->n_streams; i++)
        if (content->streams[i]->match)
            write_match(writer, content->streams[i]);
    writer_end(writer);
    writer_table(writer, "ingress");
    for (size_t i = 0; i < content->n_streams; i++)
        for (size_t j = 0; j < stream_ingress_count(content->streams[i]); j++)
            write_ingress(writer, content, content->streams[i],
                          stream_ingress(content->streams[i], j));
    writer_end(writer);
    writer_table(writer, "egress");
    for (size_t i = 0; i < content->n_streams; i++)
        for (size_t j = 0; j < content->streams[i]->n_egress; j++)
            write_egress(writer, content, content->streams[i], content->streams[i]->egress[j]);
    writer_end(writer);
}

void report_bundle(FILE *file, enum writer_format format, const struct bundle *bundle)
{
    const Gatewright__Content *content = bundle->content;
    struct writer *writer = writer_open(file, format);
    writer_integer(writer, "format", bundle->envelope->format);
    write_identity(writer, bundle);
    writer_duration(writer, "cycle_ns", bundle->header->cycle_ns);
    writer_duration(writer, "guard_ns", content->guard_ns);
    writer_text(writer, "switch_chip", content->switch_chip ? content->switch_chip->profile : NULL);
    writer_list(writer, "lost_link");
    for (size_t i = 0; i < bundle->header->n_lost_link; i++)
        writer_text(writer, NULL, bundle->header->lost_link[i]);
    writer_end(writer);
    write_streams(writer, content);
    writer_list(writer, "ports");
    for (size_t i = 0; i < content->n_ports; i++)
        write_port(writer, content->ports[i]);
    writer_end(writer);
    writer_close(writer);
}
