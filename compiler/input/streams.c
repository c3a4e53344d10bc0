/* One stream, whether it comes from a list or from a row of a table. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/input/limits.h"
#include "compiler/input/reading.h"

enum {
    DEFAULT_VLAN = 100,
    HIGHEST_VLAN = 4094,
    DEFAULT_PCP = 5,
    HIGHEST_PCP = 7,
};

static const char *const stream_keys[] = {
    "name",        "talker",      "listener",   "period",   "size",  "frames",
    "max_latency", "max_transit", "max_jitter", "priority", "gamma", "reliability",
    "path",        "dst_mac",     "vlan",       "pcp",      NULL};
_Static_assert(COUNT_OF(stream_keys) == STREAM_KEYS + 1, "a table has room for STREAM_KEYS");

const struct shape stream_shape = {"a stream", stream_keys, 5};

/* Nodes that all exist and differ; NULL if the key is absent or has a problem. */
static uint32_t *read_node_list(struct reading *reading, const struct record *record,
                                const char *key, uint32_t *count)
{
    const struct words *words = &reading->words;
    if (!record_words(record, key, &reading->words))
        return NULL;
    uint32_t *nodes = ARENA_NEW(&reading->network->arena, uint32_t, words->list.count);
    bool sound = true;
    reading->visit++;
    for (size_t i = 0; i < words->list.count; i++) {
        if (problems_overflow(reading->problems))
            return NULL;
        nodes[i] = find_node(reading, record, key, words->list.items[i]);
        bool again = nodes[i] != NONE && reading->visits[nodes[i]] == reading->visit;
        if (again)
            record_problem(record, key, "'%s' is named twice", words->list.items[i]);
        if (nodes[i] == NONE || again)
            sound = false;
        else
            reading->visits[nodes[i]] = reading->visit;
    }
    *count = sound ? (uint32_t)words->list.count : 0;
    return sound ? nodes : NULL;
}

static void check_path(struct reading *reading, const struct record *record,
                       const struct stream *stream)
{
    const struct node *nodes = reading->network->nodes;
    uint32_t last = stream->path_length - 1;
    if (stream->talker != NONE && stream->path[0] != stream->talker)
        record_problem(record, "path", "it must begin at the talker, '%s'",
                       nodes[stream->talker].name);
    if (stream->listener_count > 1)
        record_problem(record, "path", "a stream with a fixed path can have only one listener");
    else if (stream->listeners && stream->path[last] != stream->listeners[0])
        record_problem(record, "path", "it must end at the listener, '%s'",
                       nodes[stream->listeners[0]].name);
    for (uint32_t i = 0; i < last; i++) {
        uint32_t from = stream->path[i], to = stream->path[i + 1];
        if (i && !node_forwards(&nodes[from]))
            record_problem(record, "path", "'%s' is no bridge, so it does not forward",
                           nodes[from].name);
        if (reading->links_complete && network_port(reading->network, from, to) == NONE)
            record_problem(record, "path", "there is no link between '%s' and '%s'",
                           nodes[from].name, nodes[to].name);
    }
}

static void read_ends(struct reading *reading, const struct record *record, struct stream *stream)
{
    const char *talker = record_text(record, "talker");
    stream->talker = talker ? find_node(reading, record, "talker", talker) : NONE;
    stream->listeners = read_node_list(reading, record, "listener", &stream->listener_count);
    for (uint32_t i = 0; i < stream->listener_count; i++)
        if (stream->listeners[i] == stream->talker)
            record_problem(record, "listener", "'%s' is the stream's own talker", talker);
    stream->path = read_node_list(reading, record, "path", &stream->path_length);
    if (stream->path)
        check_path(reading, record, stream);
}

bool is_byte_unit(const char *unit)
{
    return word_is_among(WORDS("", "B", "byte", "bytes", "octet", "octets"), unit);
}

static bool parse_size(const char *word, struct number_style style, uint32_t *size,
                       struct error *error)
{
    /* No frame has a size like 1.5, so a mark after the first digit can only part thousands. */
    if (word[0] && (word[1] == '.' || word[1] == ','))
        style = (struct number_style){MARK_GROUPING, MARK_GROUPING};
    struct number number;
    int64_t bytes;
    if (!number_read(word, style, &number, error))
        return false;
    if (!is_byte_unit(number.unit))
        return fail(error, STATUS_BAD_INPUT, "'%.80s' is not a number of bytes", word);
    number.unit = "";
    if (!parse_integer(number_plain(&number).text, 1, LARGEST_FRAME, &bytes, error))
        return false;
    *size = (uint32_t)bytes;
    return true;
}

static void read_frames(struct reading *reading, const struct record *record, struct stream *stream)
{
    const struct words *words = &reading->words;
    uint32_t repeats = 1, sizes[MOST_FRAMES];
    size_t count = 0;
    record_count(record, "frames", 1, MOST_FRAMES, &repeats);
    if (!record_words(record, "size", &reading->words))
        return;
    for (size_t i = 0; i < words->list.count; i++) {
        struct error error;
        if (i && is_byte_unit(words->list.items[i]))
            continue;
        if ((count + 1) * repeats > MOST_FRAMES) {
            record_problem(record, "size", "the stream passes the limit of %d frames a period",
                           MOST_FRAMES);
            return;
        }
        if (!parse_size(words->list.items[i], record->style, &sizes[count++], &error)) {
            record_problem(record, "size", "%s", error.message);
            return;
        }
    }
    stream->repeats = repeats;
    stream->frame_count = (uint32_t)count * repeats;
    reading->frame_total += stream->frame_count;
    stream->sizes = ARENA_NEW(&reading->network->arena, uint32_t, stream->frame_count);
    for (uint32_t i = 0; i < repeats; i++)
        memcpy(stream->sizes + i * count, sizes, count * sizeof *sizes);
}

