#include "compiler/output/compilation_writer.h"

#include <stdlib.h>
#include <string.h>

#include "compiler/output/single_file.h"

bool is_own_bundle(const char *path, bool replaced)
{
    if (replaced)
        return true;
    const char *file = basename(path);
    char *node = mem_format("%.*s", (int)(strrchr(file, '.') - file), file);
    Gatewright__Content content = GATEWRIGHT__CONTENT__INIT;
    content.node = node;
    struct bytes field = message_encode(&content.base);
    bool named = single_file_has_mark(path, field.data, field.size);
    free(field.data);
    free(node);
    return named;
}

static const struct own_files own_files[] = {
    {"schedule.json", .mark = "\"cycle_ns\""},
    {"bundles/*.pb", .recognise = is_own_bundle},
    {"fallbacks/*/schedule.json", .mark = "\"lost_link\""},
    {"fallbacks/*/bundles/*.pb", .recognise = is_own_bundle},
    {0},
};

static void write_hop(struct writer *writer, const struct scheduled_hop *hop)
{
    writer_object(writer, NULL);
    writer_text(writer, "from", hop->from);
    writer_text(writer, "to", hop->to);
    if (hop->interface)
        writer_text(writer, "interface", hop->interface);
    writer_duration(writer, "window_ns", hop->window);
    if (hop->budget != NO_BUDGET)
        writer_duration(writer, "budget_ns", hop->budget);
    writer_integer(writer, "class", hop->traffic_class);
    if (hop->release != RELEASE_BY_GATE)
        writer_text(writer, "release", hop->release == RELEASE_AT_ONCE ? "once" : "time");
    if (hop->early)
        writer_duration(writer, "early_ns", hop->early);
    if (hop->overrun)
        writer_duration(writer, "overrun_ns", hop->overrun);
    writer_list(writer, "starts_ns");
    for (uint32_t i = 0; i < hop->start_count; i++)
        writer_duration(writer, NULL, hop->starts[i]);
    writer_end(writer);
    writer_end(writer);
}

static void write_hops(struct writer *writer, struct scheduled_member route)
{
    writer_list(writer, "hops");
    for (uint32_t i = 0; i < route.hop_count; i++)
        write_hop(writer, &route.hops[i]);
    writer_end(writer);
}

static void write_members(struct writer *writer, const struct scheduled_stream *stream)
{
    writer_list(writer, "members");
    for (uint32_t i = 0; i < stream->member_count; i++) {
        writer_object(writer, NULL);
        write_hops(writer, stream->members[i]);
        writer_end(writer);
    }
    writer_end(writer);
}

void fallback_costs_write(struct writer *writer, const struct schedule *schedule)
{
    writer_table(writer, "fallbacks");
    for (uint32_t i = 0; i < schedule->fallback_count; i++) {
        const struct fallback_cost *cost = &schedule->fallbacks[i];
        writer_object(writer, NULL);
        writer_text(writer, "name", cost->name);
        writer_texts(writer, "lost_link", cost->nodes, 2);
        writer_integer(writer, "kept", cost->kept);
        writer_integer(writer, "rerouted", cost->rerouted);
        writer_texts(writer, "moved", cost->moved, cost->moved_count);
        writer_texts(writer, "dropped", cost->dropped, cost->dropped_count);
        writer_end(writer);
    }
    writer_end(writer);
}

static void write_links(struct writer *writer, const struct schedule *schedule)
{
    writer_list(writer, "default_interfaces");
    for (const struct scheduled_link *link = schedule->links;
         link < schedule->links + schedule->link_count; link++) {
        char *text = mem_format("%s/%s %s/%s", link->nodes[0], link->interfaces[0], link->nodes[1],
                                link->interfaces[1]);
        writer_text(writer, NULL, text);
        free(text);
    }
    writer_end(writer);
}

static void write_rejection(struct writer *writer, const struct rejection *rejection)
{
    writer_text(writer, "reason", rejection->reason);
    writer_text(writer, "cause", rejection->cause);
    writer_bool(writer, "proven", rejection->proven);
    writer_text(writer, "advice", rejection->advice);
    writer_list(writer, "remedies");
    for (uint32_t i = 0; i < rejection->remedy_count; i++) {
        writer_object(writer, NULL);
        writer_text(writer, "key", rejection->remedies[i].key);
        writer_text(writer, "value", rejection->remedies[i].value);
        writer_end(writer);
    }
    writer_end(writer);
    writer_texts(writer, "blockers", rejection->blockers, rejection->blocker_count);
}

static void write_stream(struct writer *writer, const struct scheduled_stream *stream)
{
    writer_object(writer, NULL);
    writer_text(writer, "name", stream->name);
    writer_bool(writer, "admitted", stream->admitted);
    if (stream->admitted) {
        writer_fraction(writer, "success_probability", stream->success_probability);
        if (stream->has_pcp)
            writer_integer(writer, "pcp", stream->pcp);
        write_hops(writer, scheduled_member_at(stream, 0));
        if (stream->member_count)
            write_members(writer, stream);
    } else {
        write_rejection(writer, &stream->rejection);
    }
    writer_end(writer);
}

void schedule_write(struct writer *writer, const struct schedule *schedule)
{
    writer_integer(writer, "format", SCHEDULE_FORMAT);
    writer_text(writer, "network", schedule->network);
    writer_text(writer, "compilation", schedule->compilation);
    writer_integer(writer, "revision", schedule->revision);
    writer_text(writer, "method", schedule->method);
    writer_decimal(writer, "gamma", schedule->gamma, WHOLE_SHARE);
    writer_duration(writer, "cycle_ns", schedule->cycle);
    writer_bool(writer, "optimal", schedule->optimal);
    if (schedule->waiting)
        writer_bool(writer, "waiting", true);
    if (schedule->lost_link[0])
        writer_texts(writer, "lost_link", schedule->lost_link, 2);
    if (schedule->lost_interface)
        writer_text(writer, "lost_interface", schedule->lost_interface);
    if (schedule->fallback_count)
        fallback_costs_write(writer, schedule);
    writer_list(writer, "streams");
    for (uint32_t i = 0; i < schedule->stream_count; i++)
        write_stream(writer, &schedule->streams[i]);
    writer_end(writer);
    if (schedule->link_count)
        write_links(writer, schedule);
}

bool compilation_write(const struct compilation *compilation, struct folder *folder,
                       const char *prefix, struct error *error)
{
    char *schedule = mem_format("%sschedule.json", prefix);
    FILE *file = folder_open(folder, schedule, 0666, error);
    free(schedule);
    if (!file)
        return false;
    struct writer *writer = writer_open(file, WRITER_JSON);
    schedule_write(writer, compilation->schedule);
    writer_close(writer);
    char *bundles = mem_format("%sbundles", prefix);
    bool done = folder_close(folder, file, error) && folder_make_subfolder(folder, bundles, error);
    free(bundles);
    for (size_t i = 0; done && i < compilation->files.count; i++) {
        const struct bundle_file *bundle = &compilation->files.items[i];
        char *name = mem_format("%sbundles/%s.pb", prefix, bundle->node);
        done = folder_write(folder, name, bundle->bytes.data, bundle->bytes.size, 0666, error);
        free(name);
    }
    return done;
}

bool compilation_check_target(const char *path, struct error *error)
{
    return folder_check(path, own_files, error);
}

struct folder *compilation_begin(const char *path, struct error *error)
{
    return folder_begin(path, own_files, error);
}
