#include "compiler/check/egress_rules.h"

#include <inttypes.h>

#include "compiler/check/findings.h"

struct port_gates *port_gates_of(const Gatewright__Content *content, struct arena *arena)
{
    struct port_gates *ports = ARENA_NEW(arena, struct port_gates, content->n_ports);
    for (size_t i = 0; i < content->n_ports; i++) {
        const Gatewright__Gates *gates = content->ports[i]->gates;
        ports[i].class_count = gates ? gates->class_count : 0;
        ports[i].message = gates;
        for (uint32_t number = 0; number < ports[i].class_count; number++)
            ports[i].classes[number] = gate_times_of(gates, number, arena);
    }
    return ports;
}

static const struct device *device_of(const struct departure *departure)
{
    return departure->passage.network->nodes[departure->passage.port->from].device;
}

/* When an instance's frames may reach the queue, clocks included, counted from the start of the
 * window. */
static struct span arrivals_of(const struct departure *departure, struct span reach,
                               uint32_t instance)
{
    nanos guard = departure->passage.network->guard;
    nanos step = departure->feeder
                     ? departure->hop->starts[instance] - departure->feeder->starts[instance]
                     : 0;
    return (struct span){nanos_min(reach.begin - step, 0) - guard,
                         nanos_max(reach.end - step, 0) + guard};
}

/* The same from the start of the hop before, and without clocks. */
static struct span reach_of(const struct departure *departure)
{
    if (!departure->feeder)
        return (struct span){0, 0};
    return (struct span){
        passage_earliest(&departure->before, &departure->passage) - departure->feeder->early,
        passage_latest(&departure->before, &departure->passage) + departure->feeder->overrun};
}

static nanos frame_sending(const struct departure *departure, const Gatewright__Stream *stream,
                           size_t frame)
{
    return passage_sending(&departure->passage,
                           link_frame_size(stream, departure->out, stream->frame_sizes[frame]));
}

/* Tags and further copies take time that the window does not have. */
static bool check_overrun(const struct departure *departure, const Gatewright__Stream *stream,
                          struct error *found)
{
    const struct scheduled_hop *feeder = departure->feeder;
    nanos needed = 0;
    for (size_t i = 0;
         (departure->out->r_tag || departure->out->address) && i < stream->n_frame_sizes; i++)
        needed += departure->copies * frame_sending(departure, stream, i) -
                  passage_sending(&departure->passage, stream->frame_sizes[i]);
    /* The step is rounded up to the tick, which may make up for some of the lateness. */
    if (feeder && feeder->overrun) {
        nanos slack = departure->hop->starts[0] - feeder->starts[0] -
                      passage_step(&departure->before, &departure->passage);
        needed += nanos_max(feeder->overrun - slack - (departure->passage.network->tick - 1), 0);
    }
    return departure->hop->overrun >= needed ||
           violation(found, "its frames outlast their window by %" PRId64 " ns", needed);
}

/* felix lets a frame begin only while the largest of its class would still fit. */
static nanos guard_band(const struct departure *departure, const Gatewright__Egress *egress,
                        const Gatewright__Gates *gates)
{
    uint32_t bytes = device_of(departure)->guard_band_bytes;
    if (bytes && gates->n_max_sdu && gates->max_sdu[egress->traffic_class])
        bytes = gates->max_sdu[egress->traffic_class] + ETHERNET_HEADER_BYTES + 2 * VLAN_TAG_BYTES +
                FCS_BYTES + ETHERNET_OVERHEAD;
    return sending_time(
        bytes, departure->passage.network->interfaces[departure->passage.port->interface].rate_bps);
}

static bool check_queue(const struct departure *departure, const Gatewright__Stream *stream,
                        const Gatewright__Egress *egress, const Gatewright__Gates *gates,
                        struct error *found)
{
    const struct device *device = device_of(departure);
    enum release release = (enum release)egress->release;
    if (release != departure->hop->release ||
        (release == RELEASE_BY_TIME && !device->release_by_time) ||
        (release == RELEASE_AT_ONCE && !device->classes_by_pcp))
        return violation(found,
                         "its frames are not released as the schedule says, or as the device can");
    if (egress->traffic_class >= device->queues)
        return violation(found, "it needs more than the device's %u queues", device->queues);
    if (device->control_class && egress->traffic_class == device->control_class)
        return violation(found, "its class is that of PTP");
    if (device->classes_by_pcp && egress->traffic_class != link_address(stream, departure->out).pcp)
        return violation(found, "its class is not its PCP, by which the device queues");
    uint32_t limit = gates->n_max_sdu ? gates->max_sdu[egress->traffic_class] : 0;
    if (limit && link_frame_size(stream, departure->out, stream_largest_frame(stream)) >
                     limit + ETHERNET_HEADER_BYTES + FCS_BYTES)
        return violation(found, "its frames are larger than its class's max-sdu");
    return true;
}

/* How long after the start a burst's last frame may come from a radio, if the burst does not wait.
 */
static nanos latest_from_radio(const struct departure *departure)
{
    nanos step = passage_step(&departure->before, &departure->passage);
    return nanos_max(reach_of(departure).end - step, 0) + departure->passage.network->guard;
}

