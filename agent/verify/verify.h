/* The `verify` command: gathers what is expected and a capture, and has the one judge the other. */
#pragma once

#include "agent/verify/capture/capture.h"
#include "agent/verify/expect/expectation.h"
#include "proto/base/writer.h"

/* Texts are NULL and times 0 where they were not given. */
struct verify_request {
    const char *bundle, *taprio; /* with neither, the schedule that the port runs now */
    const char *compared;        /* another bundle that may be the one in force */
    const char *port;
    struct viewpoint viewpoint;

    const char *pcap;      /* NULL to capture live */
    const char *interface; /* live its name, in a file its number */
    const char *filter;
    enum stamp_source stamps;
    bool one_way;
    nanos from, duration, interval;

    bool tai_offset_given;
    nanos tai_offset, phase, tolerance;

    const char *save, *excerpt;
    enum writer_format format;
};

/* Prints the reports. */
enum status verify(const struct verify_request *request, struct error *error);
