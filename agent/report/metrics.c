/* Prometheus's text format, in which all samples of a metric stand together. */
#include <inttypes.h>

#include "agent/report/status_report.h"
#include "proto/base/text.h"

struct metric {
    FILE *file;
    const char *name;
};

static struct metric declare(FILE *file, const char *name, const char *type, const char *help)
{
    fprintf(file, "# HELP gatewright_%s %s\n# TYPE gatewright_%s %s\n", name, help, name, type);
    return (struct metric){file, name};
}

static void print_label_value(FILE *file, const char *text)
{
    while (*text) {
        size_t size = text_character_size(text);
        if (*text == '\n')
            fputs("\\n", file);
        else if (*text == '"' || *text == '\\')
            fprintf(file, "\\%c", *text);
        else if (!size || (unsigned char)*text < ' ')
            fputc('?', file);
        else
            fwrite(text, 1, size, file);
        text += size ? size : 1;
    }
}

/* Labels are pairs of a name and a value. */
#define LABELS(...) ((const char *const[]){__VA_ARGS__, NULL})

static void sample(struct metric metric, const char *const *labels, int64_t value)
{
    fprintf(metric.file, "gatewright_%s", metric.name);
    for (size_t i = 0; labels && labels[i]; i += 2) {
        fprintf(metric.file, "%c%s=\"", i ? ',' : '{', labels[i]);
        print_label_value(metric.file, labels[i + 1]);
        fputs(labels[i + 2] ? "\"" : "\"}", metric.file);
    }
    fprintf(metric.file, " %" PRId64 "\n", value);
}

static void gauge(FILE *file, const char *name, const char *help, int64_t value)
{
    sample(declare(file, name, "gauge", help), NULL, value);
}

static void print_node(FILE *file, const struct node_status *status)
{
    const struct state_record *record = &status->record;
    gauge(file, "in_order",
          "Whether all ports do what the bundle says, and no stream is being dropped.",
          status->in_order);
    gauge(file, "all_flowing", "Whether no stream is silent or incomplete.", status->all_flowing);
    gauge(file, "bundle_applied", "Whether the node has a bundle.",
          record->active.deployment != NULL);
    gauge(file, "daemon_running", "Whether the daemon runs.", status->has_daemon);
    gauge(file, "changeover_pending", "Whether another bundle is to come.", record->next_at != 0);
    gauge(file, "unconfirmed", "Whether an update awaits confirmation.",
          record->active.confirm_by || record->next.confirm_by);
    gauge(file, "tai_offset_seconds", "The kernel's TAI offset.", status->tai_offset);
    if (!record->active.deployment)
        return;
    const struct bundle *bundle = record->active.deployment->bundle;
    sample(declare(file, "revision", "gauge", "The revision of the running bundle."),
           LABELS("network", bundle->content->network, "node", bundle->content->node),
           (int64_t)bundle->header->revision);
}

enum port_metric {
    PORT_IN_ORDER,
    PORT_ENTRIES_WANTED,
    PORT_READ_BACK,
    /* Known only where the list can be read back. */
    PORT_ENTRIES_RUNNING,
    PORT_SENT,
    PORT_DROPPED,
    PORT_METRIC_COUNT,
};

static void print_ports(FILE *file, const struct node_status *status, enum port_metric which)
{
    static const char *const descriptions[PORT_METRIC_COUNT][3] = {
        {"port_in_order", "gauge", "Whether the port does what the bundle says."},
        {"port_entries_wanted", "gauge", "Gate entries in the bundle."},
        {"port_read_back", "gauge", "Whether the kernel's list is short enough to read back."},
        {"port_entries_running", "gauge", "Gate entries in the kernel."},
        {"port_sent_total", "counter", "Frames that passed the gates."},
        {"port_dropped_total", "counter", "Frames that taprio dropped."},
    };
    struct metric metric =
        declare(file, descriptions[which][0], descriptions[which][1], descriptions[which][2]);
    for (size_t i = 0; i < status->ports.count; i++) {
        const struct port_status *port = &status->ports.items[i];
        const uint64_t values[PORT_METRIC_COUNT] = {
            port->finding == FOUND_IN_ORDER, port->entries_wanted, port->readable,
            port->entries_running,           port->counters.sent,  port->counters.dropped};
        if (port->readable || which < PORT_ENTRIES_RUNNING)
            sample(metric, LABELS("interface", port->interface), (int64_t)values[which]);
    }
}

#define STREAM_LABELS(row)                                                           \
    "stream", (row)->rule->stream->name, "interface", (row)->interface, "direction", \
        direction_name((row)->direction)

static void print_streams(FILE *file, const struct node_status *status)
{
    struct metric metric = declare(file, "stream_frames_total", "counter",
                                   "A stream's frames: passed, or dropped for a cause.");
    for (size_t i = 0; i < status->streams.count; i++) {
        const struct stream_status *stream = &status->streams.items[i];
        bool drops = stream->direction == EGRESS || stream->rule->policing.egress ||
                     stream->rule->eliminates || rule_is_in_hardware(stream->rule);
        for (enum counter counter = 0;
             stream->counted.known && counter < (drops ? COUNTER_COUNT : 1); counter++)
            sample(metric, LABELS(STREAM_LABELS(stream), "verdict", counter_name(counter)),
                   (int64_t)stream->counted.counters.frames[counter]);
    }
    metric =
        declare(file, "stream_state", "gauge", "1 for the state that a stream is in at a port.");
    for (size_t i = 0; i < status->streams.count; i++) {
        const struct stream_status *stream = &status->streams.items[i];
        for (enum stream_state state = 0; state < STREAM_STATE_COUNT; state++)
            sample(metric, LABELS(STREAM_LABELS(stream), "state", stream_state_name(state)),
                   stream->health.state == state);
    }
    metric = declare(file, "stream_promised_ppm", "gauge",
                     "The share of instances that the schedule promises on time, in millionths.");
    for (size_t i = 0; i < status->streams.count; i++)
        if (status->streams.items[i].promised)
            sample(metric, LABELS(STREAM_LABELS(&status->streams.items[i])),
                   status->streams.items[i].promised);
}

void report_metrics(FILE *file, const struct node_status *status)
{
    print_node(file, status);
    for (enum port_metric which = 0; which < PORT_METRIC_COUNT; which++)
        print_ports(file, status, which);
    print_streams(file, status);
}
