/* tsnkit's five schedule files, the instance that they solve, and the names behind its numbers. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/export/tsnkit_model.h"

struct sheet {
    FILE *file;
    const struct network *network;
    const uint32_t *node_numbers;
};

/* An admitted stream. tsnkit calls an instance a frame. */
struct tsnkit_stream {
    uint32_t number;
    const struct stream *stream;
    const struct scheduled_hop *hops;
    uint32_t hop_count, instance_count;
};

static void print_link(const struct sheet *sheet, uint32_t port)
{
    fprintf(sheet->file, "\"(%u, %u)\"", sheet->node_numbers[sheet->network->ports[port].from],
            sheet->node_numbers[sheet->network->ports[port].to]);
}

static void print_hop_link(const struct sheet *sheet, const struct scheduled_hop *hop)
{
    print_link(sheet, scheduled_port(sheet->network, hop));
}

/* A window that crosses the end of the cycle stays one row: the simulator lets a frame go only if
 * it fits before the end of its row. */
static void print_windows(const struct sheet *sheet, const struct tsnkit_stream *flow)
{
    nanos cycle = sheet->network->cycle;
    for (const struct scheduled_hop *hop = flow->hops; hop < flow->hops + flow->hop_count; hop++)
        for (uint32_t r = 0; r < flow->instance_count; r++) {
            nanos start = hop->starts[r] % cycle;
            print_hop_link(sheet, hop);
            fprintf(sheet->file, ",%u,%" PRId64 ",%" PRId64 ",%" PRId64 "\n", hop->traffic_class,
                    start, start + hop->window, cycle);
        }
}

static void print_offsets(const struct sheet *sheet, const struct tsnkit_stream *flow)
{
    for (uint32_t r = 0; r < flow->instance_count; r++)
        fprintf(sheet->file, "%u,%u,%" PRId64 "\n", flow->number, r,
                flow->hops[0].starts[r] - stream_period_start(flow->stream, r));
}

static void print_queues(const struct sheet *sheet, const struct tsnkit_stream *flow)
{
    for (uint32_t r = 0; r < flow->instance_count; r++)
        for (uint32_t i = 0; i < flow->hop_count; i++) {
            fprintf(sheet->file, "%u,%u,", flow->number, r);
            print_hop_link(sheet, &flow->hops[i]);
            fprintf(sheet->file, ",%u\n", flow->hops[i].traffic_class);
        }
}

static void print_route(const struct sheet *sheet, const struct tsnkit_stream *flow)
{
    for (uint32_t i = 0; i < flow->hop_count; i++) {
        fprintf(sheet->file, "%u,", flow->number);
        print_hop_link(sheet, &flow->hops[i]);
        putc('\n', sheet->file);
    }
}

/* From the talker's first bit to the end of the last window. */
static void print_delays(const struct sheet *sheet, const struct tsnkit_stream *flow)
{
    for (uint32_t r = 0; r < flow->instance_count; r++) {
        nanos end = 0;
        for (uint32_t i = 0; i < flow->hop_count; i++)
            end = nanos_max(end, flow->hops[i].starts[r] + flow->hops[i].window);
        fprintf(sheet->file, "%u,%u,%" PRId64 "\n", flow->number, r, end - flow->hops[0].starts[r]);
    }
}

static void print_task(const struct sheet *sheet, const struct tsnkit_stream *flow)
{
    const struct stream *stream = flow->stream;
    fprintf(sheet->file, "%u,%u,\"[", flow->number, sheet->node_numbers[stream->talker]);
    for (uint32_t i = 0; i < stream->listener_count; i++)
        fprintf(sheet->file, "%s%u", i ? ", " : "", sheet->node_numbers[stream->listeners[i]]);
    uint32_t size = 0;
    for (uint32_t i = 0; i < stream->frame_count; i++)
        size += stream->sizes[i];
    nanos deadline = nanos_min(stream->max_latency, stream->max_transit);
    fprintf(sheet->file, "]\",%u,%" PRId64 ",%" PRId64 ",%" PRId64 "\n", size, stream->period,
            deadline, stream->max_jitter);
}

static void print_topology(const struct sheet *sheet)
{
    const struct network *network = sheet->network;
    for (uint32_t i = 0; i < network->port_count; i++) {
        const struct port *port = &network->ports[i];
        print_link(sheet, i);
        fprintf(sheet->file, ",%u,%s,%" PRId64 ",%" PRId64 "\n",
                network->nodes[port->from].device->queues,
                format_decimal((int64_t)network->interfaces[port->interface].rate_bps, SECOND).text,
                port->processing, port->propagation);
    }
}

