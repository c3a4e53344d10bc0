#include <stdio.h>
#include <sys/timex.h>

#include "proto/base/quantity.h"
#include "tools/lab/labtool/labtool.h"

bool argument_seconds(const struct arguments *arguments, const char *option, nanos *time,
                      struct error *error)
{
    return parse_decimal(argument_text(arguments, option), SECOND, time, error) ||
           fail_within(error, "--%s", option);
}

void sleep_until(nanos time)
{
    const struct timespec until = nanos_to_timespec(time);
    clock_nanosleep(CLOCK_TAI, TIMER_ABSTIME, &until, NULL);
}

static bool adjust(struct timex change, struct error *error)
{
    return adjtimex(&change) >= 0 || fail_errno(error, STATUS_FAILED, "cannot adjust the clock");
}

static bool step(nanos by, struct error *error)
{
    const struct timeval offset = {nanos_round_down(by, SECOND) / SECOND, nanos_wrap(by, SECOND)};
    return adjust((struct timex){.modes = ADJ_SETOFFSET | ADJ_NANO, .time = offset}, error);
}

static bool change_clock(const struct arguments *arguments, struct error *error)
{
    nanos time;
    long offset = argument_number(arguments, "tai-offset");
    if (argument_given(arguments, "tai-offset") &&
        !adjust((struct timex){.modes = ADJ_TAI, .constant = offset}, error))
        return false;
    if (argument_given(arguments, "set") && !(argument_seconds(arguments, "set", &time, error) &&
                                              step(time - clock_now(CLOCK_TAI), error)))
        return false;
    return !argument_given(arguments, "step") ||
           (argument_seconds(arguments, "step", &time, error) && step(time, error));
}

static bool print_time(const struct arguments *arguments, struct error *error)
{
    nanos from = clock_now(CLOCK_TAI), plus, align;
    if ((argument_given(arguments, "from") && !argument_seconds(arguments, "from", &from, error)) ||
        !argument_seconds(arguments, "plus", &plus, error) ||
        !argument_seconds(arguments, "align", &align, error))
        return false;
    puts(format_decimal(nanos_round_up(from + plus, nanos_max(align, 1)), SECOND).text);
    return true;
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    nanos time;
    if (argument_given(arguments, "wait")) {
        if (!argument_seconds(arguments, "wait", &time, error))
            return error->status;
        sleep_until(time);
    }
    return change_clock(arguments, error) && print_time(arguments, error) ? STATUS_YES
                                                                          : error->status;
}

static const struct command_option options[] = {
    {"wait", .kind = OPTION_TEXT, .value = "SECONDS", .help = "first sleep until this TAI time"},
    {"tai-offset", .kind = OPTION_INTEGER, .value = "SECONDS", .most = 1000,
     .help = "set the kernel's TAI offset"},
    {"set", .kind = OPTION_TEXT, .value = "SECONDS", .help = "step the clock to this TAI time"},
    {"step", .kind = OPTION_TEXT, .value = "SECONDS", .help = "step the clock, either way"},
    {"plus", .kind = OPTION_TEXT, .value = "SECONDS", .fallback = "0",
     .help = "add this to the time that is printed"},
    {"from", .kind = OPTION_TEXT, .value = "SECONDS", .help = "print this time, not the clock's"},
    {"align", .kind = OPTION_TEXT, .value = "SECONDS", .fallback = "0",
     .help = "round the time that is printed up to a multiple of this"},
    {0},
};

const struct command clock_command = {
    .name = "clock",
    .summary = "Waits for the clock or changes it, then prints TAI seconds.",
    .options = options,
    .run = run,
};
