/* The `learn` command: finds the cyclic flows of a capture, and writes them as a stream table. */
#pragma once

#include "agent/verify/learn/stream_table.h"
#include "proto/base/writer.h"

/* Texts are NULL where they were not given. */
struct learn_request {
    const char *pcap, *port; /* one of them */
    const char *filter;
    nanos duration; /* live; 0 is until a signal comes */
    bool tai_offset_given;
    nanos tai_offset;
    const char *output;
    struct table_choices table;
    enum writer_format format;
};

/* Prints the report. STATUS_NO if no flow is cyclic. */
enum status learn(const struct learn_request *request, struct error *error);
