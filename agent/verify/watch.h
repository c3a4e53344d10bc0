/* Reads a capture to its end, and reports on it: once, or at each interval. */
#pragma once

#include "agent/verify/capture/recording.h"
#include "agent/verify/report.h"

struct watch_settings {
    const struct expectation *expectation;
    const struct expectation *compared; /* or NULL */
    const char *interface;              /* for the report, or NULL */
    nanos tai_offset, phase, tolerance;
    enum offset_source offset_source;
    nanos from, duration, interval;   /* 0 where not given */
    bool one_way;                     /* the file holds only the direction that is judged */
    int64_t only_interface;           /* of a file; negative for all */
    struct recording *copy, *excerpt; /* or NULL */
    FILE *output;
    enum writer_format format;
};

/* STATUS_YES if every report was a pass. */
enum status watch_capture(struct capture *capture, const struct watch_settings *settings,
                          struct error *error);
