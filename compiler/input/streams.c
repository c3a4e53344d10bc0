/* One stream, whether it comes from a list or from a row of a table. */

#include <stdlib.h>
#include <string.h>

#include "compiler/input/limits.h"
#include "compiler/input/reading.h"
#include "proto/bundle/stream.h"

enum {
    HEADER_AND_FCS = 18,
    LARGEST_JUMBO_FRAME = 9238 /* an MTU of 9,216 bytes, with a VLAN tag */
};

static const char *const stream_keys[] = {
    "name",   "talker",          "listener",      "period",     "size",
    "frames", "max_latency",     "max_transit",   "max_jitter", "priority",
    "gamma",  "reliability",     "path",          "dst_mac",    "vlan",
    "pcp",    "earliest_offset", "latest_offset", "timing",     "min_size",
    "after",  "compute",         "redundancy",    "src_mac",    "ethertype",
    "src_ip", "dst_ip",          "protocol",      "src_port",   "dst_port",
    NULL};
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
    repeats *= window_instances(stream);
    stream->frame_count = (uint32_t)count * repeats;
    reading->frame_total += stream->frame_count;
    stream->sizes = ARENA_NEW(&reading->network->arena, uint32_t, stream->frame_count);
    for (uint32_t i = 0; i < repeats; i++)
        memcpy(stream->sizes + i * count, sizes, count * sizeof *sizes);
}

static void check_sizes(struct reading *reading, const struct record *record, struct stream *stream)
{
    uint32_t largest = 0, smallest = UINT32_MAX;
    for (uint32_t i = 0; i < stream->frame_count; i++) {
        largest = stream->sizes[i] > largest ? stream->sizes[i] : largest;
        smallest = stream->sizes[i] < smallest ? stream->sizes[i] : smallest;
    }
    if (smallest <= HEADER_AND_FCS && reading->network->ethernet_framing)
        problem_warning(record->problems, record_place(record, "size"),
                        "size: no Ethernet frame has only %u bytes; count its header, any tag and "
                        "its FCS too",
                        smallest);
    if (largest > reading->network->largest_frame)
        reading->network->largest_frame = largest;
    if (largest > ETHERNET_FULL_FRAME && reading->network->ethernet_framing)
        problem_warning(
            record->problems, record_place(record, "size"),
            "size: %u bytes is more than %s; send several 'frames' instead", largest,
            largest > LARGEST_JUMBO_FRAME
                ? "any Ethernet frame has, even a jumbo frame"
                : "the 1522 of an Ethernet frame, unless every link takes jumbo frames");

    const char *text = record_text(record, "min_size");
    struct error error;
    if (text && !parse_size(text, record->style, &stream->min_size, &error))
        record_problem(record, "min_size", "%s", error.message);
    else if (largest && stream->min_size > largest)
        record_problem(record, "min_size", "%u is more than its size, %u", stream->min_size,
                       largest);
}

static void read_redundancy(const struct record *record, struct stream *stream)
{
    uint32_t members = 1;
    record_count(record, "redundancy", 1, MOST_MEMBERS, &members);
    stream->redundancy = (uint8_t)members;
    if (members > 1 && stream->path)
        record_problem(record, "redundancy",
                       "a redundant stream takes several routes, so it cannot have a fixed 'path'");
    if (members > 2 && stream->listener_count > 1)
        record_problem(record, "redundancy",
                       "a stream with several listeners can have 2 members at most");
}

/* Returns the names, which may be those of later streams. */
static const char **read_after(struct reading *reading, const struct record *record,
                               struct stream *stream)
{
    if (record_duration(record, "compute", &stream->compute) && stream->compute &&
        !record_value(record, "after"))
        record_problem(record, "compute",
                       "it counts from the arrival of other streams; name them under 'after'");
    if (!record_words(record, "after", &reading->words))
        return NULL;
    struct arena *arena = &reading->network->arena;
    stream->after_count = (uint32_t)reading->words.list.count;
    const char **names = ARENA_NEW(arena, const char *, stream->after_count);
    for (uint32_t i = 0; i < stream->after_count; i++)
        names[i] = arena_text(arena, reading->words.list.items[i]);
    return names;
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
    read_redundancy(record, &stream);
    read_stream_timing(network, record, &stream);
    read_frames(reading, record, &stream);
    check_sizes(reading, record, &stream);
    check_radios(reading, record, &stream);
    read_demands(record, &stream);
    struct stream_origin origin = {.place = record->value->place};
    origin.has_address = read_stream_identity(reading, record, &stream);
    origin.after = read_after(reading, record, &stream);
    PUSH(reading->streams, stream);
    PUSH(reading->origins, origin);
    return within_limits(reading, origin.place);
}
