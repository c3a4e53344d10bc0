/* For each node that has gates: NODE.json, NODE.xml, and NODE.txt with what they leave open. */
#include "compiler/export/agent_only.h"
#include "compiler/export/yang_forwarding.h"
#include "compiler/export/yang_frer.h"
#include "compiler/export/yang_gates.h"
#include "compiler/export/yang_streams.h"
#include "proto/base/text.h"

static const char needs_forwarding[] =
    "- Each stream's VLAN on its ports, and a static filtering entry that sends the stream out of\n"
    "  the ports below and no others, also where spanning tree would block them. The modules "
    "refer\n"
    "  to ports by number there, which only the switch knows.\n";

static const char needs_port_numbers[] =
    "- The port numbers below. Compare them with each port's port-number, and correct them with\n"
    "  `gatewright export yang --port-number`.\n"
    "- The streams' ports forwarding in their VLANs, also where spanning tree would block them.\n";

static const char needs_classes[] =
    "- Each stream in the class below, whatever its PCP, and all other frames in class 0.\n"
    "- Frames that are off their time dropped. If they are queued, they take another stream's\n"
    "  window. For a bridge, `gatewright export yang --streams` writes these two.\n";

static void write_stream_rows(struct writer *writer, const Gatewright__Content *content,
                              const Gatewright__Stream *stream)
{
    for (size_t i = 0; i < stream->n_egress; i++) {
        struct frame_address address = link_address(stream, stream->egress[i]->links[0]);
        const Gatewright__Ingress *feeder = NULL;
        for (size_t j = stream_ingress_count(stream); j--;)
            feeder = egress_is_fed_by(stream->egress[i], j) ? stream_ingress(stream, j) : feeder;
        writer_object(writer, NULL);
        writer_text(writer, "stream", stream->name);
        writer_text(writer, "dst_mac", format_mac(address.dst_mac).text);
        writer_integer(writer, "vlan", address.vlan);
        writer_integer(writer, "pcp", address.pcp);
        writer_text(writer, "in", feeder ? content->ports[feeder->port]->interface : NULL);
        writer_text(writer, "out", content->ports[stream->egress[i]->port]->interface);
        writer_integer(writer, "class", stream->egress[i]->traffic_class);
        writer_end(writer);
    }
}

static bool is_plain_switch(const struct export_job *job, const Gatewright__Content *content)
{
    return content->switch_chip && node_forwards(export_node(job, content->node));
}

static void write_port_numbers(struct writer *writer, const struct export_job *job,
                               const struct node *node)
{
    writer_table(writer, "ports");
    for (uint32_t i = 0; i < node->interface_count; i++) {
        const char *interface = job->network->interfaces[node->interfaces[i]].name;
        writer_object(writer, NULL);
        writer_text(writer, "interface", interface);
        writer_integer(writer, "number", yang_port_number(job, node, interface));
        writer_end(writer);
    }
    writer_end(writer);
}

static bool write_needs(struct export_job *job, const Gatewright__Content *content,
                        size_t first_omission, bool has_streams, struct error *error)
{
    FILE *file = export_open(job, content->node, ".txt", 0666, error);
    if (!file)
        return false;
    fprintf(file,
            EXPORT_MARK ".\n\nBesides its YANG configuration, node %s needs:\n"
                        "- A clock that follows PTP, on the TAI time scale.\n%s%s",
            content->node, is_plain_switch(job, content) ? needs_port_numbers : needs_forwarding,
            has_streams || content->switch_chip ? "" : needs_classes);
    for (size_t i = first_omission; i < job->omissions.count; i++)
        fprintf(file, "- Another way for this: %s.\n", job->omissions.items[i].reason);
    putc('\n', file);
    struct writer *writer = writer_open(file, WRITER_TEXT);
    if (is_plain_switch(job, content))
        write_port_numbers(writer, job, export_node(job, content->node));
    writer_table(writer, "streams");
    for (size_t i = 0; i < content->n_streams; i++)
        write_stream_rows(writer, content, content->streams[i]);
    writer_end(writer);
    writer_close(writer);
    return folder_close(job->folder, file, error);
}

static bool write_document(struct export_job *job, const char *node, const char *suffix,
                           void (*print)(FILE *, const json_t *), const json_t *document,
                           struct error *error)
{
    FILE *file = export_open(job, node, suffix, 0666, error);
    if (file)
        print(file, document);
    return file && folder_close(job->folder, file, error);
}

/* YANG strings are Unicode without control characters. */
static bool check_text(const char *what, const char *text, struct error *error)
{
    for (const char *at = text; *at; at += text_character_size(at))
        if (!text_character_size(at) || (unsigned char)*at < ' ')
            return fail(error, STATUS_BAD_INPUT, "YANG cannot hold the %s name '%s'", what, text);
    return true;
}

static bool check_names(const struct yang_options *options, const Gatewright__Content *content,
                        struct error *error)
{
    for (size_t i = 0; i < content->n_ports; i++)
        if (!check_text("interface", content->ports[i]->interface, error))
            return false;
    return check_text("bridge", options->bridge, error) &&
           check_text("component", options->component, error);
}

/* What only the stream tables, or only the agent, could carry. */
static void omit_stream_work(struct export_job *job, const Gatewright__Content *content)
{
    const struct node *node = export_node(job, content->node);
    for (size_t i = 0; !content->switch_chip && i < content->n_streams; i++) {
        const Gatewright__Stream *stream = content->streams[i];
        const char *reason = needs_agent(content, stream);
        if (reason)
            export_omit(job, node, "stream %s needs the agent: %s", stream->name, reason);
        else if (stream_needs_frer(stream))
            export_omit(
                job, node, "stream %s is replicated or eliminated here, which %s", stream->name,
                node_forwards(node) ? "only --streams writes" : "is written only for bridges");
    }
}

static bool write_node(struct export_job *job, const struct bundle *bundle, struct error *error)
{
    const Gatewright__Content *content = bundle->content;
    json_t *document = yang_document();
    size_t first_omission = job->omissions.count;
    bool has_streams = job->yang.streams && node_forwards(export_node(job, content->node));
    bool done = check_names(&job->yang, content, error) &&
                yang_add_interfaces(job, content, document, error);
    if (done && is_plain_switch(job, content))
        yang_add_forwarding(job, content, document);
    if (done && has_streams)
        yang_add_streams(job, content, document);
    else if (done)
        omit_stream_work(job, content);
    done = done && write_document(job, content->node, ".json", yang_print_json, document, error) &&
           write_document(job, content->node, ".xml", yang_print_xml, document, error) &&
           write_needs(job, content, first_omission, has_streams, error);
    json_decref(document);
    return done;
}

static const struct own_files own_files[] = {{"*.json", .mark = EXPORT_MARK},
                                             {"*.xml", .mark = EXPORT_MARK},
                                             {"*.txt", .mark = EXPORT_MARK},
                                             {0}};

const struct export_format yang_format = {"yang", own_files, .write_node = write_node};
