#include "compiler/simulate/port.h"

#include <assert.h>

struct policer policer_create(const Gatewright__Stream *stream, const Gatewright__Egress *egress,
                              struct arena *arena)
{
    uint32_t count = stream->instance_count;
    assert(count);
    struct policer policer = {
        .accept_after = egress->accept_after_ns,
        .gate = egress->gate_ns,
        .frame_count = (uint32_t)stream->n_frame_sizes,
        .instance_count = count,
        .repeat = stream_repeat(stream),
        .starts = ARENA_NEW(arena, nanos, 2 * (size_t)count),
    };
    policer.accept_before = policer.starts + count;
    for (uint32_t i = 0; i < count; i++) {
        policer.starts[i] = egress->starts_ns[i];
        policer.accept_before[i] = egress->accept_before_ns[i];
    }
    policer.start = nanos_wrap(policer.starts[0], policer.repeat) - 3 * policer.repeat;
    return policer;
}

static void next_instance(struct policer *policer)
{
    policer->start -= policer->starts[policer->instance];
    if (++policer->instance == policer->instance_count) {
        policer->instance = 0;
        policer->start += policer->repeat;
    }
    policer->start += policer->starts[policer->instance];
    policer->accept_from = policer->start - policer->accept_before[policer->instance];
    policer->finish = policer->start;
    policer->admitted = 0;
}

bool policer_admits(struct policer *policer, nanos now, nanos sending)
{
    while (now > policer->start + policer->accept_after)
        next_instance(policer);
    nanos finish = nanos_max(now, policer->finish) + sending;
    if (now < policer->accept_from || policer->admitted == policer->frame_count ||
        finish > policer->start + policer->gate)
        return false;
    policer->finish = finish;
    policer->admitted++;
    return true;
}

nanos policer_window(const struct policer *policer, int64_t instance)
{
    int64_t place = nanos_wrap(instance, policer->instance_count);
    return (instance - place) / policer->instance_count * policer->repeat + policer->starts[place];
}

bool policer_admits_numbered(const struct policer *policer, int64_t instance, nanos start,
                             nanos now)
{
    return now >= start - policer->accept_before[nanos_wrap(instance, policer->instance_count)] &&
           now <= start + policer->accept_after;
}

bool policer_holds(struct policer *policer, nanos now)
{
    while (now > policer->start)
        next_instance(policer);
    if (policer->admitted == policer->frame_count)
        return false;
    policer->admitted++;
    return true;
}

struct simulated_queue queue_create(struct gate_times gate)
{
    struct simulated_queue queue = {.gate = gate};
    if (!gate.count)
        return queue;
    /* The first span of a cycle before time 0; an endless one if the gate never shuts. */
    queue.open = gate_span_until(&gate, gate.spans[0].begin - 3 * gate.cycle);
    queue.longest_span = queue.open.end - queue.open.begin;
    for (size_t i = 1; i < gate.count; i++)
        queue.longest_span = nanos_max(queue.longest_span, gate.spans[i].end - gate.spans[i].begin);
    return queue;
}

static void next_span(struct simulated_queue *queue)
{
    const struct span *spans = queue->gate.spans;
    nanos shift = queue->open.begin - spans[queue->span].begin;
    if (++queue->span == queue->gate.count) {
        queue->span = 0;
        shift += queue->gate.cycle;
    }
    queue->open = (struct span){spans[queue->span].begin + shift, spans[queue->span].end + shift};
}

nanos queue_pass(struct simulated_queue *queue, nanos now, nanos sending)
{
    nanos needed = nanos_max(nanos_max(sending, queue->guard_band), 1),
          ready = nanos_max(now, queue->free_at);
    if (needed > queue->longest_span)
        return NEVER;
    while (nanos_max(ready, queue->open.begin) + needed > queue->open.end)
        next_span(queue);
    nanos departure = nanos_max(ready, queue->open.begin);
    queue->free_at = departure + sending;
    return departure;
}
