/* A talker that has no agent and no gates. Its neighbour's bundle says what it sends. */
#include <linux/if_packet.h>
#include <net/if.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "agent/talker/test_frame.h"
#include "proto/bundle/validate.h"
#include "tools/lab/labtool/labtool.h"

struct talked_stream {
    const Gatewright__Stream *stream;
    const Gatewright__Ingress *ingress;
    int64_t instance;
};

/* One that keeps no offset sends at a phase of its own. */
static nanos due_time(const struct talked_stream *talked)
{
    const Gatewright__Stream *stream = talked->stream;
    if (!stream->timing)
        return instance_start(stream, talked->ingress->starts_ns, talked->instance);
    return instance_period_start(stream, talked->instance) +
           test_stream_hash(stream->name) % stream->period_ns;
}

static bool talk(struct talked_stream *streams, size_t count, const char *interface, nanos until,
                 struct error *error)
{
    static uint8_t frame[LARGEST_FRAME];
    struct ifreq request = {0};
    snprintf(request.ifr_name, sizeof request.ifr_name, "%s", interface);
    const struct sockaddr_ll address = {.sll_family = AF_PACKET,
                                        .sll_ifindex = (int)if_nametoindex(interface)};
    int fd = socket(AF_PACKET, SOCK_RAW, 0);
    if (fd < 0 || ioctl(fd, SIOCGIFHWADDR, &request) != 0)
        return fail_errno(error, STATUS_FAILED, "cannot use %s", interface);
    for (;;) {
        struct talked_stream *next = streams;
        for (size_t i = 1; i < count; i++)
            next = due_time(&streams[i]) < due_time(next) ? &streams[i] : next;
        if (due_time(next) >= until)
            return close(fd) == 0;
        sleep_until(due_time(next));
        const Gatewright__Stream *stream = next->stream;
        struct test_marker marker = {test_stream_hash(stream->name), (uint32_t)next->instance++, 0};
        for (; marker.frame < stream_frames_per_period(stream); marker.frame++) {
            size_t length = test_frame_write(frame, stream->frame_sizes[marker.frame], stream,
                                             (uint8_t *)request.ifr_hwaddr.sa_data, &marker);
            sendto(fd, frame, length, 0, (const struct sockaddr *)&address, sizeof address);
        }
    }
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    nanos from, until;
    struct bundle *bundle = bundle_read(argument_operand(arguments, 0), error);
    bool done = bundle && argument_seconds(arguments, "from", &from, error) &&
                argument_seconds(arguments, "until", &until, error);
    VECTOR(struct talked_stream) streams = {0};
    for (size_t i = 0; done && i < bundle->content->n_streams; i++) {
        const Gatewright__Stream *stream = bundle->content->streams[i];
        if (stream->ingress &&
            strcmp(stream->ingress->link->neighbour, argument_operand(arguments, 1)) == 0)
            PUSH(streams, (struct talked_stream){stream, stream->ingress,
                                                 instance_at(stream, from - 1) + 1});
    }
    done = done && (!streams.count || talk(streams.items, streams.count,
                                           argument_operand(arguments, 2), until, error));
    free(streams.items);
    bundle_free(bundle);
    return done ? STATUS_YES : error->status;
}

static const struct command_option options[] = {
    {"from", .kind = OPTION_TEXT, .value = "SECONDS", .required = true, .help = "begin, on TAI"},
    {"until", .kind = OPTION_TEXT, .value = "SECONDS", .required = true, .help = "end, on TAI"},
    {0},
};

const struct command talk_command = {
    .name = "talk",
    .operands = "NEIGHBOURS_BUNDLE NODE INTERFACE",
    .summary = "Sends the test frames that a neighbour expects of a node without an agent.",
    .options = options,
    .run = run,
};
