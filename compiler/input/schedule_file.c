#include "compiler/input/schedule_file.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/input/record.h"
#include "proto/bundle/stream.h"
#include "proto/bundle/validate.h"

/* Far beyond any valid time, and small enough that sums of a few cannot overflow. */
#define LARGEST_NUMBER (1000 * LONGEST_DURATION)

/* Jansson needs some forty times a value's size, so no single stream may be larger than this. */
#define LARGEST_VALUE ((size_t)16 << 20)

/*
 * Walks over the outer object and its list of streams, and gives each value to Jansson by itself.
 * That bounds the memory, and tells the line of a wrong value.
 */
struct parser {
    const char *next, *end;
    const char *value; /* where the last value began: the place that a message names */
    struct schedule *schedule;
    VECTOR(struct scheduled_stream) streams;
    bool has_format, has_gamma, has_streams;
};

static bool skip(struct parser *parser, char punctuation)
{
    while (parser->next < parser->end && *parser->next && strchr(" \t\r\n", *parser->next))
        parser->next++;
    bool found = parser->next < parser->end && punctuation && *parser->next == punctuation;
    parser->next += found;
    return found;
}

static bool expect(struct parser *parser, char punctuation, struct error *error)
{
    if (skip(parser, punctuation))
        return true;
    parser->value = parser->next;
    return fail(error, STATUS_BAD_INPUT, "expected '%c'", punctuation);
}

static json_t *next_value(struct parser *parser, struct error *error)
{
    skip(parser, '\0');
    parser->value = parser->next;
    size_t left = (size_t)(parser->end - parser->next);
    json_error_t outcome;
    json_t *value = json_loadb(parser->next, left < LARGEST_VALUE ? left : LARGEST_VALUE,
                               JSON_DECODE_ANY | JSON_DISABLE_EOF_CHECK, &outcome);
    parser->next += outcome.position;
    if (!value) {
        parser->value = parser->next;
        error_set(error, STATUS_BAD_INPUT, "%s",
                  (size_t)outcome.position < LARGEST_VALUE ? outcome.text : "a value is too large");
    }
    return value;
}

static bool wrong_type(const char *key, const char *wanted, struct error *error)
{
    return fail(error, STATUS_BAD_INPUT, "'%s' must be %s", key, wanted);
}

static bool read_number(const json_t *value, const char *key, int64_t *number, struct error *error)
{
    *number = json_integer_value(value);
    return (json_is_integer(value) && *number >= -LARGEST_NUMBER && *number <= LARGEST_NUMBER) ||
           wrong_type(key, "a whole number of at most 16 digits", error);
}

/* NULL for anything but a string. */
static const char *keep_text(struct arena *arena, const json_t *value)
{
    return json_is_string(value) ? arena_text(arena, json_string_value(value)) : NULL;
}

static const char *keep_member(struct arena *arena, const json_t *object, const char *key)
{
    return keep_text(arena, json_object_get(object, key));
}

static bool read_release(const json_t *object, struct scheduled_hop *hop, struct error *error)
{
    const json_t *early = json_object_get(object, "early_ns"),
                 *overrun = json_object_get(object, "overrun_ns");
    const json_t *release = json_object_get(object, "release");
    if ((early && !read_number(early, "early_ns", &hop->early, error)) ||
        (overrun && !read_number(overrun, "overrun_ns", &hop->overrun, error)))
        return false;
    if (hop->early < 0 || hop->overrun < 0)
        return wrong_type(hop->early < 0 ? "early_ns" : "overrun_ns", "0 or more", error);
    const char *word = !release                  ? "gate"
                       : json_is_string(release) ? json_string_value(release)
                                                 : "";
    size_t index = word_index(WORDS("gate", "once", "time"), word);
    hop->release = (enum release)index;
    return index <= RELEASE_BY_TIME || wrong_type("release", "gate, once or time", error);
}

static bool read_hop(const json_t *object, struct scheduled_hop *hop, struct arena *arena,
                     struct error *error)
{
    const json_t *starts = json_object_get(object, "starts_ns");
    const json_t *budget = json_object_get(object, "budget_ns");
    const json_t *class = json_object_get(object, "class");
    int64_t traffic_class = 0;
    hop->from = keep_member(arena, object, "from");
    hop->to = keep_member(arena, object, "to");
    hop->budget = NO_BUDGET;
    hop->interface = keep_member(arena, object, "interface");
    hop->members = 1;
    if (!hop->from || !hop->to)
        return wrong_type(hop->from ? "to" : "from", "a node's name", error);
    if (!json_is_array(starts))
        return wrong_type("starts_ns", "a list", error);
    if (!read_number(json_object_get(object, "window_ns"), "window_ns", &hop->window, error) ||
        (budget && !read_number(budget, "budget_ns", &hop->budget, error)) ||
        (class && !read_number(class, "class", &traffic_class, error)) ||
        !read_release(object, hop, error))
        return false;
    if (traffic_class < 0 || traffic_class > UINT8_MAX)
        return wrong_type("class", "a traffic class", error);
    hop->traffic_class = (uint32_t)traffic_class;
    hop->start_count = (uint32_t)json_array_size(starts);
    hop->starts = ARENA_NEW(arena, nanos, hop->start_count);
    for (uint32_t i = 0; i < hop->start_count; i++)
        if (!read_number(json_array_get(starts, i), "starts_ns", &hop->starts[i], error))
            return false;
    return true;
}

