/* The radios of a network file: bounds or delay data, by direction and frame size. */
#include <assert.h>
#include <string.h>

#include "compiler/input/delay_file.h"
#include "compiler/input/limits.h"
#include "compiler/input/reading.h"

static const struct shape radio_shape = {
    "a radio", WORDS("uplink", "downlink", "capacity", "tunnel_overhead"), 0};

static const struct shape point_shape = {
    "a radio's delay", WORDS("min", "max", "histogram", "unit", "upper", "size"), 0};

static void refuse_keys(const struct record *record, const char *const *keys, const char *cause)
{
    for (; *keys; keys++)
        if (record_value(record, *keys))
            record_problem(record, *keys, "%s", cause);
}

static bool read_bounds(const struct record *record, struct delay_bounds *bounds)
{
    refuse_keys(record, WORDS("unit", "upper"), "this key belongs to a 'histogram'");
    if (!record_value(record, "min") || !record_value(record, "max"))
        problem(record->problems, record->value->place,
                "a radio's delay needs 'min' and 'max', or a 'histogram'");
    bool has_least = record_duration(record, "min", &bounds->least);
    if (!record_positive_duration(record, "max", &bounds->upper) || !has_least)
        return false;
    if (bounds->least > bounds->upper)
        record_problem(record, "max", "%s is less than min, %s",
                       format_duration(bounds->upper).text, format_duration(bounds->least).text);
    return bounds->least <= bounds->upper;
}

static bool read_percentile(const struct record *record, share *upper)
{
    const char *text = record_text(record, "upper");
    struct number number;
    struct error error;
    if (!text)
        return true;
    bool sound = number_read(text, record->style, &number, &error) &&
                 (!*number.unit || strcmp(number.unit, "%") == 0);
    number.unit = "%";
    if (!sound || !parse_share(number_plain(&number).text, upper, &error) || *upper == 0) {
        record_problem(record, "upper",
                       "'%.80s' is not a percentile above 0 and up to 100, with at most 7 decimals",
                       text);
        return false;
    }
    if (*upper <= WHOLE_SHARE / 100)
        problem_warning(record->problems, record_place(record, "upper"),
                        "upper is a percentile, so %s leaves out nearly all delays", text);
    return true;
}

static bool read_histogram(struct reading *reading, const struct record *record,
                           struct radio_point *point)
{
    refuse_keys(record, WORDS("min", "max"), "the 'histogram' already gives the bounds");
    const char *path = record_text(record, "histogram");
    struct delay_request request = {.named_at = record_place(record, "histogram"),
                                    .unit = record_text(record, "unit"),
                                    .upper = WHOLE_SHARE};
    bool sound = read_percentile(record, &request.upper);
    if (request.unit && !time_unit(request.unit)) {
        record_problem(record, "unit", "'%.80s' is unknown; use ns, us, ms or s", request.unit);
        return false;
    }
    if (!path || !sound)
        return false;
    request.path = resolve_path(reading, path);
    return delay_file_read(reading->input, &request, &reading->network->arena, point);
}

static int compare_points(const void *a, const void *b)
{
    return COMPARE(((const struct radio_point *)a)->size, ((const struct radio_point *)b)->size);
}

static bool read_point(struct reading *reading, const struct value *value, bool needs_size,
                       struct radio_point *points, size_t index)
{
    struct radio_point *point = &points[index];
    struct record record;
    if (!record_open(&record, reading->problems, value, &point_shape))
        return false;
    bool sized = record_count(&record, "size", 1, LARGEST_FRAME, &point->size);
    if (needs_size && !record_value(&record, "size"))
        problem(reading->problems, value->place, "each of several delays needs a 'size'");
    for (size_t i = 0; sized && i < index; i++) {
        if (points[i].size == point->size) {
            record_problem(&record, "size", "%u is given twice", point->size);
            sized = false;
        }
    }
    bool sound = record_value(&record, "histogram") ? read_histogram(reading, &record, point)
                                                    : read_bounds(&record, &point->bounds);
    return sound && (sized || !needs_size);
}

/* No stream may take it, but a schedule from elsewhere could, and must then fail its check. */
static void leave_out(struct reading *reading, struct radio_direction *direction)
{
    direction->left_out = true;
    direction->profile.point_count = 1;
    direction->profile.points = ARENA_NEW(&reading->network->arena, struct radio_point, 1);
    direction->profile.points->bounds = (struct delay_bounds){LONGEST_DURATION, LONGEST_DURATION};
}

static void read_direction(struct reading *reading, const struct record *radio, const char *key,
                           struct radio_direction *direction)
{
    const struct value *value = record_value(radio, key);
    if (!value) {
        leave_out(reading, direction);
        return;
    }
    bool listed = value->kind == VALUE_LIST;
    if (listed && !record_list(radio, key, MOST_RADIO_POINTS))
        return;
    size_t count = listed ? value->count : 1;
    if (!count)
        record_problem(radio, key, "is empty");
    struct radio_point *points = ARENA_NEW(&reading->network->arena, struct radio_point, count);
    bool sound = true;
    for (size_t i = 0; i < count; i++)
        sound &= read_point(reading, listed ? &value->items[i] : value, count > 1, points, i);
    sort(points, count, sizeof *points, compare_points);
    direction->profile.points = points;
    direction->profile.point_count = sound ? count : 0;
}

