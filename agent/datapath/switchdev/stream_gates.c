#include "agent/datapath/switchdev/stream_gates.h"

#include <stdlib.h>

#include "agent/plan/digest.h"

#define FELIX_SHORTEST_CYCLE (5 * MICROSECOND)
#define SJA1105_STEP 200
/* An entry counts its steps in 18 bits. */
#define SJA1105_LONGEST_CYCLE (SJA1105_STEP * (nanos)((1 << 18) - 1))

enum {
    FELIX_WINDOWS = 2,
    FELIX_STREAMS = 176,
    SJA1105_ENTRIES = 1024, /* for ports and stream gates together */
    SJA1105_STREAMS = 64,   /* they share 100 blocks of buffer */
    MOST_NUDGES = 16,
};

/* An instant at which a gate moves, again and again. */
struct gate_event {
    nanos time, cycle;
};

struct gate_planner {
    struct stream_gates gates;
    size_t streams;
    VECTOR(struct gate_event) events; /* the ports' first */
    size_t port_events;
};

/* From the earliest that its frames can come, until the latest that an egress can serve them. */
static void set_windows(struct stream_gate *gate, nanos guard)
{
    const Gatewright__Stream *stream = gate->rule->stream;
    const Gatewright__Ingress *ingress = gate->rule->ingress;
    for (size_t i = 0; i < gate->window_count; i++) {
        nanos shuts = ingress->starts_ns[i] + ingress->link->arrival_ns + guard;
        for (size_t j = 0; j < stream->n_egress; j++)
            shuts = nanos_max(shuts,
                              stream->egress[j]->starts_ns[i] + stream->egress[j]->accept_after_ns);
        nanos opens = ingress->starts_ns[i] - ingress->link->early_ns - guard;
        gate->edges[2 * i] = nanos_round_down(opens - 1, SJA1105_STEP);
        gate->edges[2 * i + 1] = nanos_round_up(shuts + 1, SJA1105_STEP);
    }
}

static bool windows_are_apart(const struct stream_gate *gate)
{
    size_t count = 2 * gate->window_count;
    for (size_t i = 1; i < count; i++)
        if (gate->edges[i] <= gate->edges[i - 1])
            return false;
    return gate->edges[count - 1] < gate->edges[0] + gate->cycle;
}

/* The driver also refuses two cycles of which neither divides the other. */
static bool coincides(const struct gate_planner *planner, struct gate_event event)
{
    for (size_t i = 0; i < planner->events.count; i++) {
        const struct gate_event *other = &planner->events.items[i];
        nanos shorter = nanos_min(event.cycle, other->cycle);
        if (nanos_max(event.cycle, other->cycle) % shorter ||
            (event.time - other->time) % shorter == 0)
            return true;
    }
    return false;
}

/* The driver writes all stream gates as one list, as long as the longest of their cycles. */
static bool sja1105_has_entries(const struct gate_planner *planner)
{
    nanos longest = 0, entries = (nanos)planner->port_events;
    for (size_t i = planner->port_events; i < planner->events.count; i++)
        longest = nanos_max(longest, planner->events.items[i].cycle);
    for (size_t i = planner->port_events; i < planner->events.count; i++)
        entries += longest / planner->events.items[i].cycle;
    return entries <= SJA1105_ENTRIES;
}

/* No two gates may move at one instant, so windows widen until theirs are free. */
static bool fit_sja1105(struct gate_planner *planner, struct stream_gate *gate)
{
    size_t before = planner->events.count;
    bool fits = planner->streams < SJA1105_STREAMS && gate->cycle % SJA1105_STEP == 0 &&
                gate->cycle <= SJA1105_LONGEST_CYCLE;
    for (size_t i = 0; fits && i < 2 * gate->window_count; i++) {
        int nudges = 0;
        while (nudges++ < MOST_NUDGES &&
               !(fits = !coincides(planner, (struct gate_event){gate->edges[i], gate->cycle})))
            gate->edges[i] += i % 2 ? SJA1105_STEP : -SJA1105_STEP;
        PUSH(planner->events, (struct gate_event){gate->edges[i], gate->cycle});
    }
    if (fits && windows_are_apart(gate) && sja1105_has_entries(planner))
        return true;
    planner->events.count = before;
    return false;
}

