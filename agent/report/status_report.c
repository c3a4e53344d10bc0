#include "agent/report/status_report.h"

#include "agent/report/common.h"

const char *direction_name(enum direction direction)
{
    return direction == INGRESS ? "ingress" : "egress";
}

const char *counter_name(enum counter counter)
{
    static const char *const names[] = {
        [COUNT_PASSED] = "passed",     [COUNT_OFF_TIME] = "off_time",   [COUNT_SURPLUS] = "surplus",
        [COUNT_OVERSIZE] = "oversize", [COUNT_MISROUTED] = "misrouted",
    };
    return names[counter];
}

static void write_if_read(struct writer *writer, const char *key, const struct port_status *port,
                          uint64_t value)
{
    if (port->readable)
        writer_integer(writer, key, (int64_t)value);
    else
        writer_null(writer, key);
}

static const char *note_on(const struct port_status *port)
{
    if (port->finding != FOUND_IN_ORDER || port->readable)
        return finding_text(port->finding);
    return "set up as the bundle says, but this list or another is too long to read back";
}

static void write_port(struct writer *writer, const struct port_status *port)
{
    writer_object(writer, NULL);
    writer_text(writer, "interface", port->interface);
    writer_text(writer, "state", finding_name(port->finding));
    writer_integer(writer, "entries_wanted", (int64_t)port->entries_wanted);
    write_if_read(writer, "entries_running", port, port->entries_running);
    write_if_read(writer, "sent", port, port->counters.sent);
    write_if_read(writer, "dropped", port, port->counters.dropped);
    writer_text(writer, "note", note_on(port));
    writer_end(writer);
}

static void write_stream(struct writer *writer, const struct stream_status *stream)
{
    writer_object(writer, NULL);
    writer_text(writer, "name", stream->name);
    writer_text(writer, "interface", stream->interface);
    writer_text(writer, "direction", direction_name(stream->direction));
    for (enum counter counter = 0; counter < COUNTER_COUNT; counter++)
        writer_integer(writer, counter_name(counter), (int64_t)stream->counters[counter]);
    writer_end(writer);
}

void report_status(FILE *file, enum writer_format format, const struct node_status *status)
{
    struct writer *writer = writer_open(file, format);
    writer_bool(writer, "in_order", status->in_order);
    write_record(writer, &status->record);
    writer_bool(writer, "rolled_back_unconfirmed", status->record.active.reverted);
    writer_bool(writer, "daemon", status->has_daemon);
    writer_text(writer, "state_dir", status->store.folder);
    writer_duration(writer, "tai_offset_ns", status->tai_offset * SECOND);
    writer_table(writer, "ports");
    for (size_t i = 0; i < status->ports.count; i++)
        write_port(writer, &status->ports.items[i]);
    writer_end(writer);
    writer_table(writer, "streams");
    for (size_t i = 0; i < status->streams.count; i++)
        write_stream(writer, &status->streams.items[i]);
    writer_end(writer);
    writer_close(writer);
}
