#include "agent/cli/capture_options.h"

#if GATEWRIGHT_CAPTURE

#include "agent/verify/capture/frame.h"
#include "agent/verify/measure/measure.h"

static bool choose_bundle(const struct arguments *arguments, struct measure_request *request,
                          struct error *error)
{
    static const char *const options[] = {
        [MEASURE_DELAY] = "bundle", [MEASURE_RADIO] = "radio", [MEASURE_LATENCY] = "listener"};
    for (unsigned purpose = MEASURE_DELAY; purpose <= MEASURE_LATENCY; purpose++) {
        if (!argument_given(arguments, options[purpose]))
            continue;
        if (request->bundle)
            return fail(error, STATUS_BAD_INPUT,
                        "give only one of --bundle, --radio and --listener");
        request->bundle = argument_text(arguments, options[purpose]);
        request->purpose = purpose;
    }
    return request->bundle || !request->stream ||
           fail(error, STATUS_BAD_INPUT, "--stream needs --bundle, --radio or --listener");
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    struct measure_request request = {.first = argument_operand(arguments, 0),
                                      .second = argument_operand(arguments, 1),
                                      .filter = argument_text(arguments, "filter"),
                                      .second_offset_given =
                                          argument_given(arguments, "second-offset"),
                                      .stream = argument_text(arguments, "stream"),
                                      .tai_offset_given = argument_given(arguments, "tai-offset"),
                                      .tai_offset = LEAP_SECONDS,
                                      .histogram = argument_text(arguments, "histogram"),
                                      .bins = (size_t)argument_number(arguments, "bins"),
                                      .format = argument_format(arguments)};
    if (!choose_bundle(arguments, &request, error) ||
        !read_seconds(arguments, "tai-offset", -LARGEST_OFFSET, LARGEST_OFFSET, &request.tai_offset,
                      error) ||
        !read_seconds(arguments, "second-offset", -LARGEST_OFFSET, LARGEST_OFFSET,
                      &request.second_offset, error))
        return error->status;
    return measure(&request, error);
}

#endif

static const struct command_option options[] = {
    {"histogram", .kind = OPTION_TEXT, .value = "FILE",
     .help = "write the delays as a radio profile for the compiler, in ms"},
    {"bins", .kind = OPTION_INTEGER, .value = "N", .fallback = "100", .least = 1, .most = 10000,
     .help = "the most bins of that histogram"},
    {"bundle", .kind = OPTION_TEXT, .value = "BUNDLE", .help = "measure this node's streams"},
    {"radio", .kind = OPTION_TEXT, .value = "BUNDLE",
     .help = "likewise across its radio, and warn if that has left its bounds"},
    {"listener", .kind = OPTION_TEXT, .value = "BUNDLE",
     .help = "likewise from the talker, and check the latency bounds"},
    {"stream", .kind = OPTION_TEXT, .value = "NAME", .help = "only this stream of the bundle"},
    FILTER_OPTION,
    {"tai-offset", .kind = OPTION_TEXT, .value = "SECONDS",
     .help = "add this to all stamps, to find each period's start (default 37)"},
    {"second-offset", .kind = OPTION_TEXT, .value = "SECONDS",
     .help = "add this to the stamps of SECOND, if its clock differs"},
    JSON_OPTION,
    {0},
};

const struct command measure_command = {
    .name = "measure",
    .operands = "FIRST SECOND",
    .summary = "Measures the delay between two captures of the same frames.",
    .details = "The status is 3 if no frame is in both, if the result is in doubt, or if with\n"
               "--listener a frame is late or lost.",
    .options = options,
    .run = IF_CAPTURE(run),
};