static bool check_lateness(const struct departure *departure, const Gatewright__Stream *stream,
                           const Gatewright__Egress *egress, const struct port_gates *gates,
                           nanos last_arrival, struct error *found)
{
    const struct passage *passage = &departure->passage;
    nanos guard = passage->network->guard, overrun = departure->hop->overrun;
    nanos last_frame = frame_sending(departure, stream, stream->n_frame_sizes - 1);
    nanos sent = passage->port->radio ? last_arrival : passage_sent(passage) + overrun + guard;
    nanos band = nanos_max(guard_band(departure, egress, gates->message) - last_frame, 0);
    if (egress->gate_ns < nanos_min(sent + band, stream_spacing(passage->stream)))
        return violation(found, "its gate shuts before its frames have left");
    /* Nothing else of the rule for accepting frames counts on a switch chip. */
    if (device_of(departure)->classes_by_pcp)
        return true;
    if (egress->accept_after_ns < last_arrival)
        return violation(found, "frames that are on time would be dropped as late");
    if (egress->accept_after_ns + last_frame > departure->hop->window + overrun + guard)
        return violation(found, "late frames would leave after their window");
    bool merges = stream->n_further_ingresses;
    if (departure->feeder && departure->before.port->radio && !merges &&
        egress->accept_after_ns > latest_from_radio(departure) + departure->feeder->overrun)
        return violation(found, "frames that miss their release time would not be dropped");
    return egress->gate_ns >= egress->accept_after_ns + nanos_max(last_frame, 1) ||
           violation(found, "its gate shuts before its frames have left");
}

static bool check_instance(const struct departure *departure, const Gatewright__Egress *egress,
                           const struct port_gates *gates, nanos start, nanos accept_before,
                           struct error *found)
{
    const struct gate_times *own = &gates->classes[egress->traffic_class];
    nanos guard = departure->passage.network->guard;
    nanos first = start - departure->hop->early -
                  (egress->release == GATEWRIGHT__RELEASE__RELEASE_AT_ONCE ? guard : 0);
    if (!gate_is_open(own, first, start + egress->gate_ns))
        return violation(found, "its gate is not open for its window");
    if (egress->release == GATEWRIGHT__RELEASE__RELEASE_BY_GATE &&
        !gate_is_shut(own, start - accept_before, first))
        return violation(found, "its gate is open while a frame may be waiting for its window");
    if (!gate_is_shut(&gates->classes[BEST_EFFORT_CLASS], first,
                      start + departure->hop->window + departure->hop->overrun + guard))
        return violation(found, "best effort may send in its window");
    return true;
}

/* Without an R-TAG, only its time tells to which instance a frame belongs. */
static bool is_ambiguous(const struct departure *departure, const Gatewright__Egress *egress,
                         uint32_t instance, nanos accept_before)
{
    const struct scheduled_hop *hop = departure->hop;
    nanos before = instance ? hop->starts[instance - 1]
                            : hop->starts[hop->start_count - 1] - departure->passage.network->cycle;
    return egress->release == GATEWRIGHT__RELEASE__RELEASE_BY_TIME &&
           !(departure->in && departure->in->r_tag) &&
           hop->starts[instance] - accept_before < before + egress->accept_after_ns;
}

/* A chip's gate may stay open for its guard band while the next stream already sends. */
static nanos turn_length(const struct departure *departure, const Gatewright__Egress *egress)
{
    const struct scheduled_hop *hop = departure->hop;
    return hop->early + (device_of(departure)->classes_by_pcp
                             ? nanos_min(egress->gate_ns, hop->window + hop->overrun)
                             : egress->gate_ns);
}

bool check_egress(const struct departure *departure, const Gatewright__Stream *stream,
                  const Gatewright__Egress *egress, struct port_gates *gates, struct error *found)
{
    if (!check_queue(departure, stream, egress, gates->message, found) ||
        !check_overrun(departure, stream, found))
        return false;
    struct span reach = reach_of(departure);
    nanos last_arrival = 0;
    for (uint32_t r = 0; r < departure->hop->start_count; r++)
        last_arrival = nanos_max(last_arrival, arrivals_of(departure, reach, r).end);
    if (!check_lateness(departure, stream, egress, gates, last_arrival, found))
        return false;
    gates->network_cycle = departure->passage.network->cycle;
    for (uint32_t r = 0; r < departure->hop->start_count; r++) {
        nanos start = departure->hop->starts[r];
        nanos accept_before = egress->accept_before_ns[r % stream->instance_count];
        if (accept_before < -arrivals_of(departure, reach, r).begin)
            return violation(found, "frames that are on time would be dropped as early");
        if (is_ambiguous(departure, egress, r, accept_before))
            return violation(found, "the frames of two instances could not be told apart");
        if (!check_instance(departure, egress, gates, start, accept_before, found))
            return fail_within(found, "at %" PRId64 " ns", start);
        start = nanos_wrap(start - departure->hop->early, gates->network_cycle);
        if (departure->passage.port->radio)
            PUSH(gates->turns, (struct gate_turn){{start, start + turn_length(departure, egress)},
                                                  egress,
                                                  stream->name});
    }
    return true;
}

static int compare_turns(const void *a, const void *b)
{
    return COMPARE(((const struct gate_turn *)a)->span.begin,
                   ((const struct gate_turn *)b)->span.begin);
}

bool check_turns(struct port_gates *gates, struct error *found)
{
    const struct gate_turn *turns = gates->turns.items;
    size_t count = gates->turns.count;
    sort(gates->turns.items, count, sizeof *turns, compare_turns);
    for (size_t i = 0; i < count; i++) {
        const struct gate_turn *next = &turns[(i + 1) % count];
        nanos next_begin = next->span.begin + (i + 1 == count ? gates->network_cycle : 0);
        /* A frame for several stations has one turn, which each of its links has added. */
        bool same = next->egress == turns[i].egress && next_begin == turns[i].span.begin;
        if (!same && turns[i].span.end > next_begin)
            return violation(found,
                             "streams %s and %s have the interface at once at %" PRId64 " ns",
                             turns[i].stream, next->stream, next->span.begin);
    }
    return true;
}
