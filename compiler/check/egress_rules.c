#include "compiler/check/egress_rules.h"

#include <inttypes.h>

#include "compiler/check/findings.h"

struct port_gates *port_gates_of(const Gatewright__Content *content, struct arena *arena)
{
    struct port_gates *ports = ARENA_NEW(arena, struct port_gates, content->n_ports);
    for (size_t i = 0; i < content->n_ports; i++) {
        const Gatewright__Gates *gates = content->ports[i]->gates;
        ports[i].class_count = gates ? gates->class_count : 0;
        for (uint32_t number = 0; number < ports[i].class_count; number++)
            ports[i].classes[number] = gate_times_of(gates, number, arena);
    }
    return ports;
}

/* When frames may reach the queue, clocks included, counted from the start of the window. */
static struct span arrivals_of(const struct departure *departure)
{
    nanos guard = departure->passage.network->guard;
    if (!departure->feeder)
        return (struct span){-guard, guard};
    nanos step = departure->hop->starts[0] - departure->feeder->starts[0];
    nanos first = passage_earliest(&departure->before, &departure->passage) - step;
    nanos last = passage_latest(&departure->before, &departure->passage) - step;
    return (struct span){nanos_min(first, 0) - guard, nanos_max(last, 0) + guard};
}

static bool check_lateness(const struct departure *departure, const Gatewright__Egress *egress,
                           struct span arrivals, struct error *found)
{
    const struct passage *passage = &departure->passage;
    const struct stream *stream = passage->stream;
    nanos window_end = departure->hop->window + passage->network->guard;
    nanos last_frame = passage_sending(passage, stream->sizes[stream->frame_count - 1]);
    if (egress->accept_after_ns < arrivals.end)
        return violation(found, "frames that are on time would be dropped as late");
    if (egress->accept_after_ns + last_frame > window_end)
        return violation(found, "late frames would leave after their window");
    if (departure->feeder && departure->before.port->radio &&
        egress->accept_after_ns > arrivals.end)
        return violation(found, "frames that miss their release time would not be dropped");
    if (egress->gate_ns < egress->accept_after_ns + nanos_max(last_frame, 1) ||
        egress->gate_ns < passage_sent(passage) + passage->network->guard)
        return violation(found, "its gate shuts before its frames have left");
    return true;
}

static bool check_instance(const struct departure *departure, const Gatewright__Egress *egress,
                           const struct port_gates *gates, nanos start, nanos accept_before,
                           struct error *found)
{
    const struct gate_times *own = &gates->classes[egress->traffic_class];
    nanos window_end = start + departure->hop->window + departure->passage.network->guard;
    if (!gate_is_open(own, start, start + egress->gate_ns))
        return violation(found, "its gate is not open for its window");
    if (!gate_is_shut(own, start - accept_before, start))
        return violation(found, "its gate is open while a frame may be waiting for its window");
    if (!gate_is_shut(&gates->classes[BEST_EFFORT_CLASS], start, window_end))
        return violation(found, "best effort may send in its window");
    return true;
}

bool check_egress(const struct departure *departure, const Gatewright__Stream *stream,
                  const Gatewright__Egress *egress, struct port_gates *gates, struct error *found)
{
    struct span arrivals = arrivals_of(departure);
    if (!check_lateness(departure, egress, arrivals, found))
        return false;
    gates->network_cycle = departure->passage.network->cycle;
    for (uint32_t r = 0; r < departure->hop->start_count; r++) {
        nanos start = departure->hop->starts[r];
        nanos accept_before = egress->accept_before_ns[r % stream->instance_count];
        if (accept_before < -arrivals.begin)
            return violation(found, "frames that are on time would be dropped as early");
        if (!check_instance(departure, egress, gates, start, accept_before, found))
            return fail_within(found, "at %" PRId64 " ns", start);
        start %= gates->network_cycle;
        if (departure->passage.port->radio)
            PUSH(gates->turns,
                 (struct turn){{start, start + egress->gate_ns}, egress, stream->name});
    }
    return true;
}

static int compare_turns(const void *a, const void *b)
{
    return COMPARE(((const struct turn *)a)->span.begin, ((const struct turn *)b)->span.begin);
}

bool check_turns(struct port_gates *gates, struct error *found)
{
    const struct turn *turns = gates->turns.items;
    size_t count = gates->turns.count;
    sort(gates->turns.items, count, sizeof *turns, compare_turns);
    for (size_t i = 0; i < count; i++) {
        const struct turn *next = &turns[(i + 1) % count];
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
