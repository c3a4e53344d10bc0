#include "proto/bundle/validate.h"

#include <net/if.h>
#include <stdlib.h>
#include <string.h>

#include "proto/base/memory.h"

/* Starts are not wrapped, so they may lie beyond the longest cycle. */
#define LATEST_START (4 * LONGEST_DURATION)

static bool require(bool holds, const char *otherwise, struct error *error)
{
    return holds || fail(error, STATUS_BAD_INPUT, "%s", otherwise);
}

static bool within(int64_t value, int64_t least, int64_t most)
{
    return value >= least && value <= most;
}

static bool is_duration(nanos time)
{
    return within(time, 0, LONGEST_DURATION);
}

static bool is_name(const char *name)
{
    return *name && strlen(name) <= LONGEST_NAME;
}

bool interface_name_is_valid(const char *name)
{
    return *name && strlen(name) < IF_NAMESIZE && !strpbrk(name, "/: \t\n\v\f\r") &&
           strcmp(name, ".") != 0 && strcmp(name, "..") != 0;
}

static bool validate_gates(const Gatewright__Gates *gates, nanos network_cycle, struct error *error)
{
    if (!require(within(gates->class_count, 1, PRIORITY_COUNT) &&
                     gates->n_class_of_priority == PRIORITY_COUNT,
                 "its class map has the wrong size", error))
        return false;
    for (uint32_t priority = 0; priority < PRIORITY_COUNT; priority++)
        if (gates->class_of_priority[priority] != (priority < gates->class_count ? priority : 0))
            return fail(error, STATUS_BAD_INPUT, "priority %u maps to the wrong class", priority);
    nanos total = 0;
    for (size_t i = 0; i < gates->n_entries; i++) {
        const Gatewright__GateEntry *entry = gates->entries[i];
        if (!entry->time_interval_ns || entry->gate_states >> gates->class_count)
            return fail(error, STATUS_BAD_INPUT, "gate entry %zu is empty or opens no known class",
                        i);
        total += entry->time_interval_ns;
    }
    if (total <= 0 || total != gates->cycle_time_ns)
        return fail(error, STATUS_BAD_INPUT, "its gate entries do not add up to its cycle");
    return require(network_cycle % total == 0, "its cycle does not divide the network's", error) &&
           require(within(gates->base_time_ns, 0, total - 1), "its base time is outside its cycle",
                   error);
}

static bool validate_port(const Gatewright__Port *port, nanos network_cycle, struct error *error)
{
    return require(interface_name_is_valid(port->interface), "no interface can have this name",
                   error) &&
           require(port->rate_bps >= SLOWEST_RATE && port->rate_bps <= FASTEST_RATE &&
                       port->min_frame_bytes <= LARGEST_FRAME &&
                       port->overhead_bytes <= LARGEST_FRAME,
                   "its rate or framing is out of range", error) &&
           (!port->gates || validate_gates(port->gates, network_cycle, error));
}

static bool validate_link(const Gatewright__Link *link, struct error *error)
{
    return require(link && is_name(link->neighbour) && strlen(link->radio) <= LONGEST_NAME &&
                       is_duration(link->window_ns) && is_duration(link->propagation_ns) &&
                       is_duration(link->least_delay_ns) && is_duration(link->upper_delay_ns) &&
                       is_duration(link->budget_ns) && within(link->arrival_ns, 0, LATEST_START),
                   "a link is missing or its times are out of range", error);
}

static bool validate_starts(const Gatewright__Stream *stream, const int64_t *starts, size_t count,
                            struct error *error)
{
    if (count != stream->instance_count)
        return fail(error, STATUS_BAD_INPUT, "it does not have one start for each instance");
    for (size_t i = 0; i < count; i++)
        if (!within(starts[i], i ? starts[i - 1] + 1 : 0, LATEST_START) ||
            starts[i] - starts[0] >= stream_repeat(stream))
            return fail(error, STATUS_BAD_INPUT, "its starts are out of order or out of range");
    return true;
}

static bool validate_egress(const Gatewright__Content *content, const Gatewright__Stream *stream,
                            const Gatewright__Egress *egress, struct error *error)
{
    const Gatewright__Gates *gates =
        egress->port < content->n_ports ? content->ports[egress->port]->gates : NULL;
    if (!gates || !egress->n_links || !within(egress->traffic_class, 1, gates->class_count - 1))
        return fail(error, STATUS_BAD_INPUT, "it leaves by a port or class that has no gate");
    for (size_t i = 0; i < egress->n_links; i++)
        if (!validate_link(egress->links[i], error))
            return false;
    nanos repeat = stream_repeat(stream);
    bool in_range = within(egress->gate_ns, 1, repeat) &&
                    within(egress->accept_after_ns, 0, egress->gate_ns) &&
                    egress->n_accept_before_ns == stream->instance_count;
    for (size_t i = 0; in_range && i < egress->n_accept_before_ns; i++)
        in_range = within(egress->accept_before_ns[i], 0, repeat);
    return require(in_range, "its gate or acceptance times are out of range", error) &&
           validate_starts(stream, egress->starts_ns, egress->n_starts_ns, error);
}

