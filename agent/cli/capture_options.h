/* What the commands that read captures have in common. */
#pragma once

#include "proto/base/command.h"
#include "proto/base/quantity.h"

#define FILTER_OPTION                                                  \
    {                                                                  \
        .name = "filter", .kind = OPTION_TEXT, .value = "EXPRESSION",  \
        .help = "look only at the frames that match, as tcpdump would" \
    }

#if GATEWRIGHT_CAPTURE

#define IF_CAPTURE(run) run

/* Leaves `time` alone if the option was not given. */
static inline bool read_seconds(const struct arguments *arguments, const char *option, nanos least,
                                nanos most, nanos *time, struct error *error)
{
    const char *text = argument_text(arguments, option);
    if (text && !parse_decimal(text, SECOND, time, error))
        return fail_within(error, "--%s", option);
    return !text || (*time >= least && *time <= most) ||
           fail(error, STATUS_BAD_INPUT, "--%s: %s is out of range", option, text);
}

#else

#define IF_CAPTURE(run) refuse_capture

static inline enum status refuse_capture(const struct arguments *arguments, struct error *error)
{
    (void)arguments;
    error_set(error, STATUS_BAD_INPUT,
              "this agent was built without libpcap (GATEWRIGHT_CAPTURE); copy the capture and "
              "the bundle to a machine whose agent has it");
    return error->status;
}

#endif
