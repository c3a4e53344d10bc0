#include "compiler/diff/difference.h"

#include <stdlib.h>
#include <string.h>

/* A stream's entry, with the cycle in which its starts count. */
struct version {
    const struct scheduled_stream *entry;
    nanos cycle;
};

/* Equal trees can list their hops in different orders. */
static const struct scheduled_hop *same_link(const struct scheduled_stream *entry,
                                             const struct scheduled_hop *hop)
{
    for (const struct scheduled_hop *at = entry->hops; at < entry->hops + entry->hop_count; at++)
        if (strcmp(at->from, hop->from) == 0 && strcmp(at->to, hop->to) == 0)
            return at;
    return NULL;
}

static char *other_route(struct version before, struct version after)
{
    for (uint32_t i = 0; i < after.entry->hop_count; i++) {
        const struct scheduled_hop *hop = &after.entry->hops[i];
        if (!same_link(before.entry, hop))
            return mem_format("now goes from %s to %s", hop->from, hop->to);
    }
    for (uint32_t i = 0; i < before.entry->hop_count; i++) {
        const struct scheduled_hop *hop = &before.entry->hops[i];
        if (!same_link(after.entry, hop))
            return mem_format("no longer goes from %s to %s", hop->from, hop->to);
    }
    return NULL;
}

/* From the start of the instance's own period. */
static nanos offset_of(const struct scheduled_hop *hop, nanos period, uint64_t instance)
{
    uint32_t within = (uint32_t)(instance % hop->start_count);
    return hop->starts[within] - within * period;
}

static char *other_times(struct version before, struct version after)
{
    for (uint32_t i = 0; i < after.entry->hop_count; i++) {
        const struct scheduled_hop *now = &after.entry->hops[i],
                                   *was = same_link(before.entry, now);
        if (!was->start_count || !now->start_count)
            continue;
        nanos period = after.cycle / now->start_count, earlier = before.cycle / was->start_count;
        if (period != earlier)
            return mem_format("has a period of %s instead of %s", format_duration(period).text,
                              format_duration(earlier).text);
        /* The two cycles may differ, but this many instances tell whether the times do. */
        for (uint64_t r = 0; r < (uint64_t)was->start_count + now->start_count; r++) {
            nanos shift = offset_of(now, period, r) - offset_of(was, period, r);
            if (shift)
                return mem_format("leaves %s %s %s", now->from, format_duration(llabs(shift)).text,
                                  shift > 0 ? "later" : "earlier");
        }
    }
    return NULL;
}

static char *other_windows(struct version before, struct version after)
{
    for (uint32_t i = 0; i < after.entry->hop_count; i++) {
        const struct scheduled_hop *now = &after.entry->hops[i],
                                   *was = same_link(before.entry, now);
        if (now->window != was->window)
            return mem_format("has a window of %s at %s instead of %s",
                              format_duration(now->window).text, now->from,
                              format_duration(was->window).text);
        if (now->traffic_class != was->traffic_class)
            return mem_format("has class %u at %s instead of %u", now->traffic_class, now->from,
                              was->traffic_class);
    }
    return NULL;
}

/* Without a kind if nothing has changed. */
static struct change compare_stream(struct version before, struct version after)
{
    struct change change = {.name = after.entry->name};
    const char *reason = after.entry->rejection.reason;
    if (!before.entry || !before.entry->admitted) {
        change.kind = after.entry->admitted ? "added" : before.entry ? NULL : "rejected";
    } else if (!after.entry->admitted) {
        change.kind = "dropped";
    } else if ((change.detail = other_route(before, after)) ||
               (change.detail = other_times(before, after))) {
        change.kind = "moved";
    } else if ((change.detail = other_windows(before, after))) {
        change.kind = "changed";
    }
    if (change.kind && !after.entry->admitted && reason)
        change.detail = mem_text(reason);
    return change;
}

static void compare_streams(const struct schedule *before, const struct schedule *after,
                            struct difference *difference)
{
    for (uint32_t i = 0; i < after->stream_count; i++) {
        const struct scheduled_stream *entry = &after->streams[i];
        struct change change =
            compare_stream((struct version){schedule_stream(before, entry->name), before->cycle},
                           (struct version){entry, after->cycle});
        if (change.kind)
            PUSH(difference->streams, change);
        else
            difference->same_streams += entry->admitted;
    }
    for (uint32_t i = 0; i < before->stream_count; i++)
        if (before->streams[i].admitted && !schedule_stream(after, before->streams[i].name))
            PUSH(difference->streams, (struct change){before->streams[i].name, "removed", NULL});
}

static bool compare_bundle(const struct compilation *before, const struct compilation *after,
                           const char *node, struct difference *difference, struct error *error)
{
    struct bundle *now = compilation_bundle(after, node, error), *was = NULL;
    if (!now)
        return fail_within(error, "the new folder");
    bool had = compilation_has_bundle(before, node);
    if (had && !(was = compilation_bundle(before, node, error)))
        error_prefix(error, "the old folder");
    else if (was && message_equal(&was->content->base, &now->content->base))
        difference->same_nodes++;
    else
        PUSH(difference->nodes, (struct change){node, had ? "update" : "install", NULL});
    bool sound = was || !had;
    bundle_free(was);
    bundle_free(now);
    return sound;
}

bool difference_find(const struct compilation *before, const struct compilation *after,
                     struct difference *difference, struct error *error)
{
    if (!before->has_bundles || !after->has_bundles)
        return fail(error, STATUS_BAD_INPUT, "the %s folder has no bundles/",
                    before->has_bundles ? "new" : "old");
    compare_streams(before->schedule, after->schedule, difference);
    for (size_t i = 0; i < after->files.count; i++)
        if (!compare_bundle(before, after, after->files.items[i].node, difference, error))
            return false;
    for (size_t i = 0; i < before->files.count; i++)
        if (!compilation_has_bundle(after, before->files.items[i].node))
            PUSH(difference->nodes, (struct change){before->files.items[i].node, "remove", NULL});
    return true;
}

void difference_print(FILE *file, enum writer_format format, const struct difference *difference)
{
    struct writer *writer = writer_open(file, format);
    writer_integer(writer, "unchanged_streams", difference->same_streams);
    writer_table(writer, "streams");
    for (size_t i = 0; i < difference->streams.count; i++) {
        const struct change *change = &difference->streams.items[i];
        writer_object(writer, NULL);
        writer_text(writer, "name", change->name);
        writer_text(writer, "change", change->kind);
        writer_text(writer, "detail", change->detail);
        writer_end(writer);
    }
    writer_end(writer);
    writer_integer(writer, "unchanged_nodes", difference->same_nodes);
    writer_table(writer, "nodes");
    for (size_t i = 0; i < difference->nodes.count; i++) {
        writer_object(writer, NULL);
        writer_text(writer, "name", difference->nodes.items[i].name);
        writer_text(writer, "action", difference->nodes.items[i].kind);
        writer_end(writer);
    }
    writer_end(writer);
    writer_close(writer);
}

void difference_free(struct difference *difference)
{
    for (size_t i = 0; i < difference->streams.count; i++)
        free(difference->streams.items[i].detail);
    free(difference->streams.items);
    free(difference->nodes.items);
}
