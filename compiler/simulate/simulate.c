#include "compiler/simulate/simulate.h"

#include <stdlib.h>

#include "compiler/model/link.h"
#include "compiler/model/lost_link.h"
#include "compiler/model/random.h"
#include "compiler/radio/probability.h"
#include "compiler/simulate/calendar.h"
#include "compiler/simulate/simulated_network.h"

enum {
    CACHE_LINE = 64,
    FREE_CLOCK_PPM = 1000,
};

/* One instance on its way. */
struct flight {
    uint64_t serial;
    int64_t
        instance; /* from the start of the first cycle; roughly, if its talker is not scheduled */
    nanos period_start; /* or when an unscheduled talker sent it */
    nanos last_arrival;
    bool *passed; /* of a redundant stream: for each point of elimination and frame */
    uint32_t stream;
    uint32_t pending, delivered; /* frames */
    bool late;
    bool shortened; /* its frames have the stream's min_size */
};

/* A free or sporadic talker. */
struct own_clock {
    nanos next_sending;
    double rate; /* the length of its periods over the stated one */
};

/* Events carry true time. A node's clock is ahead of it by its `clocks` entry. */
struct playing {
    const struct network *network;
    const struct simulation_options *options;
    struct simulation *result;
    struct simulated_network simulated;
    struct calendar *calendar;
    struct random random;
    nanos *clocks;
    struct own_clock *own_clocks; /* for each stream */
    nanos begin; /* of the first cycle: late enough that no clock shows a negative time */
    VECTOR(struct flight) flights;
    VECTOR(uint32_t) landed; /* flights that can be used again */
    uint64_t serial;
};

static nanos draw_between(struct playing *run, nanos least, nanos most)
{
    return least + (nanos)(random_fraction(&run->random) * (double)(most - least + 1));
}

static uint32_t frames_per_period(const struct stream *stream)
{
    return stream->frame_count / window_instances(stream);
}

/* When a frame's own window begins at a stage, by that node's clock. */
static nanos own_window(const struct playing *run, const struct stage *stage,
                        const struct event *event)
{
    return run->begin + policer_window(&stage->policer,
                                       run->flights.items[event->flight].instance + event->slip);
}

static nanos sending_at(const struct playing *run, const struct stage *stage,
                        const struct event *event)
{
    const struct flight *flight = &run->flights.items[event->flight];
    nanos whole = stage->sending[event->frame];
    return flight->shortened
               ? nanos_min(whole, stage->sending[run->network->streams[flight->stream].frame_count])
               : whole;
}

/* Whether another member's copy of the frame has passed this point before. */
static bool is_eliminated(struct playing *run, const struct event *event, uint32_t point)
{
    const struct flight *flight = &run->flights.items[event->flight];
    if (!flight->passed || point == NONE)
        return false;
    bool *passed = &flight->passed[point * run->network->streams[flight->stream].frame_count +
                                   event->frame],
         again = *passed;
    run->result->frames.eliminated += again;
    *passed = true;
    return again;
}

