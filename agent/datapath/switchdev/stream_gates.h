/*
 * The stream gates (IEEE 802.1Qci) that a chip has room for. Each drops the frames of one stream
 * that come at a time for which no window serves. No I/O.
 */
#pragma once

#include "agent/plan/survey.h"

enum {
    MOST_GATE_WINDOWS = 8,
    GATE_HANDLE_BITS = 24,
};

struct stream_gate {
    const struct link *link;
    enum stream_gate_kind kind;
    const struct stream_rule *rule; /* NULL for felix's jump to the chain that has its gates */
    uint32_t id;                    /* a digest of all of it, in GATE_HANDLE_BITS */
    nanos cycle;
    size_t window_count;
    nanos edges[2 * MOST_GATE_WINDOWS]; /* it opens at the even ones, and shuts at the odd */
};

/* The owner frees `items`. */
struct stream_gates {
    struct stream_gate *items;
    size_t count, capacity;
};

/* Until a changeover: those that both bundles have, since a gate cannot change at a set time. */
struct stream_gates stream_gates_wanted(const struct survey *survey);

const struct stream_gate *stream_gates_find(const struct stream_gates *gates, uint32_t interface,
                                            uint32_t id);