static bool read_hops(const json_t *object, const char *name, struct scheduled_member *route,
                      struct arena *arena, struct error *error)
{
    const json_t *hops = json_object_get(object, "hops");
    if (!json_is_array(hops))
        return wrong_type("hops", "a list", error);
    route->hop_count = (uint32_t)json_array_size(hops);
    route->hops = ARENA_NEW(arena, struct scheduled_hop, route->hop_count);
    for (uint32_t i = 0; i < route->hop_count; i++)
        if (!read_hop(json_array_get(hops, i), &route->hops[i], arena, error))
            return fail_within(error, "stream %s, hop %u", name, i + 1);
    return true;
}

/* Lists once each hop that several members have at the same times. */
static void merge_members(struct scheduled_stream *stream, struct arena *arena)
{
    size_t total = 0;
    for (uint32_t i = 0; i < stream->member_count; i++)
        total += stream->members[i].hop_count;
    stream->distinct_hops = ARENA_NEW(arena, struct scheduled_hop, total);
    stream->distinct_count = 0;
    for (uint32_t i = 0; i < stream->member_count; i++) {
        uint32_t earlier = stream->distinct_count;
        for (uint32_t j = 0; j < stream->members[i].hop_count; j++) {
            const struct scheduled_hop *hop = &stream->members[i].hops[j];
            uint32_t same = 0;
            while (same < earlier && !scheduled_hops_equal(&stream->distinct_hops[same], hop))
                same++;
            if (same == earlier) {
                same = stream->distinct_count++;
                stream->distinct_hops[same] = *hop;
                stream->distinct_hops[same].members = 0;
            }
            stream->distinct_hops[same].members |= (uint8_t)(1U << i);
        }
    }
}

static bool read_routes(const json_t *object, struct scheduled_stream *stream, struct arena *arena,
                        struct error *error)
{
    const json_t *members = json_object_get(object, "members");
    struct scheduled_member first;
    if (!read_hops(object, stream->name, &first, arena, error))
        return false;
    stream->hops = stream->distinct_hops = first.hops;
    stream->hop_count = stream->distinct_count = first.hop_count;
    if (!members)
        return true;
    if (!json_array_size(members) || json_array_size(members) > MOST_MEMBERS)
        return wrong_type("members", "a list of 1 to 4 routes", error);
    stream->member_count = (uint32_t)json_array_size(members);
    stream->members = ARENA_NEW(arena, struct scheduled_member, stream->member_count);
    for (uint32_t i = 0; i < stream->member_count; i++)
        if (!read_hops(json_array_get(members, i), stream->name, &stream->members[i], arena, error))
            return fail_within(error, "member %u", i + 1);
    stream->hops = stream->members[0].hops;
    stream->hop_count = stream->members[0].hop_count;
    merge_members(stream, arena);
    return true;
}

/* The strings of a list. Anything else is passed over. */
static const char **keep_texts(struct arena *arena, const json_t *list, uint32_t *count)
{
    const char **texts = ARENA_NEW(arena, const char *, json_array_size(list));
    *count = 0;
    for (size_t i = 0; i < json_array_size(list); i++)
        if (json_is_string(json_array_get(list, i)))
            texts[(*count)++] = keep_text(arena, json_array_get(list, i));
    return texts;
}

static bool read_node_pair(const json_t *list, const char *nodes[2], struct arena *arena,
                           struct error *error)
{
    nodes[0] = keep_text(arena, json_array_get(list, 0));
    nodes[1] = keep_text(arena, json_array_get(list, 1));
    return (nodes[0] && nodes[1]) || wrong_type("lost_link", "a list of two nodes", error);
}

