#include "agent/cli/capture_options.h"

#if GATEWRIGHT_CAPTURE

#include "agent/verify/verify.h"

#define LIVE_DURATION (10 * SECOND)

static bool check_choices(const struct arguments *arguments, struct error *error)
{
    bool bundle = argument_operand(arguments, 0), running = argument_given(arguments, "running");
    if (bundle + argument_given(arguments, "taprio") + running != 1)
        return fail(error, STATUS_BAD_INPUT, "give one of BUNDLE, --taprio and --running");
    if (running && !argument_given(arguments, "port"))
        return fail(error, STATUS_BAD_INPUT, "--running needs --port");
    if (!bundle && (argument_given(arguments, "ingress") || argument_given(arguments, "compare")))
        return fail(error, STATUS_BAD_INPUT, "--ingress and --compare need a BUNDLE");
    if (argument_given(arguments, "pcap") && argument_given(arguments, "stamps"))
        return fail(error, STATUS_BAD_INPUT, "--stamps is for live captures");
    return argument_number(arguments, "tolerance") <= LONGEST_DURATION ||
           fail(error, STATUS_BAD_INPUT, "--tolerance is out of range");
}

static bool read_shift(const struct arguments *arguments, const char *option, nanos *shift,
                       struct error *error)
{
    const char *text = argument_text(arguments, option);
    if (text && !parse_duration(text + (*text == '-'), shift, error))
        return fail_within(error, "--%s", option);
    *shift = text && *text == '-' ? -*shift : *shift;
    return true;
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    struct verify_request request = {
        .bundle = argument_operand(arguments, 0),
        .taprio = argument_text(arguments, "taprio"),
        .compared = argument_text(arguments, "compare"),
        .port = argument_text(arguments, "port"),
        .viewpoint = {.ingress = argument_given(arguments, "ingress"),
                      .neighbour = argument_given(arguments, "neighbour"),
                      .delay_given = argument_given(arguments, "link-delay")},
        .pcap = argument_text(arguments, "pcap"),
        .interface = argument_text(arguments, "interface"),
        .filter = argument_text(arguments, "filter"),
        .stamps = (enum stamp_source)argument_number(arguments, "stamps"),
        .one_way = argument_given(arguments, "one-way"),
        .duration = argument_number(arguments, "duration"),
        .interval = argument_number(arguments, "interval"),
        .tai_offset_given = argument_given(arguments, "tai-offset"),
        .tolerance = argument_number(arguments, "tolerance"),
        .save = argument_text(arguments, "save"),
        .excerpt = argument_text(arguments, "excerpt"),
        .format = argument_format(arguments)};
    if (!request.pcap && !request.interval && !argument_given(arguments, "duration"))
        request.duration = LIVE_DURATION;
    if (!check_choices(arguments, error) ||
        !read_seconds(arguments, "tai-offset", -LARGEST_OFFSET, LARGEST_OFFSET, &request.tai_offset,
                      error) ||
        !read_seconds(arguments, "from", 0, LATEST_STAMP, &request.from, error) ||
        !read_shift(arguments, "phase", &request.phase, error) ||
        !read_shift(arguments, "link-delay", &request.viewpoint.link_delay, error))
        return error->status;
    return verify(&request, error);
}

#endif

static const struct command_option options[] = {
    {"port", .kind = OPTION_TEXT, .value = "IF", .help = "the port whose frames are judged"},
    {"pcap", .kind = OPTION_TEXT, .value = "FILE",
     .help = "read this capture, or - for standard input, and not the live port"},
    {"taprio", .kind = OPTION_TEXT, .value = "'TC ARGUMENTS'",
     .help = "judge against this schedule, with the PCP as the priority"},
    {"running", .help = "likewise against the schedule that the port runs now"},
    {"tai-offset", .kind = OPTION_TEXT, .value = "SECONDS",
     .help = "add this to the stamps (default 37; live, the kernel's offset)"},
    {"ingress", .help = "judge the streams that come in by the port"},
    {"neighbour", .help = "the capture is from the other end of the link"},
    {"link-delay", .kind = OPTION_TEXT, .value = "TIME",
     .help = "the delay to that end (default: the bundle's)"},
    {"tolerance", .kind = OPTION_DURATION, .value = "TIME",
     .help = "forgive less than this beyond the guard (default: the resolution)"},
    {"phase", .kind = OPTION_TEXT, .value = "TIME",
     .help = "take a known phase error, such as -12us, off the stamps"},
    {"compare", .kind = OPTION_TEXT, .value = "BUNDLE",
     .help = "after a failure, see whether the frames follow this bundle"},
    {"from", .kind = OPTION_TEXT, .value = "SECONDS", .help = "begin at this TAI time"},
    {"duration", .kind = OPTION_DURATION, .value = "TIME",
     .help = "end after this long; 0 is never (live default 10s)"},
    {"interval", .kind = OPTION_DURATION, .value = "TIME",
     .help = "report on each interval, until the capture ends or is stopped"},
    {"interface", .kind = OPTION_TEXT, .value = "IF",
     .help = "capture here and not on --port; in a file, an interface's number"},
    {"stamps", .kind = OPTION_CHOICE, .value = "auto|host|hardware", .fallback = "auto",
     .help = "who stamps live frames"},
    {"one-way", .help = "the file holds only the direction that is judged"},
    FILTER_OPTION,
    {"save", .kind = OPTION_TEXT, .value = "FILE", .help = "write all frames to a pcap file"},
    {"excerpt", .kind = OPTION_TEXT, .value = "FILE",
     .help = "write the faulty frames and their neighbours to a pcap file"},
    JSON_OPTION,
    {0},
};

const struct command verify_command = {
    .name = "verify",
    .operands = "[BUNDLE]",
    .summary = "Judges captured frames against their windows, and names the cause of a failure.",
    .details = "The status is 3 if a frame is outside its window, missing or otherwise at fault,\n"
               "or if the capture cannot support a verdict.",
    .options = options,
    .run = IF_CAPTURE(run),
};
