#include "compiler/export/tsnkit_model.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* What the simulator assumes, whatever the topology file says. */
#define TSNKIT_RATE UINT64_C(1000000000)
#define TSNKIT_HOP_DELAY ((nanos)2000)
#define TSNKIT_SLOT ((nanos)100)

enum {
    MOST_DIGITS = 9
};

static uint32_t final_number(const char *name)
{
    size_t length = strlen(name), digits = 0;
    while (digits < length && isdigit((unsigned char)name[length - digits - 1]))
        digits++;
    if (!digits || digits > MOST_DIGITS)
        return NONE;
    return (uint32_t)strtoul(name + length - digits, NULL, 10);
}

static int compare_numbers(const void *a, const void *b)
{
    return COMPARE(*(const uint32_t *)a, *(const uint32_t *)b);
}

uint32_t *tsnkit_node_numbers(const struct network *network)
{
    uint32_t *numbers = NEW(uint32_t, network->node_count);
    for (uint32_t i = 0; i < network->node_count; i++)
        numbers[i] = final_number(network->nodes[i].name);
    uint32_t *sorted = mem_copy(numbers, network->node_count, sizeof *numbers);
    sort(sorted, network->node_count, sizeof *sorted, compare_numbers);
    bool distinct = true;
    for (uint32_t i = 0; i < network->node_count; i++)
        distinct = distinct && sorted[i] != NONE && (!i || sorted[i] != sorted[i - 1]);
    free(sorted);
    for (uint32_t i = 0; !distinct && i < network->node_count; i++)
        numbers[i] = i;
    return numbers;
}

enum model_difference {
    HAS_RADIO,
    HAS_OTHER_WIRE,
    HAS_BURST,
    IS_REDUNDANT,
    IS_UNSCHEDULED,
    HAS_RATE,
    HAS_PARALLEL_LINK,
    LEAVES_EARLY,
    IS_OFF_SLOT,
    IS_REJECTED,
    DIFFERENCE_COUNT,
};

static const char *const difference_texts[DIFFERENCE_COUNT] = {
    [HAS_RADIO] = "tsnkit has no radios, so its simulator treats them as wires",
    [HAS_OTHER_WIRE] = "tsnkit's simulator knows only store-and-forward at 1 Gbps with 2 us a hop",
    [HAS_BURST] = "tsnkit has one frame a period, so a burst is written as one frame",
    [IS_REDUNDANT] = "tsnkit has no redundancy, so only a stream's first member is written",
    [IS_UNSCHEDULED] = "tsnkit has no free or sporadic talkers, so they are written as scheduled",
    [HAS_RATE] = "tsnkit's periods are whole nanoseconds, so a rate is rounded down",
    [HAS_PARALLEL_LINK] = "tsnkit knows a link by its two nodes, so parallel links look like one",
    [LEAVES_EARLY] = "tsnkit has no frames that leave at once, so they are written as held",
    [IS_OFF_SLOT] = "tsnkit's simulator sends only at multiples of 100 ns; set 'tick: 100ns'",
    [IS_REJECTED] = "rejected streams are left out, so simulate with gatewright_task.csv",
};

static void find_differences(const struct network *network, const struct stream *stream,
                             const struct scheduled_stream *scheduled, bool *found)
{
    found[IS_REJECTED] = !scheduled->admitted;
    found[HAS_BURST] = scheduled->admitted && stream->frame_count > window_instances(stream);
    found[IS_REDUNDANT] = scheduled->member_count;
    found[IS_UNSCHEDULED] = scheduled->admitted && stream->timing != TIMING_SCHEDULED;
    found[HAS_RATE] = scheduled->admitted && stream->period_divisor;
    for (uint32_t i = 0; i < scheduled->hop_count; i++) {
        const struct scheduled_hop *hop = &scheduled->hops[i];
        const struct port *port = &network->ports[scheduled_port(network, hop)];
        found[HAS_PARALLEL_LINK] |= hop->interface != NULL;
        found[LEAVES_EARLY] |= hop->early > 0;
        found[HAS_RADIO] |= port->radio != NULL;
        found[HAS_OTHER_WIRE] |=
            !port->radio && (network->interfaces[port->interface].rate_bps != TSNKIT_RATE ||
                             port->propagation + port->processing != TSNKIT_HOP_DELAY ||
                             network->nodes[port->from].cut_through);
        for (uint32_t r = 0; r < hop->start_count; r++)
            found[IS_OFF_SLOT] |= hop->starts[r] % TSNKIT_SLOT != 0;
    }
}

void tsnkit_note_differences(struct export_job *job)
{
    const struct network *network = job->network;
    uint32_t counts[DIFFERENCE_COUNT] = {0};
    for (uint32_t i = 0; i < network->stream_count; i++) {
        const struct stream *stream = &network->streams[i];
        bool found[DIFFERENCE_COUNT] = {0};
        find_differences(network, stream, schedule_stream(job->compilation->schedule, stream->name),
                         found);
        for (int kind = 0; kind < DIFFERENCE_COUNT; kind++)
            counts[kind] += found[kind];
    }
    for (int kind = 0; kind < DIFFERENCE_COUNT; kind++)
        if (counts[kind])
            export_omit(job, NULL, "%s (%u of %u streams)", difference_texts[kind], counts[kind],
                        network->stream_count);
}