static void read_radio(struct reading *reading, const struct value *key)
{
    if (!*key->text || strlen(key->text) > LONGEST_NAME) {
        problem(reading->problems, key->place, "a radio's name takes from 1 to %d bytes",
                LONGEST_NAME);
        return;
    }
    const char *name = arena_text(&reading->network->arena, key->text);
    if (names_add(&reading->radio_names, name, reading->radio_count) != NONE) {
        problem(reading->problems, key->place, "duplicate radio '%s'", name);
        return;
    }
    struct radio *radio = &reading->radios[reading->radio_count++];
    radio->place = key->place;
    radio->uplink.profile.name = radio->downlink.profile.name = name;
    struct record record;
    if (record_open(&record, reading->problems, key + 1, &radio_shape)) {
        struct radio_profile *profile = &radio->uplink.profile;
        reading->network->has_capacity |= record_rate(&record, "capacity", &profile->capacity_bps);
        record_count(&record, "tunnel_overhead", 0, ETHERNET_FULL_FRAME, &profile->tunnel_overhead);
        radio->downlink.profile = *profile;
        read_direction(reading, &record, "uplink", &radio->uplink);
        read_direction(reading, &record, "downlink", &radio->downlink);
    }
}

void read_radios(struct reading *reading, const struct record *top)
{
    const struct value *radios = record_value(top, "radios");
    if (!radios)
        return;
    if (radios->kind != VALUE_MAPPING) {
        record_problem(top, "radios", "expected a mapping from names to radios");
        return;
    }
    reading->radios = ARENA_NEW(&reading->network->arena, struct radio, radios->count / 2);
    for (uint32_t i = 0; i < radios->count && !problems_overflow(reading->problems); i += 2)
        read_radio(reading, &radios->items[i]);
}

static bool sizes_suit(const struct record *record, const struct stream *stream,
                       const struct radio_profile *radio)
{
    for (uint32_t i = 0; radio->point_count > 1 && i < stream->frame_count; i++) {
        struct delay_bounds bounds = radio_bounds(radio, stream->sizes[i]);
        if (bounds.least >= 0 && bounds.upper >= nanos_max(bounds.least, 1) &&
            bounds.upper <= LONGEST_DURATION)
            continue;
        record_problem(record, "size",
                       "extrapolated to %u bytes, the radio '%s' has the impossible delay of %s to "
                       "%s; give its delay for a size like this",
                       stream->sizes[i], radio->name, format_duration(bounds.least).text,
                       format_duration(bounds.upper).text);
        return false;
    }
    return true;
}

/* One message for each direction says it all, however many streams need it. */
static void require_direction(struct reading *reading, const struct stream *stream,
                              const struct radio_profile *profile)
{
    assert(reading->radios);
    struct radio *radio = &reading->radios[names_find(&reading->radio_names, profile->name)];
    bool up = profile == &radio->uplink.profile;
    struct radio_direction *direction = up ? &radio->uplink : &radio->downlink;
    if (direction->left_out)
        problem(
            reading->problems, radio->place,
            "the radio '%s' needs a value for '%s', since the stream '%s' could cross it that way",
            profile->name, up ? "uplink" : "downlink", stream->name);
    direction->left_out = false;
}

/* A stream can meet the radio of a mobile-bridge anywhere, and a station's only at its own ends. */
void check_radios(struct reading *reading, const struct record *record, const struct stream *stream)
{
    const struct network *network = reading->network;
    for (const struct radio *radio = reading->radios;
         radio && radio < reading->radios + reading->radio_count; radio++)
        if (radio->behind_bridge && (!sizes_suit(record, stream, &radio->uplink.profile) ||
                                     !sizes_suit(record, stream, &radio->downlink.profile)))
            return;
    for (uint32_t end = 0; end <= stream->listener_count; end++) {
        uint32_t node = end ? stream->listeners[end - 1] : stream->talker;
        if (node == NONE || network->nodes[node].type != NODE_WIRELESS_STATION)
            continue;
        for (uint32_t i = 0; i < network->nodes[node].port_count; i++) {
            uint32_t port = network->nodes[node].ports[i];
            if (stream->path_length > 1 &&
                network->ports[port].to != stream->path[end ? stream->path_length - 2 : 1])
                continue;
            const struct radio_profile *radio =
                network->ports[end ? port_reverse(port) : port].radio;
            if (!radio)
                continue;
            require_direction(reading, stream, radio);
            if (!sizes_suit(record, stream, radio))
                return;
        }
    }
}
