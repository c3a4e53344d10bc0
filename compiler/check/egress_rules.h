/* Isolation: a frame that keeps to the schedule passes, and only ever in its own window. */
#pragma once

#include "compiler/check/equations.h"
#include "compiler/gcl/gate_times.h"
#include "compiler/model/schedule.h"

/* One stream leaving one node by one link, having come by another. */
struct departure {
    const struct scheduled_hop *feeder; /* NULL at the talker */
    const struct scheduled_hop *hop;
    struct passage before, passage;
    const Gatewright__Link *in, *out;
    uint32_t copies; /* of each frame that it sends */
};

/* The time for which one instance has an interface's gate. */
struct gate_turn {
    struct span span; /* begins within the network's cycle */
    const Gatewright__Egress *egress;
    const char *stream;
};

struct port_gates {
    struct gate_times classes[PRIORITY_COUNT];
    uint32_t class_count;
    nanos network_cycle;
    const Gatewright__Gates *message;
    VECTOR(struct gate_turn) turns; /* check_egress adds them; the owner frees the items */
};

/* One for each port. */
struct port_gates *port_gates_of(const Gatewright__Content *content, struct arena *arena);

MUST_USE bool check_egress(const struct departure *departure, const Gatewright__Stream *stream,
                           const Gatewright__Egress *egress, struct port_gates *gates,
                           struct error *found);

/* Windows of two radio links may overlap, but not their turns on the interface that they share. */
MUST_USE bool check_turns(struct port_gates *gates, struct error *found);