static bool read_fallbacks(const json_t *list, struct schedule *schedule, struct error *error)
{
    struct arena *arena = &schedule->arena;
    schedule->fallback_count = (uint32_t)json_array_size(list);
    schedule->fallbacks = ARENA_NEW(arena, struct fallback_cost, schedule->fallback_count);
    for (uint32_t i = 0; i < schedule->fallback_count; i++) {
        const json_t *object = json_array_get(list, i);
        struct fallback_cost *cost = &schedule->fallbacks[i];
        cost->name = keep_member(arena, object, "name");
        if (!cost->name || strchr(cost->name, '/') || !strstr(cost->name, "--"))
            return wrong_type("name", "that of a fallback's folder", error);
        cost->kept = (uint32_t)json_integer_value(json_object_get(object, "kept"));
        cost->rerouted = (uint32_t)json_integer_value(json_object_get(object, "rerouted"));
        cost->moved = keep_texts(arena, json_object_get(object, "moved"), &cost->moved_count);
        cost->dropped = keep_texts(arena, json_object_get(object, "dropped"), &cost->dropped_count);
        if (!read_node_pair(json_object_get(object, "lost_link"), cost->nodes, arena, error))
            return false;
    }
    return true;
}

/* Each is "NODE/INTERFACE NODE/INTERFACE". */
static bool read_links(const json_t *list, struct schedule *schedule, struct error *error)
{
    schedule->link_count = (uint32_t)json_array_size(list);
    schedule->links = ARENA_NEW(&schedule->arena, struct scheduled_link, schedule->link_count);
    for (uint32_t i = 0; i < schedule->link_count; i++) {
        const char *text = json_string_value(json_array_get(list, i));
        char *rest = arena_text(&schedule->arena, text ? text : "");
        for (size_t end = 0; end < 2; end++) {
            schedule->links[i].nodes[end] = strsep(&rest, "/");
            const char *name = schedule->links[i].interfaces[end] = strsep(&rest, " ");
            if (!name || !interface_name_is_valid(name))
                return wrong_type("default_interfaces", "a list of links like \"a/eth0 b/eth1\"",
                                  error);
        }
    }
    return true;
}

/* It is only ever shown, so what is malformed is passed over. */
static void read_rejection(const json_t *object, struct rejection *rejection, struct arena *arena)
{
    const json_t *remedies = json_object_get(object, "remedies");

    *rejection = (struct rejection){
        .cause = keep_member(arena, object, "cause"),
        .reason = keep_member(arena, object, "reason"),
        .advice = keep_member(arena, object, "advice"),
        .proven = json_is_true(json_object_get(object, "proven")),
        .remedies = ARENA_NEW(arena, struct remedy, json_array_size(remedies)),

    };
    for (size_t i = 0; i < json_array_size(remedies); i++) {
        struct remedy remedy = {keep_member(arena, json_array_get(remedies, i), "key"),
                                keep_member(arena, json_array_get(remedies, i), "value")};
        if (remedy.key && remedy.value)
            rejection->remedies[rejection->remedy_count++] = remedy;
    }
    rejection->blockers =
        keep_texts(arena, json_object_get(object, "blockers"), &rejection->blocker_count);
}

static bool read_stream(const json_t *object, struct scheduled_stream *stream, struct arena *arena,
                        struct error *error)
{
    const json_t *admitted = json_object_get(object, "admitted");
    const json_t *pcp = json_object_get(object, "pcp");
    const json_t *probability = json_object_get(object, "success_probability");
    stream->name = keep_member(arena, object, "name");
    stream->admitted = json_is_true(admitted);
    stream->success_probability =
        json_is_number(probability) ? json_number_value(probability) : NAN;
    if (!stream->name)
        return wrong_type("name", "a stream's name", error);
    if (!json_is_boolean(admitted))
        return wrong_type("admitted", "true or false", error);
    if (stream->success_probability < 0 || stream->success_probability > 1)
        return wrong_type("success_probability", "from 0 to 1", error);
    if (!stream->admitted) {
        read_rejection(object, &stream->rejection, arena);
        return true;
    }
    if (pcp && (!json_is_integer(pcp) || json_integer_value(pcp) < 0 ||
                json_integer_value(pcp) >= PCP_COUNT))
        return wrong_type("pcp", "from 0 to 7", error);
    stream->has_pcp = pcp;
    stream->pcp = (uint8_t)json_integer_value(pcp);
    return read_routes(object, stream, arena, error);
}

static bool read_streams(struct parser *parser, struct error *error)
{
    parser->has_streams = true;
    if (!expect(parser, '[', error))
        return false;
    if (skip(parser, ']'))
        return true;
    do {
        struct scheduled_stream stream = {0};
        json_t *object = next_value(parser, error);
        bool read = object && read_stream(object, &stream, &parser->schedule->arena, error);
        json_decref(object);
        if (!read)
            return false;
        PUSH(parser->streams, stream);
    } while (skip(parser, ','));
    return expect(parser, ']', error);
}

