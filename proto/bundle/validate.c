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

static bool is_mac_or_empty(ProtobufCBinaryData bytes)
{
    return !bytes.len || bytes.len == MAC_BYTES;
}

static bool is_ip_or_empty(ProtobufCBinaryData bytes)
{
    return !bytes.len || bytes.len == 4 || bytes.len == 16;
}

static bool is_address(ProtobufCBinaryData dst_mac, uint32_t vlan, uint32_t pcp)
{
    return dst_mac.len == MAC_BYTES && vlan < 4095 && pcp < 8;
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
    bool limits_fit = !gates->n_max_sdu || gates->n_max_sdu == gates->class_count;
    for (size_t i = 0; i < gates->n_max_sdu; i++)
        limits_fit = limits_fit && gates->max_sdu[i] <= LARGEST_FRAME;
    if (!limits_fit)
        return fail(error, STATUS_BAD_INPUT, "its max-sdu list has the wrong size or values");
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
                       port->overhead_bytes <= LARGEST_FRAME &&
                       port->tunnel_overhead_bytes <= LARGEST_FRAME,
                   "its rate or framing is out of range", error) &&
           require(is_mac_or_empty(port->mac), "its address has the wrong size", error) &&
           (!port->gates || validate_gates(port->gates, network_cycle, error));
}

static bool validate_link(const Gatewright__Link *link, struct error *error)
{
    if (!require(link && is_name(link->neighbour) && strlen(link->radio) <= LONGEST_NAME &&
                     is_duration(link->window_ns) && is_duration(link->propagation_ns) &&
                     is_duration(link->least_delay_ns) && is_duration(link->upper_delay_ns) &&
                     is_duration(link->budget_ns) && within(link->arrival_ns, 0, LATEST_START) &&
                     is_duration(link->early_ns),
                 "a link is missing or its times are out of range", error))
        return false;
    const Gatewright__Address *address = link->address;
    return require(!link->capacity_bps ||
                       (link->capacity_bps >= SLOWEST_RATE && link->capacity_bps <= FASTEST_RATE),
                   "a link's capacity is out of range", error) &&
           require(is_mac_or_empty(link->neighbour_mac) &&
                       (!address || is_address(address->dst_mac, address->vlan, address->pcp)),
                   "a link's address, VLAN or PCP is out of range", error);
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
    if ((uint32_t)egress->release > GATEWRIGHT__RELEASE__RELEASE_BY_TIME ||
        egress->fed_by >> stream_ingress_count(stream))
        return fail(error, STATUS_BAD_INPUT, "it is released or fed in no known way");
    nanos repeat = stream_repeat(stream);
    /* Only a frame that waits alone for its gate must leave before the next one comes. */
    nanos longest_wait = egress->release ? LATEST_START : repeat;
    bool in_range = within(egress->gate_ns, 1, repeat) &&
                    within(egress->accept_after_ns, 0, egress->gate_ns) &&
                    egress->n_accept_before_ns == stream->instance_count;
    for (size_t i = 0; in_range && i < egress->n_accept_before_ns; i++)
        in_range = within(egress->accept_before_ns[i], 0, longest_wait);
    return require(in_range, "its gate or acceptance times are out of range", error) &&
           validate_starts(stream, egress->starts_ns, egress->n_starts_ns, error);
}

static bool is_match(const Gatewright__Match *match)
{
    bool one_family =
        !match->src_ip.len || !match->dst_ip.len || match->src_ip.len == match->dst_ip.len;
    return is_mac_or_empty(match->src_mac) && is_ip_or_empty(match->src_ip) &&
           is_ip_or_empty(match->dst_ip) && one_family && match->ethertype <= UINT16_MAX &&
           match->protocol <= UINT8_MAX && match->src_port <= UINT16_MAX &&
           match->dst_port <= UINT16_MAX;
}

static bool divides_cycle(const Gatewright__Stream *stream, nanos network_cycle)
{
    return stream->period_ns > 0 &&
           within(stream->instance_count, 1, network_cycle / stream->period_ns) &&
           (!stream->repeat_ns ||
            stream->repeat_ns / stream->instance_count == stream->period_ns) &&
           network_cycle % stream_repeat(stream) == 0;
}

static bool validate_traffic(const Gatewright__Stream *stream, nanos network_cycle,
                             struct error *error)
{
    size_t instances = stream->timing ? UNSCHEDULED_INSTANCES : 1;
    bool sizes_fit = stream->n_frame_sizes && stream->n_frame_sizes % instances == 0 &&
                     stream->n_frame_sizes <= instances * MOST_FRAMES &&
                     stream->min_frame_size <= stream_largest_frame(stream);
    for (size_t i = 0; i < stream->n_frame_sizes; i++)
        sizes_fit = sizes_fit && within(stream->frame_sizes[i], 1, LARGEST_FRAME);
    return require(is_name(stream->name), "its name is empty or too long", error) &&
           require(is_address(stream->dst_mac, stream->vlan, stream->pcp),
                   "its address, VLAN or PCP is out of range", error) &&
           require(!stream->match || is_match(stream->match),
                   "a field that identifies it is out of range", error) &&
           require((uint32_t)stream->timing <= GATEWRIGHT__TIMING__TIMING_SPORADIC,
                   "its talker has no known timing", error) &&
           require(sizes_fit, "its frame sizes are out of range", error) &&
           require(divides_cycle(stream, network_cycle), "its period does not divide the cycle",
                   error) &&
           require(is_duration(stream->max_latency_ns) && is_duration(stream->max_transit_ns),
                   "its latency bounds are out of range", error);
}

