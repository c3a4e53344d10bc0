#include "compiler/simulate/simulate.h"

#include <stdlib.h>

#include "compiler/model/random.h"
#include "compiler/radio/probability.h"
#include "compiler/simulate/calendar.h"
#include "compiler/simulate/simulated_network.h"

enum {
    CACHE_LINE = 64
};

/* One instance on its way. */
struct flight {
    uint64_t serial;
    nanos period_start, departure; /* as scheduled */
    nanos last_arrival;
    uint32_t stream;
    uint32_t pending, delivered; /* frames */
    bool late;
};

/* Events carry true time. A node's clock is ahead of it by its `clocks` entry. */
struct run {
    const struct network *network;
    const struct simulation_options *options;
    struct simulation *result;
    struct simulated_network simulated;
    struct calendar *calendar;
    struct random random;
    nanos *clocks;
    nanos begin; /* of the first cycle: late enough that no clock shows a negative time */
    VECTOR(struct flight) flights;
    VECTOR(uint32_t) landed; /* flights that can be used again */
    uint64_t serial;
};

static nanos draw_between(struct run *run, nanos least, nanos most)
{
    return least + (nanos)(random_fraction(&run->random) * (double)(most - least + 1));
}

static void finish_frame(struct run *run, uint32_t index)
{
    struct flight *flight = &run->flights.items[index];
    if (--flight->pending)
        return;
    const struct stream *stream = &run->network->streams[flight->stream];
    struct stream_outcome *outcome = &run->result->streams[flight->stream];
    PUSH(run->landed, index);
    if (flight->delivered < stream->frame_count * stream->listener_count) {
        outcome->dropped++;
        return;
    }
    nanos latency = flight->last_arrival - flight->period_start;
    bool first = !outcome->on_time && !outcome->late;
    outcome->least_latency = first ? latency : nanos_min(outcome->least_latency, latency);
    outcome->most_latency = first ? latency : nanos_max(outcome->most_latency, latency);
    outcome->late += flight->late;
    outcome->on_time += !flight->late;
}

/* The delays of an instance's frames add up, as the model has it. */
static nanos cross_radio(struct run *run, struct leg *leg, const struct event *event,
                         nanos departure)
{
    const struct flight *flight = &run->flights.items[event->flight];
    const struct radio_profile *radio = run->network->ports[leg->port].radio;
    uint32_t size = run->network->streams[flight->stream].sizes[event->frame];
    if (leg->radio_flight != flight->serial) {
        leg->radio_flight = flight->serial;
        leg->radio_free_at = departure;
    }
    leg->radio_free_at += radio_quantile(run->network, radio, size, random_fraction(&run->random));
    if (event->frame)
        leg->radio_free_at =
            nanos_max(leg->radio_free_at, departure + radio_bounds(radio, size).least);
    return leg->radio_free_at;
}

/* Waiting for memory is most of the time. Unless it is inlined, gcc drops this as having no effect.
 */
static inline __attribute__((always_inline)) void prefetch_stage(const struct stage *stage)
{
    __builtin_prefetch(stage->policer.starts);
    __builtin_prefetch(stage->queue);
    __builtin_prefetch(stage->sending);
    __builtin_prefetch(stage->legs);
    __builtin_prefetch(stage->legs + 1);
    for (size_t offset = 0; offset < sizeof *stage + CACHE_LINE; offset += CACHE_LINE)
        __builtin_prefetch((const char *)stage->onward + offset);
}

static void travel(struct run *run, const struct stage *stage, struct leg *leg,
                   const struct event *event, nanos departure)
{
    const struct port *port = &run->network->ports[leg->port];
    struct flight *flight = &run->flights.items[event->flight];
    nanos sending = stage->sending[event->frame];
    nanos whole = port->radio ? cross_radio(run, leg, event, departure)
                              : departure + sending + port->propagation;
    share loss = run->options->loss;
    if ((loss && (share)random_below(&run->random, WHOLE_SHARE) < loss) ||
        (!leg->delivers && !leg->stage_count)) {
        run->result->frames.lost++;
        return;
    }
    if (leg->delivers) {
        nanos arrival = port->radio ? whole : whole + port->processing;
        flight->delivered++;
        flight->last_arrival = nanos_max(flight->last_arrival, arrival);
        flight->late |= arrival > flight->departure + leg->arrival + run->network->guard;
    }
    for (uint32_t i = leg->first_stage; i < leg->first_stage + leg->stage_count; i++) {
        struct stage *next = &run->simulated.stages.items[i];
        nanos time = whole;
        if (!port->radio) {
            time += (next->header ? nanos_min(next->header - sending, 0) : 0) +
                    draw_between(run, port->min_processing, port->processing);
            time = next->last_reached = nanos_max(time, next->last_reached);
        }
        flight->pending++;
        prefetch_stage(next);
        calendar_add(run->calendar, (struct event){time, i, event->flight, event->frame, NONE});
    }
}