/* A spreadsheet would take a cell that begins with one of these signs for a formula. */
static void print_name(FILE *file, const char *kind, uint32_t number, const char *name)
{
    fprintf(file, "%s,%u,\"%s", kind, number, strchr("=+-@\t\r ", *name) ? "'" : "");
    for (; *name; name++)
        fprintf(file, *name == '"' ? "\"%c" : "%c", *name);
    fputs("\"\n", file);
}

static void print_node_names(const struct sheet *sheet)
{
    for (uint32_t i = 0; i < sheet->network->node_count; i++)
        print_name(sheet->file, "node", sheet->node_numbers[i], sheet->network->nodes[i].name);
}

static void print_stream_name(const struct sheet *sheet, const struct tsnkit_stream *flow)
{
    print_name(sheet->file, "stream", flow->number, flow->stream->name);
}

static const struct sheet_kind {
    const char *suffix, *header;
    void (*print_flow)(const struct sheet *sheet, const struct tsnkit_stream *flow); /* or NULL */
    void (*print_network)(const struct sheet *sheet);                                /* or NULL */
} sheet_kinds[] = {
    {"-GCL.csv", "link,queue,start,end,cycle", print_windows, NULL},
    {"-OFFSET.csv", "stream,frame,offset", print_offsets, NULL},
    {"-QUEUE.csv", "stream,frame,link,queue", print_queues, NULL},
    {"-ROUTE.csv", "stream,link", print_route, NULL},
    {"-DELAY.csv", "stream,frame,delay", print_delays, NULL},
    {"_task.csv", "stream,src,dst,size,period,deadline,jitter", print_task, NULL},
    {"_topo.csv", "link,q_num,rate,t_proc,t_prop", NULL, print_topology},
    {"_names.csv", "kind,number,name", print_stream_name, print_node_names},
};

/* The simulator knows a stream by its row, so the numbers must have no gaps. */
static void print_flows(const struct sheet *sheet, const struct schedule *schedule,
                        const struct sheet_kind *kind)
{
    uint32_t number = 0;
    for (uint32_t i = 0; i < sheet->network->stream_count; i++) {
        const struct stream *stream = &sheet->network->streams[i];
        const struct scheduled_stream *scheduled = schedule_stream(schedule, stream->name);
        if (scheduled->admitted)
            kind->print_flow(sheet, &(struct tsnkit_stream){
                                        number++, stream, scheduled->hops, scheduled->hop_count,
                                        stream_instances(sheet->network, stream)});
    }
}

static bool write_sheet(struct export_job *job, const struct sheet_kind *kind,
                        const uint32_t *node_numbers, struct error *error)
{
    const struct sheet sheet = {export_open(job, "gatewright", kind->suffix, 0666, error),
                                job->network, node_numbers};
    if (!sheet.file)
        return false;
    fprintf(sheet.file, "%s\n", kind->header);
    if (kind->print_network)
        kind->print_network(&sheet);
    if (kind->print_flow)
        print_flows(&sheet, job->compilation->schedule, kind);
    return folder_close(job->folder, sheet.file, error);
}

static bool write_network(struct export_job *job, struct error *error)
{
    tsnkit_note_differences(job);
    uint32_t *node_numbers = tsnkit_node_numbers(job->network);
    bool done = true;
    for (size_t i = 0; done && i < COUNT_OF(sheet_kinds); i++)
        done = write_sheet(job, &sheet_kinds[i], node_numbers, error);
    free(node_numbers);
    return done;
}

/* tsnkit's files have no room for a mark, so their exact names stand for it. */
static const struct own_files own_files[] = {
    {.pattern = "gatewright-GCL.csv"},
    {.pattern = "gatewright-OFFSET.csv"},
    {.pattern = "gatewright-QUEUE.csv"},
    {.pattern = "gatewright-ROUTE.csv"},
    {.pattern = "gatewright-DELAY.csv"},
    {.pattern = "gatewright_task.csv"},
    {.pattern = "gatewright_topo.csv"},
    {.pattern = "gatewright_names.csv"},
    {0},
};

const struct export_format tsnkit_format = {"tsnkit", own_files, .write_network = write_network};