static bool fits_felix(const struct gate_planner *planner, const struct stream_gate *gate)
{
    return planner->streams < FELIX_STREAMS && gate->window_count <= FELIX_WINDOWS &&
           gate->cycle >= FELIX_SHORTEST_CYCLE && gate->cycle <= SECOND && windows_are_apart(gate);
}

static uint32_t id_of(const struct stream_gate *gate)
{
    const struct frame_address *address = &gate->rule->identification.address;
    uint64_t digest = digest_bytes(EMPTY_DIGEST, address->dst_mac, MAC_BYTES);
    digest = digest_number(digest_number(digest, address_tag(*address)), (uint64_t)gate->cycle);
    digest = digest_bytes(digest, gate->edges, sizeof gate->edges);
    for (size_t i = 0; i < gate->rule->outputs.count; i++)
        digest = digest_number(digest, gate->rule->outputs.items[i].interface);
    /* 0 is the jump's. */
    return (uint32_t)(digest % ((1U << GATE_HANDLE_BITS) - 1)) + 1;
}

static void plan_port(struct gate_planner *planner, const struct port_plan *plan)
{
    if (!plan->in_hardware || !plan->switch_chip || !plan->chip || !plan->chip->stream_gates)
        return;
    const struct stream_rules *rules = &plan->rules[INGRESS];
    for (const struct stream_rule *rule = rules->items; rule < rules->items + rules->count;
         rule++) {
        const Gatewright__Stream *stream = rule->stream;
        struct stream_gate gate = {plan->link, plan->chip->stream_gates, rule,
                                   .cycle = stream_repeat(stream),
                                   .window_count = stream->instance_count};
        /* Members of a redundant stream may come by one port at several times. */
        if (!rule_is_in_hardware(rule) || gate.window_count > MOST_GATE_WINDOWS ||
            stream_ingress_count(stream) > 1 || (stream->timing && rule->ingress->link->unmanaged))
            continue;
        set_windows(&gate, plan->guard);
        bool felix = gate.kind == STREAM_GATES_FELIX;
        if (!(felix ? fits_felix(planner, &gate) : fit_sja1105(planner, &gate)))
            continue;
        if (felix && !stream_gates_find(&planner->gates, plan->link->index, 0))
            PUSH(planner->gates, (struct stream_gate){plan->link, gate.kind, .rule = NULL});
        gate.id = id_of(&gate);
        PUSH(planner->gates, gate);
        planner->streams++;
    }
}

static struct stream_gates plan_gates(const struct survey *survey, bool before)
{
    struct gate_planner planner = {0};
    for (size_t i = 0; i < survey->ports.count; i++) {
        const struct port_plans *plans = &survey->ports.items[i].plans;
        const struct gcl *list = before ? &plans->before.gcl : &plans->after.gcl;
        nanos time = list->base_time;
        for (size_t j = 0; j < list->entries.count; time += list->entries.items[j++].interval)
            PUSH(planner.events, (struct gate_event){time, list->cycle_time});
    }
    planner.port_events = planner.events.count;
    for (size_t i = 0; i < survey->ports.count; i++) {
        const struct port_plans *plans = &survey->ports.items[i].plans;
        plan_port(&planner, before ? &plans->before : &plans->after);
    }
    free(planner.events.items);
    return planner.gates;
}

struct stream_gates stream_gates_wanted(const struct survey *survey)
{
    struct stream_gates after = plan_gates(survey, false);
    if (!survey->intent.before)
        return after;
    struct stream_gates before = plan_gates(survey, true);
    size_t kept = 0;
    for (size_t i = 0; i < before.count; i++)
        if (stream_gates_find(&after, before.items[i].link->index, before.items[i].id))
            before.items[kept++] = before.items[i];
    before.count = kept;
    free(after.items);
    return before;
}

const struct stream_gate *stream_gates_find(const struct stream_gates *gates, uint32_t interface,
                                            uint32_t id)
{
    for (size_t i = 0; i < gates->count; i++)
        if (gates->items[i].link->index == interface && gates->items[i].id == id)
            return &gates->items[i];
    return NULL;
}
