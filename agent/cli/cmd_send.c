#include <stdlib.h>

#include "agent/cli/deploy_options.h"
#include "agent/talker/player.h"
#include "agent/talker/sender.h"
#include "proto/base/quantity.h"

/* Time to open the sockets before the first frame is due. */
#define SETUP_TIME (10 * MILLISECOND)

static bool choose_span(const struct arguments *arguments, nanos cycle, nanos *start, nanos *end,
                        struct error *error)
{
    if (!argument_instant(arguments, start, error))
        return false;
    /* An instance can be due a quarter of its period before that period begins. */
    if (!*start)
        *start = clock_now(CLOCK_TAI) + SETUP_TIME + cycle / 4;
    *start = nanos_round_up(*start, cycle);
    int64_t cycles = argument_number(arguments, "cycles");
    *end =
        cycles && cycles < (PLAY_FOREVER - *start) / cycle ? *start + cycles * cycle : PLAY_FOREVER;
    return true;
}

static bool send_streams(const struct arguments *arguments, const struct deployment *deployment,
                         struct playlist *playlist, struct error *error)
{
    const struct bundle *bundle = deployment->bundle;
    nanos start, end;
    if (!playlist->tracks.count)
        return fail(error, STATUS_BAD_INPUT, "%s is the talker of no stream",
                    bundle->content->node);
    if (!choose_span(arguments, bundle->header->cycle_ns, &start, &end, error) ||
        !send_playlist(playlist, deployment, start, end, error))
        return false;
    struct writer *writer = writer_open(stdout, argument_format(arguments));
    writer_text(writer, "node", bundle->content->node);
    writer_decimal(writer, "start_tai", start, SECOND);
    play_report(writer, playlist);
    writer_close(writer);
    return true;
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    VECTOR(const char *) names = {0};
    while (argument_repeated(arguments, "stream", names.count))
        PUSH(names, argument_repeated(arguments, "stream", names.count));
    struct playlist playlist = {0};
    struct deployment *deployment = argument_deployment(arguments, error);
    bool ok =
        deployment &&
        playlist_select(&playlist, deployment->bundle->content, names.items, names.count, error) &&
        send_streams(arguments, deployment, &playlist, error);
    playlist_free(&playlist);
    deployment_free(deployment);
    free(names.items);
    return ok ? STATUS_YES : error->status;
}

static const struct command_option options[] = {
    {"cycles", .kind = OPTION_INTEGER, .value = "N", .least = 1, .most = INT64_MAX,
     .help = "stop after this many cycles (default: at SIGINT or SIGTERM)"},
    AT_OPTION("begin"),
    {"stream", .kind = OPTION_TEXT, .value = "NAME",
     .help = "send only this stream; may be repeated"},
    INTERFACE_OPTION,
    STATE_DIR_OPTION,
    JSON_OPTION,
    {0},
};

const struct command send_command = {
    .name = "send",
    .operands = "BUNDLE",
    .summary = "Send test frames at this node's talker offsets.",
    .details = "The frames have the streams' own addresses, so real listeners receive them.\n"
               "It needs CAP_NET_RAW, and takes real-time priority where it may.",
    .options = options,
    .run = run,
};