static bool read_setting(struct parser *parser, const char *key, const json_t *value,
                         struct error *error)
{
    struct schedule *schedule = parser->schedule;
    if (strcmp(key, "format") == 0) {
        parser->has_format = true;
        return json_integer_value(value) == SCHEDULE_FORMAT ||
               fail(error, STATUS_BAD_INPUT, "this release reads only format %d", SCHEDULE_FORMAT);
    }
    if (strcmp(key, "gamma") == 0) {
        double gamma = json_number_value(value);
        parser->has_gamma = json_is_number(value) && gamma >= 0 && gamma <= 1;
        /* A double holds nine decimal places exactly enough to get them back. */
        schedule->gamma = parser->has_gamma ? llround(gamma * (double)WHOLE_SHARE) : 0;
        return parser->has_gamma || wrong_type(key, "from 0 to 1", error);
    }
    if (strcmp(key, "cycle_ns") == 0)
        return read_number(value, key, &schedule->cycle, error);
    if (strcmp(key, "revision") == 0) {
        schedule->revision = json_integer_value(value);
        return (json_is_integer(value) && schedule->revision >= 0 &&
                schedule->revision < INT64_MAX) ||
               wrong_type(key, "a whole number from 0 up", error);
    }
    if (strcmp(key, "lost_link") == 0)
        return read_node_pair(value, schedule->lost_link, &schedule->arena, error);
    if (strcmp(key, "fallbacks") == 0)
        return read_fallbacks(value, schedule, error);
    if (strcmp(key, "default_interfaces") == 0)
        return read_links(value, schedule, error);
    if (strcmp(key, "lost_interface") == 0)
        schedule->lost_interface = keep_text(&schedule->arena, value);
    else if (strcmp(key, "waiting") == 0)
        schedule->waiting = json_is_true(value);
    else if (strcmp(key, "optimal") == 0)
        schedule->optimal = json_is_true(value);
    else if (strcmp(key, "network") == 0)
        schedule->network = keep_text(&schedule->arena, value);
    else if (strcmp(key, "method") == 0)
        schedule->method = keep_text(&schedule->arena, value);
    else if (strcmp(key, "compilation") == 0)
        schedule->compilation = keep_text(&schedule->arena, value);
    return true;
}

static bool read_member(struct parser *parser, struct error *error)
{
    json_t *key = next_value(parser, error), *value = NULL;
    const char *name = json_string_value(key);
    bool read = key && (name || fail(error, STATUS_BAD_INPUT, "expected a name in quotes")) &&
                expect(parser, ':', error);
    if (read && strcmp(name, "streams") == 0) {
        read = read_streams(parser, error);
    } else if (read) {
        value = next_value(parser, error);
        read = value && read_setting(parser, name, value, error);
    }
    json_decref(key);
    json_decref(value);
    return read;
}

static bool read_document(struct parser *parser, struct error *error)
{
    if (!expect(parser, '{', error))
        return false;
    do {
        if (!read_member(parser, error))
            return false;
    } while (skip(parser, ','));
    if (!expect(parser, '}', error))
        return false;
    skip(parser, '\0');
    parser->value = parser->next;
    if (parser->next != parser->end)
        return fail(error, STATUS_BAD_INPUT, "more follows the schedule");
    const char *missing = !parser->has_format        ? "format"
                          : !parser->has_gamma       ? "gamma"
                          : !parser->schedule->cycle ? "cycle_ns"
                          : !parser->has_streams     ? "streams"
                                                     : NULL;
    return !missing || fail(error, STATUS_BAD_INPUT, "'%s' is missing", missing);
}

struct schedule *schedule_parse(const char *path, const struct bytes *file, struct error *error)
{
    const char *text = (const char *)file->data;
    struct schedule *schedule = NEW(struct schedule, 1);
    struct parser parser = {.next = text, .end = text + file->size, .schedule = schedule};
    schedule->revision = 1;
    if (!read_document(&parser, error)) {
        size_t line = 1;
        for (; text < parser.value; text++)
            line += *text == '\n';
        error_prefix(error, "%s:%zu", path, line);
        free(parser.streams.items);
        schedule_free(schedule);
        return NULL;
    }
    schedule->stream_count = (uint32_t)parser.streams.count;
    schedule->streams = ARENA_NEW(&schedule->arena, struct scheduled_stream, parser.streams.count);
    for (uint32_t i = 0; i < schedule->stream_count; i++) {
        schedule->streams[i] = parser.streams.items[i];
        names_add(&schedule->stream_names, schedule->streams[i].name, i);
    }
    free(parser.streams.items);
    return schedule;
}
