#include "agent/talker/offsets.h"

#include <inttypes.h>
#include <string.h>

#include "proto/base/quantity.h"

enum {
    OFFSETS_FORMAT = 1,
    NUMBERS_PER_LINE = 6,
};

static const char header_opening[] =
    "/* Written by `gatewright-agent offsets --header`. Times are nanoseconds on CLOCK_TAI. */\n"
    "#ifndef GATEWRIGHT_OFFSETS_H\n"
    "#define GATEWRIGHT_OFFSETS_H\n"
    "\n"
    "#include <stddef.h>\n"
    "#include <stdint.h>\n"
    "\n"
    "struct gatewright_stream {\n"
    "    const char *name;\n"
    "    const char *interface_name;\n"
    "    uint8_t dst_mac[6];\n"
    "    uint16_t vlan; /* frames are untagged if vlan and pcp are both 0 */\n"
    "    uint8_t pcp;\n"
    "    int traffic_class; /* for SO_PRIORITY */\n"
    "    int64_t period_ns;\n"
    "    /* The port takes frames from early_ns before a start until late_ns after it. */\n"
    "    int64_t early_ns, late_ns;\n"
    "    size_t frame_count;\n"
    "    const uint32_t *frame_sizes; /* destination address to FCS */\n"
    "    size_t offset_count;\n"
    "    const int64_t *offsets_ns;\n"
    "    int64_t repeat_ns; /* offset_count periods, exactly; period_ns may be rounded down */\n"
    "};\n"
    "\n"
    "/* When the stream's window begins in the nth period since time 0. */\n"
    "static inline int64_t gatewright_start(const struct gatewright_stream *stream, int64_t n)\n"
    "{\n"
    "    int64_t count = (int64_t)stream->offset_count, place = n % count;\n"
    "    return n / count * stream->repeat_ns + place * stream->period_ns +\n"
    "           stream->offsets_ns[place];\n"
    "}\n"
    "\n";

static nanos track_offset(const struct track *track, uint32_t instance)
{
    return track_start(track, instance) - instance * track->stream->period_ns;
}

static void write_track(struct writer *writer, const struct track *track)
{
    const Gatewright__Stream *stream = track->stream;
    writer_object(writer, NULL);
    writer_text(writer, "name", stream->name);
    writer_text(writer, "interface", track->port->interface);
    writer_text(writer, "dst_mac", format_mac(stream->dst_mac.data).text);
    writer_integer(writer, "vlan", stream->vlan);
    writer_integer(writer, "pcp", stream->pcp);
    writer_integer(writer, "traffic_class", track->egress->traffic_class);
    writer_duration(writer, "period_ns", stream->period_ns);
    writer_duration(writer, "repeat_ns", stream_repeat(stream));
    writer_duration(writer, "early_ns", track_earliest(track));
    writer_duration(writer, "late_ns", track->egress->accept_after_ns);
    writer_list(writer, "frame_sizes");
    for (size_t i = 0; i < stream_frames_per_period(stream); i++)
        writer_integer(writer, NULL, stream->frame_sizes[i]);
    writer_end(writer);
    writer_list(writer, "offsets_ns");
    for (uint32_t i = 0; i < stream->instance_count; i++)
        writer_duration(writer, NULL, track_offset(track, i));
    writer_end(writer);
    writer_end(writer);
}

void offsets_write(struct writer *writer, const struct bundle *bundle,
                   const struct playlist *playlist)
{
    writer_integer(writer, "format", OFFSETS_FORMAT);
    writer_text(writer, "network", bundle->content->network);
    writer_text(writer, "node", bundle->content->node);
    writer_text(writer, "compilation", bundle_compilation(bundle).text);
    writer_integer(writer, "revision", (int64_t)bundle->header->revision);
    writer_duration(writer, "cycle_ns", bundle->header->cycle_ns);
    writer_table(writer, "streams");
    for (size_t i = 0; i < playlist->tracks.count; i++)
        write_track(writer, &playlist->tracks.items[i]);
    writer_end(writer);
}

/* Three octal digits end an escape whatever follows, and leave no quote, trigraph or comment. */
static void print_literal(FILE *file, const char *before, const char *text, const char *after)
{
    fprintf(file, "%s\"", before);
    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        bool plain = *at >= ' ' && *at <= '~' && !strchr("\"\\?*", *at);
        fprintf(file, plain ? "%c" : "\\%03o", *at);
    }
    fprintf(file, "\"%s", after);
}

static void print_element(FILE *file, size_t index, int64_t value)
{
    fprintf(file, "%s%" PRId64 ",", index % NUMBERS_PER_LINE ? " " : "\n    ", value);
}

static void print_arrays(FILE *file, const struct track *track, size_t index)
{
    fprintf(file, "\nstatic const uint32_t gatewright_frame_sizes_%zu[] = {", index);
    for (size_t i = 0; i < stream_frames_per_period(track->stream); i++)
        print_element(file, i, track->stream->frame_sizes[i]);
    fprintf(file, "\n};\nstatic const int64_t gatewright_offsets_%zu[] = {", index);
    for (uint32_t i = 0; i < track->stream->instance_count; i++)
        print_element(file, i, track_offset(track, i));
    fputs("\n};\n", file);
}

static void print_stream(FILE *file, const struct track *track, size_t index)
{
    const Gatewright__Stream *stream = track->stream;
    print_literal(file, "    {", stream->name, ", ");
    print_literal(file, "", track->port->interface, ", {");
    for (size_t i = 0; i < MAC_BYTES; i++)
        fprintf(file, "%s0x%02x", i ? ", " : "", stream->dst_mac.data[i]);
    fprintf(file, "}, %" PRIu32 ", %" PRIu32 ", %" PRIu32 ",\n", stream->vlan, stream->pcp,
            track->egress->traffic_class);
    fprintf(file, "     %" PRId64 ", %" PRId64 ", %" PRId64 ",\n", stream->period_ns,
            track_earliest(track), track->egress->accept_after_ns);
    fprintf(file,
            "     %zu, gatewright_frame_sizes_%zu, %" PRIu32 ", gatewright_offsets_%zu, %" PRId64
            "},\n",
            stream_frames_per_period(stream), index, stream->instance_count, index,
            stream_repeat(stream));
}

void offsets_write_header(FILE *file, const struct bundle *bundle, const struct playlist *playlist)
{
    fputs(header_opening, file);
    fprintf(file, "#define GATEWRIGHT_OFFSETS_FORMAT %d\n", OFFSETS_FORMAT);
    print_literal(file, "#define GATEWRIGHT_NETWORK ", bundle->content->network, "\n");
    print_literal(file, "#define GATEWRIGHT_NODE ", bundle->content->node, "\n");
    fprintf(file, "#define GATEWRIGHT_REVISION %" PRIu64 "\n", bundle->header->revision);
    fprintf(file, "#define GATEWRIGHT_CYCLE_NS INT64_C(%" PRId64 ")\n", bundle->header->cycle_ns);
    fprintf(file, "#define GATEWRIGHT_STREAM_COUNT %zu\n", playlist->tracks.count);
    for (size_t i = 0; i < playlist->tracks.count; i++)
        print_arrays(file, &playlist->tracks.items[i], i);
    fputs("\n/* An entry without a name ends it. */\n"
          "static const struct gatewright_stream gatewright_streams[] = {\n",
          file);
    for (size_t i = 0; i < playlist->tracks.count; i++)
        print_stream(file, &playlist->tracks.items[i], i);
    fputs("    {NULL, NULL, {0}, 0, 0, 0, 0, 0, 0, 0, NULL, 0, NULL, 0},\n};\n\n#endif\n", file);
}
