#include "compiler/gcl/gate_times.h"

#include "compiler/model/network.h"

struct gate_times gate_times_of(const Gatewright__Gates *gates, uint32_t traffic_class,
                                struct arena *arena)
{
    struct gate_times times = {
        .cycle = gates->cycle_time_ns,
        .spans = ARENA_NEW(arena, struct span, gates->n_entries / 2 + 1),
    };
    nanos time = gates->base_time_ns;
    for (size_t i = 0; i < gates->n_entries; time += gates->entries[i++]->time_interval_ns) {
        if (!(gates->entries[i]->gate_states >> traffic_class & 1))
            continue;
        if (!times.count || times.spans[times.count - 1].end != time)
            times.spans[times.count++].begin = time;
        times.spans[times.count - 1].end = time + gates->entries[i]->time_interval_ns;
    }
    if (times.count > 1 && times.spans[times.count - 1].end == times.spans[0].begin + times.cycle) {
        times.spans[times.count - 1].end = times.spans[0].end + times.cycle;
        times.spans++;
        times.count--;
    }
    return times;
}

struct span gate_span_until(const struct gate_times *times, nanos time)
{
    if (!times->count)
        return (struct span){-UNBOUNDED, -UNBOUNDED};
    if (times->spans[0].end - times->spans[0].begin == times->cycle)
        return (struct span){-UNBOUNDED, UNBOUNDED};
    nanos shift = nanos_round_down(time - times->spans[0].begin, times->cycle);
    const struct span *span = times->spans;
    for (size_t left = times->count; left > 1; left -= left / 2)
        span += span[left / 2].begin + shift <= time ? left / 2 : 0;
    return (struct span){span->begin + shift, span->end + shift};
}

bool gate_is_open(const struct gate_times *times, nanos begin, nanos end)
{
    return gate_span_until(times, begin).end >= end;
}

bool gate_is_shut(const struct gate_times *times, nanos begin, nanos end)
{
    return begin >= end || gate_span_until(times, end - 1).end <= begin;
}
