/* NODE.sh: the tc commands for a node's gates, classes and forwarding. */
#include <inttypes.h>

#include "compiler/export/agent_only.h"
#include "compiler/export/export.h"
#include "compiler/export/shell_text.h"
#include "proto/base/text.h"
#include "proto/bundle/validate.h"

enum {
    /* tc builds the request in 1,024 bytes. Our other attributes take 176 and an entry takes 28.
     * What does not fit is left out, and the rest is sent all the same. */
    TC_MOST_ENTRIES = (1024 - 176) / 28,
};

/* The script removes only what has these numbers. Filters are tried by rising preference. */
#define HANDLE "7457:"
#define PREF_TAGGED "7457"
#define PREF_UNTAGGED "7458"
#define PREF_RAW "7459"
#define PREF_RAW_BEHIND "7460"
#define PREF_OTHER "7461"

static const char introduction[] =
    "#\n"
    "# Run it as root once CLOCK_TAI follows PTP. With the argument 'remove' it undoes its work.\n"
    "#\n"
    "# Only gatewright-agent does the following:\n"
    "# - It drops a frame that has missed its window. Here such a frame stays queued and leaves\n"
    "#   in the next window of its class, which may be another stream's.\n"
    "# - It paces best effort. Here a burst can still be in the card when a window opens.\n"
    "# - It restarts gates that froze after a link flap or a clock step. Here, run this again.\n"
    "# - It changes schedules under traffic, and goes back to the old one if a step fails.\n"
    "set -eu\n";

static size_t most_entries(const Gatewright__Port *port)
{
    return TC_MOST_ENTRIES - port->gates->n_max_sdu; /* each takes an entry's room */
}

static bool is_too_long(const Gatewright__Port *port)
{
    return port->gates && port->gates->n_entries > most_entries(port);
}

/* Why the script cannot carry a stream, or NULL. */
static const char *obstacle(const Gatewright__Content *content, const Gatewright__Stream *stream)
{
    const Gatewright__Link *link =
        stream->ingress ? stream->ingress->link : stream->egress[0]->links[0];
    bool tagged = link->r_tag;
    for (size_t i = 0; i < stream->n_egress; i++)
        tagged |= stream->egress[i]->links[0]->r_tag;
    if (tagged)
        return "its frames have an R-TAG";
    if (link_address(stream, link).match && stream->n_egress)
        return "it is identified by more than its address and VLAN";
    return needs_agent(content, stream);
}

/* `command`, then "dev" and the port's interface. */
static void print_on_port(FILE *file, const char *command, const Gatewright__Port *port)
{
    fprintf(file, "%s dev ", command);
    shell_word(file, port->interface);
}

static void print_arguments_check(FILE *file, size_t too_long, size_t others)
{
    if (!too_long && !others) {
        fputs("\ncase ${1-} in\n'' | remove) ;;\n*)\n    echo \"usage: $0 [remove]\" >&2\n"
              "    exit 2\n    ;;\nesac\n",
              file);
        return;
    }
    if (others) {
        fputs(
            "\ncase ${1-} in\npartial | remove) ;;\n*)\n"
            "    echo \"$0: tc cannot carry all of this node's schedule: see the lines marked\" "
            "\\\n"
            "        \"NOT SET UP. Nothing was changed. Use gatewright-agent apply, or give\" \\\n"
            "        \"the argument 'partial' to set up the rest.\" >&2\n"
            "    exit 1\n    ;;\nesac\n",
            file);
        return;
    }
    fprintf(
        file,
        "\ncase ${1-} in\npartial | remove) ;;\n*)\n"
        "    echo \"$0: tc cannot carry more than %d gate entries, and %zu of this node's\" \\\n"
        "        \"lists would be cut. Nothing was changed. Use gatewright-agent apply, or\" \\\n"
        "        \"give the argument 'partial' to leave those ports without gates.\" >&2\n"
        "    exit 1\n    ;;\nesac\n",
        TC_MOST_ENTRIES, too_long);
}

/* A line for each port: `before`, the interface, `after`. */
static void print_for_each_port(FILE *file, const Gatewright__Content *content, const char *before,
                                const char *after)
{
    for (size_t i = 0; i < content->n_ports; i++) {
        fputs(before, file);
        shell_word(file, content->ports[i]->interface);
        fprintf(file, "%s\n", after);
    }
}

static void print_preparation(FILE *file, const Gatewright__Content *content)
{
    fputs("\n# Change nothing if the tool or an interface is missing.\n"
          "if ! tc -V >/dev/null 2>&1; then\n"
          "    echo \"$0: needs the tc of iproute2; that of BusyBox has no taprio\" >&2\n"
          "    exit 1\n"
          "fi\n",
          file);
    print_for_each_port(file, content, "tc qdisc show dev ", " >/dev/null");
    fputs("\n# Take away what an earlier run set up: a running class map cannot be changed.\n"
          "undo() {\n"
          "    for pref in " PREF_TAGGED " " PREF_UNTAGGED " " PREF_RAW " " PREF_RAW_BEHIND
          " " PREF_OTHER "; do\n"
          "        tc filter del dev \"$1\" ingress pref \"$pref\" 2>/dev/null || true\n"
          "        tc filter del dev \"$1\" egress pref \"$pref\" 2>/dev/null || true\n"
          "    done\n"
          "    tc qdisc del dev \"$1\" root handle " HANDLE " 2>/dev/null || true\n"
          "}\n",
          file);
    print_for_each_port(file, content, "undo ", "");
    fputs("if [ \"${1-}\" = remove ]; then\n    exit 0\nfi\n"
          "\n# The hooks for filters come first: adding one later would freeze the gates.\n",
          file);
    print_for_each_port(file, content, "tc qdisc replace dev ", " clsact");
}