static void read_times(const struct network *network, const struct record *record,
                       struct stream *stream)
{
    if (record_positive_duration(record, "period", &stream->period) &&
        stream->period % network->tick)
        record_problem(record, "period",
                       "%s is no multiple of the tick, %s; change the tick, or use %s",
                       format_duration(stream->period).text, format_duration(network->tick).text,
                       format_duration(nanos_round_up(stream->period, network->tick)).text);
    stream->max_transit = UNBOUNDED;
    bool has_transit = record_duration(record, "max_transit", &stream->max_transit);
    stream->max_latency = has_transit ? UNBOUNDED : stream->period;
    record_duration(record, "max_latency", &stream->max_latency);
    record_duration(record, "max_jitter", &stream->max_jitter);
}

static void read_demands(const struct record *record, struct stream *stream)
{
    int64_t priority = 1;
    record_integer(record, "priority", -INT32_MAX, INT32_MAX, &priority);
    stream->priority = (int32_t)priority;
    stream->gamma = stream->reliability = UNSET_SHARE;
    record_share(record, "gamma", &stream->gamma);
    record_share(record, "reliability", &stream->reliability);
    if (record_value(record, "gamma") && record_value(record, "reliability"))
        record_problem(record, "reliability", "a stream has 'gamma' or 'reliability', not both");
}

/* As 01:00:5e:00:00:01, 01-00-5E-00-00-01 or 0100.5e00.0001. */
static bool parse_mac(const char *text, uint8_t mac[6])
{
    size_t length = strlen(text), group = length == 17 ? 2 : 4;
    if (length != 17 && length != 14)
        return false;
    for (size_t i = 0; i < 6; i++, text += 2) {
        if (i && 2 * i % group == 0 && !strchr(group == 2 ? ":-" : ".", *text++))
            return false;
        if (!isxdigit((unsigned char)text[0]) || !isxdigit((unsigned char)text[1]))
            return false;
        mac[i] = (uint8_t)strtoul((const char[]){text[0], text[1], '\0'}, NULL, 16);
    }
    return true;
}

/* True if the stream has an address of its own. */
static bool read_identity(const struct record *record, struct stream *stream)
{
    uint32_t vlan = DEFAULT_VLAN, pcp = DEFAULT_PCP;
    record_count(record, "vlan", 0, HIGHEST_VLAN, &vlan);
    record_count(record, "pcp", 0, HIGHEST_PCP, &pcp);
    stream->vlan = (uint16_t)vlan;
    stream->pcp = (uint8_t)pcp;
    const char *address = record_text(record, "dst_mac");
    if (!address || parse_mac(address, stream->dst_mac))
        return address;
    record_problem(record, "dst_mac", "'%.80s' is not an address like 01:00:5e:00:00:01", address);
    return false;
}

static bool within_limits(struct reading *reading, struct place place)
{
    if (reading->frame_total > MOST_FRAMES_IN_ALL)
        problem(reading->problems, place, "the streams pass the limit of %d frames in a cycle",
                MOST_FRAMES_IN_ALL);
    return reading->frame_total <= MOST_FRAMES_IN_ALL && !problems_overflow(reading->problems);
}

bool read_stream(struct reading *reading, const struct record *record)
{
    struct network *network = reading->network;
    const char *name = record_name(record, "name");
    struct stream stream = {.name = name ? arena_text(&network->arena, name) : ""};
    uint32_t earlier =
        name ? names_add(&network->stream_names, stream.name, (uint32_t)reading->streams.count)
             : NONE;
    if (earlier != NONE)
        record_problem(record, "name", "duplicate stream '%s'; the first is in line %u", name,
                       reading->origins.items[earlier].place.line);
    read_ends(reading, record, &stream);
    read_times(network, record, &stream);
    read_frames(reading, record, &stream);
    check_radios(reading, record, &stream);
    read_demands(record, &stream);
    struct stream_origin origin = {record->value->place, read_identity(record, &stream)};
    PUSH(reading->streams, stream);
    PUSH(reading->origins, origin);
    return within_limits(reading, origin.place);
}

void read_streams(struct reading *reading, const struct record *top)
{
    const struct value *value = record_value(top, "streams");
    if (!value)
        return;
    if (value->kind == VALUE_MAPPING) {
        record_problem(top, "streams", "expected a list, or the name of a table");
    } else if (value->kind != VALUE_LIST) {
        read_stream_table(reading, resolve_path(reading, value->text), value->place);
    } else if (record_list(top, "streams", MOST_STREAMS)) {
        struct record record;
        for (uint32_t i = 0; i < value->count; i++)
            if (record_open(&record, reading->problems, &value->items[i], &stream_shape) &&
                !read_stream(reading, &record))
                return;
    }
}
