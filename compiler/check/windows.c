#include "compiler/check/windows.h"

#include <inttypes.h>
#include <stdlib.h>

#include "compiler/check/stream_rules.h"

struct use {
    const char *stream;
    const struct scheduled_hop *hop;
};

struct resource_use {
    VECTOR(struct use) uses;
};

struct used_window {
    nanos start;
    const struct use *use;
};

static void note(struct findings *findings, const char *stream, const char *fault)
{
    char *message = mem_format("stream %s: %s", stream, fault);
    findings_add(findings, message);
    free(message);
}

static int compare_windows(const void *a, const void *b)
{
    const struct used_window *left = a, *right = b;
    int order = COMPARE(left->start, right->start);
    return order ? order : COMPARE(left->use, right->use);
}

static void check_resource(const struct network *network, const struct resource_use *resource,
                           struct findings *findings)
{
    VECTOR(struct used_window) windows = {0};
    for (size_t i = 0; i < resource->uses.count; i++) {
        const struct use *use = &resource->uses.items[i];
        for (uint32_t r = 0; r < use->hop->start_count; r++)
            PUSH(windows,
                 (struct used_window){
                     nanos_wrap(use->hop->starts[r] - use->hop->early, network->cycle), use});
    }
    sort(windows.items, windows.count, sizeof *windows.items, compare_windows);
    for (size_t i = 0; i < windows.count; i++) {
        bool is_last = i + 1 == windows.count;
        const struct used_window *window = &windows.items[i],
                                 *next = is_last ? windows.items : window + 1;
        const struct scheduled_hop *hop = window->use->hop;
        nanos free_from =
            window->start + hop->early + hop->window + hop->overrun + 2 * network->guard;
        if (free_from <= next->start + (is_last ? network->cycle : 0))
            continue;
        char *fault = mem_format("it collides with %s on %s -> %s at %" PRId64 " ns",
                                 next->use->stream, hop->from, hop->to, next->start);
        note(findings, window->use->stream, fault);
        free(fault);
    }
    free(windows.items);
}

static void check_streams(const struct network *network, const struct schedule *schedule,
                          struct resource_use *resources, struct findings *findings)
{
    uint32_t *reached_by = NEW(uint32_t, network->node_count);
    for (uint32_t i = 0; i < network->node_count; i++)
        reached_by[i] = NONE;
    for (uint32_t i = 0; i < network->stream_count; i++) {
        const struct stream *stream = &network->streams[i];
        const struct scheduled_stream *entry = schedule_stream(schedule, stream->name);
        struct error found;
        if (!entry)
            note(findings, stream->name, "the schedule does not list it");
        if (!entry || !entry->admitted)
            continue;
        if (!check_stream(network, schedule, stream, entry, reached_by, &found)) {
            findings_add(findings, found.message);
            continue;
        }
        for (uint32_t h = 0; h < entry->distinct_count; h++) {
            uint32_t resource =
                network->ports[scheduled_port(network, &entry->distinct_hops[h])].resource;
            PUSH(resources[resource].uses, (struct use){entry->name, &entry->distinct_hops[h]});
        }
    }
    free(reached_by);
}

void check_windows(const struct network *network, const struct schedule *schedule,
                   struct findings *findings)
{
    if (schedule->cycle != network->cycle) {
        char *message = mem_format("cycle_ns should be %" PRId64, network->cycle);
        findings_add(findings, message);
        free(message);
    }
    for (uint32_t i = 0; i < schedule->stream_count; i++) {
        const struct scheduled_stream *entry = &schedule->streams[i];
        if (names_find(&network->stream_names, entry->name) == NONE)
            note(findings, entry->name, "the network does not request it");
        else if (schedule_stream(schedule, entry->name) != entry)
            note(findings, entry->name, "the schedule lists it twice");
    }
    struct resource_use *resources = NEW(struct resource_use, network->port_count);
    check_streams(network, schedule, resources, findings);
    bool streams_right = !findings->count;
    for (size_t i = 0; streams_right && i < network->loop_order.count; i++) {
        struct error found;
        if (!check_order(network, schedule, &network->streams[network->loop_order.items[i]],
                         &found))
            findings_add(findings, found.message);
    }
    for (uint32_t i = 0; i < network->port_count; i++) {
        check_resource(network, &resources[i], findings);
        free(resources[i].uses.items);
    }
    free(resources);
}
