#include "agent/cli/capture_options.h"

#if GATEWRIGHT_CAPTURE

#include <stdlib.h>

#include "agent/verify/learn/learn.h"

static bool read_options(const struct arguments *arguments, struct learn_request *request,
                         struct error *error)
{
    if (!request->pcap == !request->port)
        return fail(error, STATUS_BAD_INPUT, "give --pcap FILE, or --port IF to capture live");
    if (request->pcap && argument_given(arguments, "duration"))
        return fail(error, STATUS_BAD_INPUT, "--duration is for live captures");
    const char *text;
    for (size_t i = 0; (text = argument_repeated(arguments, "name", i)); i++) {
        struct named_address named;
        if (!named_address_parse(text, &named, error))
            return fail_within(error, "--name");
        PUSH(request->table.names, named);
    }
    return read_seconds(arguments, "tai-offset", -LARGEST_OFFSET, LARGEST_OFFSET,
                        &request->tai_offset, error);
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    struct learn_request request = {.pcap = argument_text(arguments, "pcap"),
                                    .port = argument_text(arguments, "port"),
                                    .filter = argument_text(arguments, "filter"),
                                    .duration = argument_number(arguments, "duration"),
                                    .tai_offset_given = argument_given(arguments, "tai-offset"),
                                    .output = argument_text(arguments, "output"),
                                    .table = {.pinned = argument_given(arguments, "pinned"),
                                              .sporadic = argument_given(arguments, "sporadic")},
                                    .format = argument_format(arguments)};
    enum status status =
        read_options(arguments, &request, error) ? learn(&request, error) : error->status;
    free(request.table.names.items);
    return status;
}

#endif

static const struct command_option options[] = {
    {"pcap", .kind = OPTION_TEXT, .value = "FILE",
     .help = "read this capture, or - for standard input"},
    {"port", .kind = OPTION_TEXT, .value = "IF", .help = "capture live, in both directions"},
    {"duration", .kind = OPTION_DURATION, .value = "TIME", .fallback = "10s",
     .help = "how long to capture live; 0 is until a signal"},
    {"output", .letter = 'o', .kind = OPTION_TEXT, .value = "STREAMS.csv",
     .help = "write a stream table"},
    {"name", .kind = OPTION_TEXT, .value = "MAC=NODE",
     .help = "in the table, the node or the listeners of an address; repeatable"},
    {"pinned", .help = "give talkers that keep their phase that offset in the table"},
    {"sporadic", .help = "put the sporadic flows into the table too"},
    {"tai-offset", .kind = OPTION_TEXT, .value = "SECONDS",
     .help = "add this to the stamps (default 37; live, the kernel's offset)"},
    FILTER_OPTION,
    JSON_OPTION,
    {0},
};

const struct command learn_command = {
    .name = "learn",
    .summary = "Finds the cyclic flows in a capture or on a port, and writes a stream table.",
    .details = "It sends nothing. The status is 3 if no flow is cyclic.",
    .options = options,
    .run = IF_CAPTURE(run),
};