static bool validate_traffic(const Gatewright__Stream *stream, nanos network_cycle,
                             struct error *error)
{
    bool sizes_fit = within((int64_t)stream->n_frame_sizes, 1, MOST_FRAMES);
    for (size_t i = 0; i < stream->n_frame_sizes; i++)
        sizes_fit = sizes_fit && within(stream->frame_sizes[i], 1, LARGEST_FRAME);
    return require(is_name(stream->name), "its name is empty or too long", error) &&
           require(stream->dst_mac.len == MAC_BYTES && stream->vlan < 4095 && stream->pcp < 8,
                   "its address, VLAN or PCP is out of range", error) &&
           require(sizes_fit, "its frame sizes are out of range", error) &&
           require(stream->period_ns > 0 &&
                       within(stream->instance_count, 1, network_cycle / stream->period_ns) &&
                       network_cycle % stream_repeat(stream) == 0,
                   "its period does not divide the cycle", error) &&
           require(is_duration(stream->max_latency_ns) && is_duration(stream->max_transit_ns),
                   "its latency bounds are out of range", error);
}

static bool validate_stream(const Gatewright__Bundle *header, const Gatewright__Stream *stream,
                            struct error *error)
{
    const Gatewright__Ingress *ingress = stream->ingress;
    if (!validate_traffic(stream, header->cycle_ns, error) ||
        !require(ingress || stream->n_egress, "it neither enters nor leaves", error))
        return false;
    if (ingress &&
        !(require(ingress->port < header->content->n_ports, "it enters by no known port", error) &&
          validate_link(ingress->link, error) &&
          validate_starts(stream, ingress->starts_ns, ingress->n_starts_ns, error)))
        return false;
    for (size_t i = 0; i < stream->n_egress; i++)
        if (!validate_egress(header->content, stream, stream->egress[i], error) ||
            !require(i == 0 || stream->egress[i - 1]->port < stream->egress[i]->port,
                     "its egress ports repeat or are out of order", error))
            return false;
    return true;
}

static int compare_ports(const void *a, const void *b)
{
    return strcmp((*(Gatewright__Port *const *)a)->interface,
                  (*(Gatewright__Port *const *)b)->interface);
}

static int compare_streams(const void *a, const void *b)
{
    const Gatewright__Stream *left = *(Gatewright__Stream *const *)a;
    const Gatewright__Stream *right = *(Gatewright__Stream *const *)b;
    int order = memcmp(left->dst_mac.data, right->dst_mac.data, MAC_BYTES);
    return order ? order : COMPARE(left->vlan * 8 + left->pcp, right->vlan * 8 + right->pcp);
}

static bool all_differ(const void *messages, size_t count,
                       int (*compare)(const void *, const void *))
{
    void **sorted = mem_copy(messages, count, sizeof(void *));
    sort(sorted, count, sizeof(void *), compare);
    size_t i = 1;
    while (i < count && compare(&sorted[i - 1], &sorted[i]) != 0)
        i++;
    free(sorted);
    return i >= count;
}

bool bundle_validate(const Gatewright__Bundle *header, struct error *error)
{
    const Gatewright__Content *content = header->content;
    if (!content || header->compilation.len != COMPILATION_ID_BYTES || !is_name(content->node) ||
        strlen(content->network) > LONGEST_NAME || header->revision > INT64_MAX)
        return fail(error, STATUS_BAD_INPUT, "the bundle names no node or no compilation");
    if (!within(header->cycle_ns, 1, LONGEST_DURATION) || !is_duration(content->guard_ns))
        return fail(error, STATUS_BAD_INPUT, "the cycle or the guard is out of range");
    for (size_t i = 0; i < content->n_ports; i++)
        if (!validate_port(content->ports[i], header->cycle_ns, error))
            return fail_within(error, "port %s", content->ports[i]->interface);
    for (size_t i = 0; i < content->n_streams; i++)
        if (!validate_stream(header, content->streams[i], error))
            return fail_within(error, "stream %s", content->streams[i]->name);
    return require(all_differ(content->ports, content->n_ports, compare_ports),
                   "two ports name one interface", error) &&
           require(all_differ(content->streams, content->n_streams, compare_streams),
                   "two streams have the same address, VLAN and PCP", error);
}