static void print_taprio(FILE *file, const Gatewright__Port *port)
{
    const Gatewright__Gates *gates = port->gates;
    print_on_port(file, "tc qdisc add", port);
    /* A modem only takes frames over, so at a radio's gate they must count as having no length. */
    fprintf(file, " root handle " HANDLE " stab overhead %d linklayer ethernet taprio \\\n",
            port->radio ? -LARGEST_FRAME : (int)port->overhead_bytes + FCS_BYTES);
    fprintf(file, "    num_tc %u map", gates->class_count);
    for (size_t priority = 0; priority < gates->n_class_of_priority; priority++)
        fprintf(file, " %u", gates->class_of_priority[priority]);
    fputs(" \\\n    queues", file);
    for (uint32_t queue = 0; queue < gates->class_count; queue++)
        fprintf(file, " 1@%u", queue);
    fprintf(file, " \\\n    base-time %" PRId64 " cycle-time %" PRId64 " \\\n", gates->base_time_ns,
            gates->cycle_time_ns);
    for (size_t i = 0; i < gates->n_entries; i++)
        fprintf(file, "    sched-entry S %02x %u \\\n", gates->entries[i]->gate_states,
                gates->entries[i]->time_interval_ns);
    for (size_t i = 0; i < gates->n_max_sdu; i++)
        fprintf(file, "%s %u%s", i ? "" : "    max-sdu", gates->max_sdu[i],
                i + 1 < gates->n_max_sdu ? "" : " \\\n");
    fputs(gates->offload ? "    flags 0x2\n" : "    clockid CLOCK_TAI\n", file);
}

static void print_gates(FILE *file, const Gatewright__Port *port)
{
    putc('\n', file);
    if (is_too_long(port)) {
        shell_comment(file,
                      "NO GATES on %s: its list has %zu entries, and tc cannot carry over %zu.",
                      port->interface, port->gates->n_entries, most_entries(port));
        return;
    }
    shell_comment(file, "Gates of %s: %zu entries that repeat every %s. Bit n opens class n.",
                  port->interface, port->gates->n_entries,
                  format_duration(port->gates->cycle_time_ns).text);
    if (port->gates->offload)
        shell_comment(file, "Frames that the hardware switches by itself pass no filter below.");
    print_taprio(file, port);
    shell_comment(file, "What belongs to no stream is best effort, whatever its priority.");
    print_on_port(file, "tc filter add", port);
    fputs(" egress pref " PREF_OTHER " matchall action skbedit priority 0\n", file);
}

/* Ends on an indented line, ready for more keys and for the actions. */
static void print_match(FILE *file, const Gatewright__Port *port, const char *hook,
                        const Gatewright__Stream *stream, bool tagged)
{
    struct frame_address address = link_address(stream, stream->egress[0]->links[0]);
    print_on_port(file, "tc filter add", port);
    fprintf(file, " %s pref %s flower \\\n    dst_mac %s ", hook,
            tagged ? PREF_TAGGED " protocol 802.1Q" : PREF_UNTAGGED " protocol all",
            format_mac(address.dst_mac).text);
    if (tagged)
        fprintf(file, "vlan_id %u vlan_prio %u", address.vlan, address.pcp);
    else
        fputs("num_of_vlans 0", file);
}

static void print_filters(FILE *file, const Gatewright__Content *content,
                          const Gatewright__Stream *stream, bool tagged)
{
    const Gatewright__Port *in = stream->ingress ? content->ports[stream->ingress->port] : NULL;
    for (size_t i = 0; i < stream->n_egress; i++) {
        print_match(file, content->ports[stream->egress[i]->port], "egress", stream, tagged);
        if (in) {
            fputs(" indev ", file);
            shell_word(file, in->interface);
        }
        fprintf(file, " \\\n    action skbedit priority %x\n", stream->egress[i]->traffic_class);
    }
    if (!in)
        return;
    print_match(file, in, "ingress", stream, tagged);
    for (size_t i = 0; i < stream->n_egress; i++)
        print_on_port(file,
                      i + 1 < stream->n_egress ? " \\\n    action mirred egress mirror"
                                               : " \\\n    action mirred egress redirect",
                      content->ports[stream->egress[i]->port]);
    putc('\n', file);
}

