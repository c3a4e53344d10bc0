/* Control loops: streams that leave only after others have reached their talker. */
#include <stdlib.h>

#include "compiler/input/reading.h"

/* NONE after a problem. */
static uint32_t find_input(struct reading *reading, uint32_t index, const char *name)
{
    const struct network *network = reading->network;
    const struct stream *stream = &network->streams[index];
    struct place place = reading->origins.items[index].place;
    uint32_t found = names_find(&network->stream_names, name);
    if (found == NONE) {
        struct nearest nearest = {.typed = name};
        uint32_t i = 0;
        while (i < network->stream_count &&
               problems_offer(reading->problems, &nearest, network->streams[i].name))
            i++;
        problem(reading->problems, place, "after: there is no stream '%.200s'%s", name,
                nearest_hint(&nearest).text);
        return NONE;
    }
    const struct stream *input = &network->streams[found];
    const char *fault = NULL;
    if (stream->talker != NONE && input->listeners && !stream_has_listener(input, stream->talker))
        fault = "does not have this stream's talker as a listener";
    else if (input->period != stream->period || input->period_divisor != stream->period_divisor)
        fault = "has another period";
    else if (input->timing != TIMING_SCHEDULED)
        fault = "is free or sporadic, so its instances have no fixed time";
    if (fault)
        problem(reading->problems, place, "after: '%s' %s", name, fault);
    return fault ? NONE : found;
}

static void find_inputs(struct reading *reading, uint32_t index)
{
    struct stream *stream = &reading->network->streams[index];
    uint32_t named = stream->after_count;
    stream->after = ARENA_NEW(&reading->network->arena, uint32_t, named);
    stream->after_count = 0;
    for (uint32_t i = 0; i < named && !problems_overflow(reading->problems); i++) {
        uint32_t input = find_input(reading, index, reading->origins.items[index].after[i]);
        if (input != NONE)
            stream->after[stream->after_count++] = input;
    }
}

/* A union-find over `loop`, which holds 1 + the index of a stream of the same loop. */
static uint32_t loop_root(struct stream *streams, uint32_t index)
{
    if (!streams[index].loop)
        streams[index].loop = index + 1;
    while (streams[index].loop != index + 1) {
        streams[index].loop = streams[streams[index].loop - 1].loop;
        index = streams[index].loop - 1;
    }
    return index;
}

/* Appends a stream to the loop order after all that it waits for, depth first. `next_input` is 1 +
 * the inputs that a stream has been through: 0 before its turn, and NONE once it is in order. */
static void order_from(struct reading *reading, uint32_t start, uint32_t *next_input)
{
    struct network *network = reading->network;
    index_list stack = {0};
    PUSH(stack, start);
    next_input[start] = 1;
    while (stack.count) {
        uint32_t index = stack.items[stack.count - 1];
        const struct stream *stream = &network->streams[index];
        if (next_input[index] > stream->after_count) {
            next_input[index] = NONE;
            PUSH(network->loop_order, index);
            stack.count--;
            continue;
        }
        uint32_t input = stream->after[next_input[index]++ - 1];
        if (!next_input[input]) {
            next_input[input] = 1;
            PUSH(stack, input);
        } else if (next_input[input] != NONE) {
            problem(reading->problems, reading->origins.items[index].place,
                    "after: '%s' and '%s' wait for each other", stream->name,
                    network->streams[input].name);
        }
    }
    free(stack.items);
}

void settle_loops(struct reading *reading)
{
    struct network *network = reading->network;
    struct stream *streams = network->streams;
    for (uint32_t i = 0; i < network->stream_count; i++) {
        if (streams[i].after_count)
            find_inputs(reading, i);
        for (uint32_t j = 0; j < streams[i].after_count; j++) {
            uint32_t root = loop_root(streams, streams[i].after[j]);
            streams[loop_root(streams, i)].loop = root + 1;
        }
    }
    uint32_t *next_input = NEW(uint32_t, network->stream_count);
    for (uint32_t i = 0; i < network->stream_count; i++) {
        if (!streams[i].loop)
            continue;
        streams[i].loop = loop_root(streams, i) + 1;
        if (!next_input[i])
            order_from(reading, i, next_input);
    }
    free(next_input);
}
