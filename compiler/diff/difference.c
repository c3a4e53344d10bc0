#include "compiler/diff/difference.h"

#include <jansson.h>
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
    for (const struct scheduled_hop *at = entry->distinct_hops;
         at < entry->distinct_hops + entry->distinct_count; at++)
        if (strcmp(at->from, hop->from) == 0 && strcmp(at->to, hop->to) == 0 &&
            (!at->interface || !hop->interface || strcmp(at->interface, hop->interface) == 0))
            return at;
    return NULL;
}

static char *other_route(struct version before, struct version after)
{
    for (uint32_t i = 0; i < after.entry->distinct_count; i++) {
        const struct scheduled_hop *hop = &after.entry->distinct_hops[i];
        if (!same_link(before.entry, hop))
            return mem_format("now goes from %s to %s", hop->from, hop->to);
    }
    for (uint32_t i = 0; i < before.entry->distinct_count; i++) {
        const struct scheduled_hop *hop = &before.entry->distinct_hops[i];
        if (!same_link(after.entry, hop))
            return mem_format("no longer goes from %s to %s", hop->from, hop->to);
    }
    return NULL;
}

/* From the start of the instance's own period. */
static nanos offset_of(const struct scheduled_hop *hop, nanos cycle, uint64_t instance)
{
    uint32_t within = (uint32_t)(instance % hop->start_count);
    return hop->starts[within] - within * (cycle / hop->start_count) -
           within * (cycle % hop->start_count) / hop->start_count;
}

static char *other_times(struct version before, struct version after)
{
    for (uint32_t i = 0; i < after.entry->distinct_count; i++) {
        const struct scheduled_hop *now = &after.entry->distinct_hops[i],
                                   *was = same_link(before.entry, now);
        if (!was->start_count || !now->start_count)
            continue;
        nanos period = after.cycle / now->start_count, earlier = before.cycle / was->start_count;
        if (period != earlier)
            return mem_format("has a period of %s instead of %s", format_duration(period).text,
                              format_duration(earlier).text);
        /* The two cycles may differ, but this many instances tell whether the times do. */
        for (uint64_t r = 0; r < (uint64_t)was->start_count + now->start_count; r++) {
            nanos shift = offset_of(now, after.cycle, r) - offset_of(was, before.cycle, r);
            if (shift)
                return mem_format("leaves %s %s %s", now->from, format_duration(llabs(shift)).text,
                                  shift > 0 ? "later" : "earlier");
        }
    }
    return NULL;
}

static char *other_windows(struct version before, struct version after)
{
    for (uint32_t i = 0; i < after.entry->distinct_count; i++) {
        const struct scheduled_hop *now = &after.entry->distinct_hops[i],
                                   *was = same_link(before.entry, now);
        if (now->window != was->window)
            return mem_format("has a window of %s at %s instead of %s",
                              format_duration(now->window).text, now->from,
                              format_duration(was->window).text);
        if (now->release != was->release)
            return mem_format("is released in another way at %s", now->from);
        if (now->traffic_class != was->traffic_class)
            return mem_format("has class %u at %s instead of %u", now->traffic_class, now->from,
                              was->traffic_class);
    }
    return NULL;
}

/* Without a kind if nothing has changed. */
static struct changed_item compare_stream(struct version before, struct version after)
{
    struct changed_item change = {.name = after.entry->name};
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
        struct changed_item change =
            compare_stream((struct version){schedule_stream(before, entry->name), before->cycle},
                           (struct version){entry, after->cycle});
        if (change.kind)
            PUSH(difference->streams, change);
        else
            difference->same_streams += entry->admitted;
    }
    for (uint32_t i = 0; i < before->stream_count; i++)
        if (before->streams[i].admitted && !schedule_stream(after, before->streams[i].name))
            PUSH(difference->streams,
                 (struct changed_item){before->streams[i].name, "removed", NULL});
}

static void note_interface(json_t *interfaces, const Gatewright__Port *port,
                           const Gatewright__Link *link)
{
    const json_t *known = json_object_get(interfaces, link->neighbour);
    bool parallel =
        known && (!json_is_string(known) || strcmp(json_string_value(known), port->interface) != 0);
    json_object_set_new_nocheck(interfaces, link->neighbour,
                                parallel ? json_null() : json_string_nocheck(port->interface));
}

/* The interface to each neighbour; null where there are several. */
static json_t *interfaces_of(const Gatewright__Content *content)
{
    json_t *interfaces = json_object();
    for (size_t i = 0; i < content->n_streams; i++) {
        const Gatewright__Stream *stream = content->streams[i];
        for (size_t j = 0; j < stream_ingress_count(stream); j++)
            note_interface(interfaces, content->ports[stream_ingress(stream, j)->port],
                           stream_ingress(stream, j)->link);
        for (size_t j = 0; j < stream->n_egress; j++)
            for (size_t k = 0; k < stream->egress[j]->n_links; k++)
                note_interface(interfaces, content->ports[stream->egress[j]->port],
                               stream->egress[j]->links[k]);
    }
    return interfaces;
}

static void compare_interfaces(const char *node, const Gatewright__Content *before,
                               const Gatewright__Content *after, struct difference *difference)
{
    json_t *earlier = interfaces_of(before), *later = interfaces_of(after), *value;
    const char *neighbour;
    json_object_foreach(later, neighbour, value)
    {
        const char *was = json_string_value(json_object_get(earlier, neighbour)),
                   *now = json_string_value(value);
        if (was && now && strcmp(was, now) != 0)
            PUSH(difference->interfaces, (struct renamed_interface){node, mem_text(neighbour),
                                                                    mem_text(was), mem_text(now)});
    }
    json_decref(earlier);
    json_decref(later);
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
        PUSH(difference->nodes, (struct changed_item){node, had ? "update" : "install", NULL});
    if (was)
        compare_interfaces(node, was->content, now->content, difference);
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
            PUSH(difference->nodes,
                 (struct changed_item){before->files.items[i].node, "remove", NULL});
    return true;
}

void difference_print(FILE *file, enum writer_format format, const struct difference *difference)
{
    struct writer *writer = writer_open(file, format);
    writer_integer(writer, "unchanged_streams", difference->same_streams);
    writer_table(writer, "streams");
    for (size_t i = 0; i < difference->streams.count; i++) {
        const struct changed_item *change = &difference->streams.items[i];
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
    writer_table(writer, "interfaces");
    for (size_t i = 0; i < difference->interfaces.count; i++) {
        const struct renamed_interface *renamed = &difference->interfaces.items[i];
        writer_object(writer, NULL);
        writer_text(writer, "node", renamed->node);
        writer_text(writer, "towards", renamed->neighbour);
        writer_text(writer, "was", renamed->before);
        writer_text(writer, "now", renamed->after);
        writer_end(writer);
    }
    writer_end(writer);
    writer_close(writer);
}

void difference_free(struct difference *difference)
{
    for (size_t i = 0; i < difference->streams.count; i++)
        free(difference->streams.items[i].detail);
    for (size_t i = 0; i < difference->interfaces.count; i++) {
        free(difference->interfaces.items[i].neighbour);
        free(difference->interfaces.items[i].before);
        free(difference->interfaces.items[i].after);
    }
    free(difference->interfaces.items);
    free(difference->streams.items);
    free(difference->nodes.items);
}