/* flower misreads the VLAN tag of a frame from a raw socket, and u32 counts from the network
 * header. That lies before the tag or behind it, by the protocol that the socket names. On some
 * kernels a word that begins before the frame ends the search of all rules of its preference. So
 * the two cases have one each, and leave out the address's first two bytes. */
static void print_raw_filters(FILE *file, const Gatewright__Content *content,
                              const Gatewright__Stream *stream)
{
    char address[2 * MAC_BYTES + 1];
    text_hex(address, stream->dst_mac.data, MAC_BYTES);
    shell_comment(file,
                  "The same for raw sockets, whose tag flower cannot read: address, then tag.");
    for (int frame = -ETHERNET_HEADER_BYTES; frame >= -ETHERNET_HEADER_BYTES - VLAN_TAG_BYTES;
         frame -= VLAN_TAG_BYTES) {
        print_on_port(file, "tc filter add", content->ports[stream->egress[0]->port]);
        fprintf(file, " egress pref %s protocol all u32 \\\n",
                frame == -ETHERNET_HEADER_BYTES ? PREF_RAW : PREF_RAW_BEHIND);
        fprintf(file, "    match u32 0x%s 0xffffffff at %d \\\n", address + 4, frame + 2);
        fprintf(file, "    match u16 0x8100 0xffff at %d match u16 0x%04x 0xefff at %d \\\n",
                frame + 2 * MAC_BYTES, stream->pcp << 13 | stream->vlan,
                frame + ETHERNET_HEADER_BYTES);
        fprintf(file, "    action skbedit priority %x\n", stream->egress[0]->traffic_class);
    }
}

static void print_stream(FILE *file, const Gatewright__Content *content,
                         const Gatewright__Stream *stream)
{
    putc('\n', file);
    if (obstacle(content, stream)) {
        shell_comment(file, "NOT SET UP: stream %s, since %s.", stream->name,
                      obstacle(content, stream));
        return;
    }
    if (stream->ingress)
        shell_comment(file, "Stream %s, from %s: its class, then its way past the bridge.",
                      stream->name, stream->ingress->link->neighbour);
    else
        shell_comment(file, "Stream %s, sent from here: its class.", stream->name);
    print_filters(file, content, stream, true);
    if (!stream->vlan && !stream->pcp && !stream->egress[0]->links[0]->address)
        print_filters(file, content, stream, false);
    if (!stream->ingress)
        print_raw_filters(file, content, stream);
}

static size_t omit_long_lists(struct export_job *job, const Gatewright__Content *content)
{
    size_t count = 0;
    for (size_t i = 0; i < content->n_ports; i++) {
        const Gatewright__Port *port = content->ports[i];
        if (!is_too_long(port))
            continue;
        export_omit(job, export_node(job, content->node),
                    "tc cannot carry the %zu gate entries of %s, so the script refuses "
                    "to run; use gatewright-agent, or compile with 'entries: %zu'",
                    port->gates->n_entries, port->interface, most_entries(port));
        count++;
    }
    return count;
}

static size_t omit_streams(struct export_job *job, const Gatewright__Content *content)
{
    const struct node *node = export_node(job, content->node);
    size_t before = job->omissions.count;
    if (content->switch_chip && node_forwards(node))
        export_omit(job, node,
                    "tc cannot set a switch chip's VLANs and filtering entries, so the script "
                    "refuses to run; use gatewright-agent");
    for (size_t i = 0; !(content->switch_chip && node_forwards(node)) && i < content->n_streams;
         i++)
        if (obstacle(content, content->streams[i]))
            export_omit(job, node, "stream %s needs the agent, so the script refuses to run: %s",
                        content->streams[i]->name, obstacle(content, content->streams[i]));
    return job->omissions.count - before;
}

static bool write_node(struct export_job *job, const struct bundle *bundle, struct error *error)
{
    const Gatewright__Content *content = bundle->content;
    FILE *file = export_open(job, content->node, ".sh", 0777, error);
    if (!file)
        return false;
    fputs("#!/bin/sh\n", file);
    shell_comment(file, EXPORT_MARK " for node %s of %s, revision %" PRIu64 ".", content->node,
                  content->network, bundle->header->revision);
    fputs(introduction, file);
    size_t too_long = omit_long_lists(job, content);
    print_arguments_check(file, too_long, omit_streams(job, content));
    print_preparation(file, content);
    for (size_t i = 0; i < content->n_ports; i++)
        if (content->ports[i]->gates)
            print_gates(file, content->ports[i]);
    bool in_hardware = content->switch_chip && node_forwards(export_node(job, content->node));
    if (in_hardware)
        shell_comment(
            file,
            "NOT SET UP: the streams' VLANs and filtering entries, which 'export yang' lists.");
    for (size_t i = 0; !in_hardware && i < content->n_streams; i++)
        if (content->streams[i]->n_egress || obstacle(content, content->streams[i]))
            print_stream(file, content, content->streams[i]);
    return folder_close(job->folder, file, error);
}

static const struct own_files own_files[] = {{"*.sh", .mark = EXPORT_MARK}, {0}};

const struct export_format tc_format = {"tc", own_files, .write_node = write_node};