static void reach_port(struct run *run, const struct event *event)
{
    struct stage *stage = &run->simulated.stages.items[event->stage];
    struct frame_outcome *frames = &run->result->frames;
    nanos clock = run->clocks[stage->node], sending = stage->sending[event->frame];
    nanos departure = policer_admits(&stage->policer, event->time + clock, sending)
                          ? queue_pass(stage->queue, event->time + clock, sending)
                          : NEVER;
    if (departure == NEVER) {
        frames->policed++;
    } else {
        nanos into_window = departure - stage->policer.start;
        frames->forwarded++;
        frames->outside_window +=
            into_window < 0 || into_window + sending > stage->window + run->network->guard;
        for (uint32_t i = 0; i < stage->leg_count; i++)
            travel(run, stage, &stage->legs[i], event, departure - clock);
    }
    finish_frame(run, event->flight);
}

/* An event without a flight wakes a talker. */
static void wake_talker_again(struct run *run, uint32_t stream)
{
    uint32_t index = run->simulated.talker_stages[stream];
    const struct stage *stage = &run->simulated.stages.items[index];
    const struct policer *times = &stage->policer;
    int64_t number = run->result->streams[stream].sent;
    if (number ==
        run->options->cycles * stream_instances(run->network, &run->network->streams[stream]))
        return;
    nanos start = run->begin + number / times->instance_count * times->repeat +
                  times->starts[number % times->instance_count];
    calendar_add(run->calendar,
                 (struct event){start - run->clocks[stage->node], index, NONE, 0, NONE});
}

static void send_instance(struct run *run, struct event event)
{
    const struct stage *stage = &run->simulated.stages.items[event.stage];
    const struct stream *stream = &run->network->streams[stage->stream];
    const struct flight flight = {
        .serial = ++run->serial,
        .period_start = run->begin + run->result->streams[stage->stream].sent++ * stream->period,
        .departure = event.time + run->clocks[stage->node],
        .stream = stage->stream,
        .pending = stream->frame_count,
    };
    if (run->landed.count) {
        event.flight = run->landed.items[--run->landed.count];
        run->flights.items[event.flight] = flight;
    } else {
        event.flight = (uint32_t)run->flights.count;
        PUSH(run->flights, flight);
    }
    for (event.frame = 0; event.frame < stream->frame_count; event.frame++)
        reach_port(run, &event);
    wake_talker_again(run, stage->stream);
}

static void play(struct run *run)
{
    const struct network *network = run->network;
    uint64_t events_per_cycle = 0;
    for (size_t i = 0; i < run->simulated.stages.count; i++) {
        const struct stream *stream = &network->streams[run->simulated.stages.items[i].stream];
        events_per_cycle += (uint64_t)stream_instances(network, stream) * stream->frame_count;
    }
    run->calendar = calendar_create(network->cycle, events_per_cycle);
    nanos spread = run->options->clock_error;
    run->begin = nanos_round_up(spread, network->cycle);
    run->clocks = NEW(nanos, network->node_count);
    for (uint32_t i = 0; i < network->node_count; i++)
        run->clocks[i] = draw_between(run, 0, spread) - spread / 2;
    for (uint32_t i = 0; i < network->stream_count; i++)
        if (run->simulated.talker_stages[i] != NONE)
            wake_talker_again(run, i);
    for (struct event event; calendar_take(run->calendar, &event);) {
        if (event.flight == NONE)
            send_instance(run, event);
        else
            reach_port(run, &event);
    }
    calendar_free(run->calendar);
    free(run->clocks);
    free(run->flights.items);
    free(run->landed.items);
}

bool simulate(const struct network *network, const struct compilation *compilation,
              const struct simulation_options *options, struct simulation *result,
              struct error *error)
{
    *result = (struct simulation){.streams = NEW(struct stream_outcome, network->stream_count)};
    if (options->cycles > UNBOUNDED / 2 / network->cycle)
        return fail(error, STATUS_BAD_INPUT, "so many cycles of %s would last for decades",
                    format_duration(network->cycle).text);
    if (options->clock_error > SECOND)
        return fail(error, STATUS_BAD_INPUT, "the clock error can be 1 s at most");
    if (!compilation->has_bundles)
        return fail(error, STATUS_BAD_INPUT, "the folder has no bundles/ to play frames through");
    struct run run = {
        .network = network, .options = options, .result = result, .random = {options->seed}};
    bool built = simulated_network_build(&run.simulated, network, compilation, error);
    if (built)
        play(&run);
    simulated_network_free(&run.simulated);
    return built;
}
