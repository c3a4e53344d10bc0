/* The `measure` command: the delay between two captures of the same frames. */
#pragma once

#include "proto/base/error.h"
#include "proto/base/writer.h"

/* Texts are NULL where they were not given. */
struct measure_request {
    const char *first, *second;
    const char *filter;
    bool second_offset_given;
    nanos second_offset; /* added to the second capture's stamps */

    const char *bundle; /* names the streams */
    enum {
        MEASURE_DELAY,
        MEASURE_RADIO,   /* the captures are from the two ends of the bundle's radio */
        MEASURE_LATENCY, /* from the talker and from the bundle's node, a listener */
    } purpose;
    const char *stream;
    bool tai_offset_given;
    nanos tai_offset;

    const char *histogram;
    size_t bins;
    enum writer_format format;
};

/* Prints the report. */
enum status measure(const struct measure_request *request, struct error *error);
