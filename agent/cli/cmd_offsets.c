#include "agent/talker/offsets.h"
#include "proto/base/command.h"

static void print_offsets(const struct arguments *arguments, const struct bundle *bundle,
                          const struct playlist *playlist)
{
    if (argument_given(arguments, "header")) {
        offsets_write_header(stdout, bundle, playlist);
        return;
    }
    struct writer *writer = writer_open(stdout, argument_format(arguments));
    offsets_write(writer, bundle, playlist);
    writer_close(writer);
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    if (argument_given(arguments, "header") && argument_given(arguments, "json")) {
        error_set(error, STATUS_BAD_INPUT, "give --header or --json, not both");
        return error->status;
    }
    struct playlist playlist = {0};
    struct bundle *bundle = bundle_read(argument_operand(arguments, 0), error);
    bool ok = bundle && playlist_select(&playlist, bundle->content, NULL, 0, error);
    if (ok)
        print_offsets(arguments, bundle, &playlist);
    playlist_free(&playlist);
    bundle_free(bundle);
    return ok ? STATUS_YES : error->status;
}

static const struct command_option options[] = {
    {"header", .help = "print a header for C and C++"},
    JSON_OPTION,
    {0},
};

const struct command offsets_command = {
    .name = "offsets",
    .operands = "BUNDLE",
    .summary = "Print when this node's applications must send their streams.",
    .options = options,
    .run = run,
};