static bool validate_ingress(const Gatewright__Content *content, const Gatewright__Stream *stream,
                             const Gatewright__Ingress *ingress, struct error *error)
{
    return require(ingress->port < content->n_ports, "it enters by no known port", error) &&
           validate_link(ingress->link, error) &&
           validate_starts(stream, ingress->starts_ns, ingress->n_starts_ns, error);
}

static bool may_follow(const Gatewright__Egress *before, const Gatewright__Egress *egress)
{
    return before->port < egress->port ||
           (before->port == egress->port && before->links[0]->r_tag && egress->links[0]->r_tag);
}

static bool validate_stream(const Gatewright__Bundle *header, const Gatewright__Stream *stream,
                            struct error *error)
{
    if (!validate_traffic(stream, header->cycle_ns, error) ||
        !require(stream->ingress || stream->n_egress, "it neither enters nor leaves", error) ||
        !require(stream->n_further_ingresses < (stream->ingress ? MOST_MEMBERS : 1),
                 "it has too many members", error))
        return false;
    for (size_t i = 0; i < stream_ingress_count(stream); i++)
        if (!validate_ingress(header->content, stream, stream_ingress(stream, i), error))
            return false;
    for (size_t i = 0; i < stream->n_egress; i++)
        if (!validate_egress(header->content, stream, stream->egress[i], error) ||
            !require(i == 0 || may_follow(stream->egress[i - 1], stream->egress[i]),
                     "its egress ports repeat or are out of order", error))
            return false;
    return true;
}

static int compare_ports(const void *a, const void *b)
{
    return strcmp((*(Gatewright__Port *const *)a)->interface,
                  (*(Gatewright__Port *const *)b)->interface);
}

/* No match comes first. */
static int compare_matches(const Gatewright__Match *left, const Gatewright__Match *right)
{
    if (!left || !right)
        return COMPARE(left != NULL, right != NULL);
    struct bytes a = message_encode(&left->base), b = message_encode(&right->base);
    int order = a.size == b.size ? memcmp(a.data, b.data, a.size) : COMPARE(a.size, b.size);
    free(a.data);
    free(b.data);
    return order;
}

static int compare_streams(const void *a, const void *b)
{
    const Gatewright__Stream *left = *(Gatewright__Stream *const *)a;
    const Gatewright__Stream *right = *(Gatewright__Stream *const *)b;
    int order = memcmp(left->dst_mac.data, right->dst_mac.data, MAC_BYTES);
    if (!order)
        order = COMPARE(left->vlan * 8 + left->pcp, right->vlan * 8 + right->pcp);
    return order ? order : compare_matches(left->match, right->match);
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

static bool validate_notes(const Gatewright__Bundle *header, struct error *error)
{
    bool shares_fit = !header->n_success_ppm || header->n_success_ppm == header->content->n_streams;
    for (size_t i = 0; i < header->n_success_ppm; i++)
        shares_fit = shares_fit && header->success_ppm[i] <= WHOLE_PPM;
    return require(shares_fit, "the success probabilities do not fit the streams", error) &&
           require(!header->n_lost_link ||
                       (header->n_lost_link == 2 && is_name(header->lost_link[0]) &&
                        is_name(header->lost_link[1])),
                   "the lost link does not name two nodes", error);
}

bool bundle_validate(const Gatewright__Bundle *header, struct error *error)
{
    const Gatewright__Content *content = header->content;
    if (!content || header->compilation.len != COMPILATION_ID_BYTES || !is_name(content->node) ||
        strlen(content->network) > LONGEST_NAME || header->revision > INT64_MAX)
        return fail(error, STATUS_BAD_INPUT, "the bundle names no node or no compilation");
    if (!within(header->cycle_ns, 1, LONGEST_DURATION) || !is_duration(content->guard_ns))
        return fail(error, STATUS_BAD_INPUT, "the cycle or the guard is out of range");
    const Gatewright__Switch *chip = content->switch_chip;
    if (chip && (!is_name(chip->profile) || chip->control_class >= 8))
        return fail(error, STATUS_BAD_INPUT, "the switch has no profile or a wrong control class");
    for (size_t i = 0; i < content->n_ports; i++)
        if (!validate_port(content->ports[i], header->cycle_ns, error))
            return fail_within(error, "port %s", content->ports[i]->interface);
    for (size_t i = 0; i < content->n_streams; i++)
        if (!validate_stream(header, content->streams[i], error))
            return fail_within(error, "stream %s", content->streams[i]->name);
    return validate_notes(header, error) &&
           require(all_differ(content->ports, content->n_ports, compare_ports),
                   "two ports name one interface", error) &&
           require(all_differ(content->streams, content->n_streams, compare_streams),
                   "two streams have the same address, VLAN and PCP", error);
}