static void finish_frame(struct playing *run, uint32_t index)
{
    struct flight *flight = &run->flights.items[index];
    if (--flight->pending)
        return;
    const struct stream *stream = &run->network->streams[flight->stream];
    struct stream_outcome *outcome = &run->result->streams[flight->stream];
    PUSH(run->landed, index);
    free(flight->passed);
    if (flight->delivered < frames_per_period(stream) * stream->listener_count) {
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

/* On a serial radio the delays of an instance's frames add up. With a capacity each has its own. */
static nanos cross_radio(struct playing *run, struct leg *leg, const struct event *event,
                         nanos departure)
{
    const struct flight *flight = &run->flights.items[event->flight];
    const struct port *port = &run->network->ports[leg->port];
    uint32_t size = run->network->streams[flight->stream].sizes[event->frame];
    nanos begin =
        leg->radio_flight == flight->serial ? nanos_max(leg->radio_free_at, departure) : departure;
    nanos delay = radio_quantile(run->network, port->radio, size, random_fraction(&run->random));
    leg->radio_flight = flight->serial;
    if (link_is_serial(run->network, port))
        return leg->radio_free_at = begin + delay;
    leg->radio_free_at = begin + link_crossing(run->network, port, size).sending;
    return leg->radio_free_at + delay;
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

/* Of a redundant stream's copies, one that is on time counts, whichever is sent first. */
static void deliver(struct playing *run, const struct stage *stage, const struct leg *leg,
                    const struct event *event, nanos arrival)
{
    struct flight *flight = &run->flights.items[event->flight];
    bool in_a_window = !run->network->streams[flight->stream].timing || stage->kind != STAGE_OPEN ||
                       stage->node != run->network->streams[flight->stream].talker;
    bool late =
        in_a_window && arrival > own_window(run, stage, event) + leg->arrival + run->network->guard;
    if (late && flight->passed) {
        run->result->frames.policed++;
        return;
    }
    if (is_eliminated(run, event, leg->listener))
        return;
    flight->delivered++;
    flight->last_arrival = nanos_max(flight->last_arrival, arrival);
    flight->late |= late;
}

static void travel(struct playing *run, const struct stage *stage, struct leg *leg,
                   const struct event *event, nanos departure, nanos sending)
{
    const struct port *port = &run->network->ports[leg->port];
    nanos whole = port->radio ? cross_radio(run, leg, event, departure)
                              : departure + sending + port->propagation;
    share loss = run->options->loss;
    if ((loss && (share)random_below(&run->random, WHOLE_SHARE) < loss) ||
        port_link(leg->port) == run->options->cut_link ||
        (leg->listener == NONE && !leg->stage_count)) {
        run->result->frames.lost++;
        return;
    }
    if (leg->listener != NONE)
        deliver(run, stage, leg, event, port->radio ? whole : whole + port->processing);
    for (uint32_t i = leg->first_stage; i < leg->first_stage + leg->stage_count; i++) {
        struct stage *next = &run->simulated.stages.items[i];
        if (next->fed_by && !(next->fed_by & leg->ingresses))
            continue;
        nanos time = whole;
        if (!port->radio) {
            time += (next->header ? nanos_min(next->header - sending, 0) : 0) +
                    draw_between(run, port->min_processing, port->processing);
            if (!run->flights.items[event->flight].passed || event->frame)
                time = nanos_max(time, nanos_min(next->last_reached, whole + port->processing));
            next->last_reached = time;
        }
        run->flights.items[event->flight].pending++;
        prefetch_stage(next);
        calendar_add(run->calendar, (struct event){.time = time,
                                                   .stage = i,
                                                   .flight = event->flight,
                                                   .frame = event->frame,
                                                   .slip = event->slip});
    }
}

/* The frame leaves at `departure`, in the window that begins at `start`; both by the node's clock.
 */
static void transmit(struct playing *run, const struct event *event, nanos start, nanos departure,
                     nanos sending)
{
    struct stage *stage = &run->simulated.stages.items[event->stage];
    const struct stream *stream = &run->network->streams[stage->stream];
    struct frame_outcome *frames = &run->result->frames;
    if (departure == NEVER) {
        frames->policed++;
        return;
    }
    nanos guard = run->network->guard,
          earliest = start - stage->early - (stage->kind == STAGE_OPEN ? guard : 0);
    bool in_a_window =
        stage->kind != STAGE_OPEN || !stream->timing || stage->node != stream->talker;
    frames->forwarded++;
    frames->outside_window += in_a_window && (departure < earliest ||
                                              departure + sending > start + stage->window + guard);
    for (uint32_t i = 0; i < stage->leg_count; i++)
        travel(run, stage, &stage->legs[i], event, departure - run->clocks[stage->node], sending);
}

/* The frame comes back to its stage at a later time of the node's clock. */
static void hold_until(struct playing *run, struct event event, nanos time)
{
    event.time = time - run->clocks[run->simulated.stages.items[event.stage].node];
    event.released = true;
    run->flights.items[event.flight].pending++;
    calendar_add(run->calendar, event);
}

/* Nothing is policed. Once its gate lets it, the frame waits only for one that is being sent. */
static void pass_open_stage(struct playing *run, struct stage *stage, const struct event *event,
                            nanos now, nanos sending)
{
    nanos departure = event->released ? now : queue_pass(stage->queue, now, sending);
    if (stage->port_free_at && departure > now) {
        hold_until(run, *event, departure);
        return;
    }
    if (stage->port_free_at && departure != NEVER) {
        departure = nanos_max(departure, *stage->port_free_at);
        *stage->port_free_at = departure + sending;
    }
    transmit(run, event, own_window(run, stage, event), departure, sending);
}

/* The start of the window to which a frame is admitted, or NEVER. */
static nanos admit(struct playing *run, struct stage *stage, struct event *event, nanos now,
                   nanos sending)
{
    if (stage->kind == STAGE_NUMBERED) {
        nanos start = own_window(run, stage, event);
        return policer_admits_numbered(&stage->policer,
                                       run->flights.items[event->flight].instance + event->slip,
                                       start, now)
                   ? start
                   : NEVER;
    }
    if (stage->kind != STAGE_HOLDING)
        return policer_admits(&stage->policer, now, sending) ? stage->policer.start : NEVER;
    if (!policer_holds(&stage->policer, now))
        return NEVER;
    while (own_window(run, stage, event) < stage->policer.start && event->slip < INT8_MAX)
        event->slip++;
    return stage->policer.start;
}

static void pass_filtered_stage(struct playing *run, struct stage *stage, struct event event,
                                nanos now, nanos sending)
{
    if (event.released) {
        transmit(run, &event, now, queue_pass(stage->queue, now, sending), sending);
        return;
    }
    if (is_eliminated(run, &event, stage->elimination))
        return;
    nanos start = admit(run, stage, &event, now, sending);
    if (start == NEVER) {
        const struct flight *flight = &run->flights.items[event.flight];
        /* A copy that is dropped does not keep the next from passing. */
        if (stage->elimination != NONE)
            flight->passed[stage->elimination * run->network->streams[stage->stream].frame_count +
                           event.frame] = false;
        run->result->frames.policed++;
    } else if (stage->kind != STAGE_POLICED && start > now) {
        hold_until(run, event, start);
    } else {
        transmit(run, &event, start, queue_pass(stage->queue, now, sending), sending);
    }
}

static void reach_port(struct playing *run, const struct event *event)
{
    struct stage *stage = &run->simulated.stages.items[event->stage];
    nanos now = event->time + run->clocks[stage->node], sending = sending_at(run, stage, event);
    if (stage->kind == STAGE_OPEN)
        pass_open_stage(run, stage, event, now, sending);
    else
        pass_filtered_stage(run, stage, *event, now, sending);
    finish_frame(run, event->flight);
}

/* A free talker keeps a rate of its own. A sporadic one now and then leaves a longer pause. */
static nanos next_unscheduled(struct playing *run, uint32_t index)
{
    const struct stream *stream = &run->network->streams[index];
    struct own_clock *clock = &run->own_clocks[index];
    if (!clock->next_sending) {
        clock->rate = 1 + (double)draw_between(run, -FREE_CLOCK_PPM, FREE_CLOCK_PPM) / 1e6;
        return clock->next_sending = run->begin + draw_between(run, 1, stream->period);
    }
    if (stream->timing == TIMING_FREE)
        return clock->next_sending += nanos_max((nanos)((double)stream->period * clock->rate), 1);
    return clock->next_sending +=
           stream->period +
           (random_below(&run->random, 2) ? draw_between(run, 1, 2 * stream->period) : 1);
}

/* An event without a flight wakes a talker. */
static void wake_talker_again(struct playing *run, uint32_t stream)
{
    const struct stream *spec = &run->network->streams[stream];
    uint32_t index = run->simulated.streams[stream].first_stage;
    const struct stage *stage = &run->simulated.stages.items[index];
    int64_t number = run->result->streams[stream].sent;
    nanos start = spec->timing ? next_unscheduled(run, stream)
                               : run->begin + policer_window(&stage->policer, number);
    if (start <= run->begin + run->options->cycles * run->network->cycle - !spec->timing)
        calendar_add(run->calendar, (struct event){.time = start - run->clocks[stage->node],
                                                   .stage = index,
                                                   .flight = NONE});
}

static void send_instance(struct playing *run, struct event event)
{
    const struct stage *stage = &run->simulated.stages.items[event.stage];
    const struct stream *stream = &run->network->streams[stage->stream];
    const struct simulated_stream *talker = &run->simulated.streams[stage->stream];
    int64_t number = run->result->streams[stage->stream].sent++,
            per_cycle = stream_instances(run->network, stream);
    struct flight flight = {
        .serial = ++run->serial,
        .instance = number,
        .period_start = run->begin + number / per_cycle * run->network->cycle +
                        stream_period_start(stream, (uint32_t)(number % per_cycle)),
        .passed = talker->eliminations
                      ? NEW(bool, (size_t)talker->eliminations * stream->frame_count)
                      : NULL,
        .stream = stage->stream,
        .pending = frames_per_period(stream) * talker->stage_count,
        .shortened = stream->min_size && random_below(&run->random, 2),
    };
    if (stream->timing) {
        /* An instance before the first whose window it could take. */
        nanos since =
            event.time - run->begin - run->options->clock_error - stage->policer.starts[0];
        flight.period_start = event.time;
        flight.instance = since / run->network->cycle * per_cycle +
                          since % run->network->cycle / (stream->period + 1) - 2;
    }
    if (run->landed.count) {
        event.flight = run->landed.items[--run->landed.count];
        run->flights.items[event.flight] = flight;
    } else {
        event.flight = (uint32_t)run->flights.count;
        PUSH(run->flights, flight);
    }
    for (event.stage = talker->first_stage; event.stage < talker->first_stage + talker->stage_count;
         event.stage++)
        for (event.frame = 0; event.frame < frames_per_period(stream); event.frame++)
            reach_port(run, &event);
    wake_talker_again(run, stage->stream);
}

static void play(struct playing *run)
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
    run->own_clocks = NEW(struct own_clock, network->stream_count);
    for (uint32_t i = 0; i < network->node_count; i++)
        run->clocks[i] = draw_between(run, 0, spread) - spread / 2;
    for (uint32_t i = 0; i < network->stream_count; i++)
        if (run->simulated.streams[i].stage_count)
            wake_talker_again(run, i);
    for (struct event event; calendar_take(run->calendar, &event);) {
        if (event.flight == NONE)
            send_instance(run, event);
        else
            reach_port(run, &event);
    }
    calendar_free(run->calendar);
    free(run->clocks);
    free(run->own_clocks);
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
    struct playing run = {
        .network = network, .options = options, .result = result, .random = {options->seed}};
    bool built = simulated_network_build(&run.simulated, network, compilation, error);
    if (built)
        play(&run);
    simulated_network_free(&run.simulated);
    return built;
}
