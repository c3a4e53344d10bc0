/* What a capture should show: the windows of each stream, or the open gates of each class. */
#pragma once

#include "agent/verify/expect/identity.h"
#include "agent/verify/expect/taprio_schedule.h"
#include "agent/verify/expect/window_series.h"
#include "agent/verify/sentences.h"

/* Where a capture was taken, and which of a port's two directions it is to show. */
struct viewpoint {
    bool ingress;   /* the frames that come in */
    bool neighbour; /* at the other end of the link */
    bool delay_given;
    nanos link_delay; /* instead of the bundle's propagation delay */
};

enum gating {
    GATED,
    ALWAYS_OPEN,
    NEVER_OPEN,
};

/* How the frames that a flow lacks, or has too many, are found. */
enum flow_accounting {
    NOT_COUNTED,
    BY_WINDOW,
    BY_SEQUENCE_NUMBER, /* its windows overlap, so the time does not tell the instance */
    BY_RATE,            /* its talker keeps no offsets */
};

/* One copy of a stream, or a traffic class of a schedule that has no streams. */
struct expected_flow {
    const char *name;
    const Gatewright__Stream *stream; /* NULL for a class */
    const Gatewright__Link *link;
    uint32_t traffic_class; /* 0 if the stream comes in */
    enum gating gating;
    enum flow_accounting accounting;
    bool may_be_absent;     /* the capture need not hold any of its frames */
    bool released;          /* it leaves a de-jitter buffer */
    bool over_radio;        /* it is seen after a radio and before any buffer */
    uint32_t frames;        /* that each window has room for; 0 for a class */
    uint32_t largest_frame; /* 0 for no limit */
    struct window_series series;
    struct stream_identity identity;
};

struct expectation {
    const struct bundle *bundle; /* NULL for a gate schedule */
    const Gatewright__Port *port;
    bool ingress;
    enum capture_direction direction; /* of the frames, for the host that captures */
    bool before_gate;                 /* the tap cannot see what the gates do */
    nanos guard;
    nanos cycle; /* all windows repeat after this */
    /* How long frames are still under way here after the end of the cycle that sent them. */
    nanos overhang;
    VECTOR(struct expected_flow) flows;
    VECTOR(struct stream_identity) opposite; /* the streams that cross the port the other way */
    uint8_t class_of_priority[PRIORITY_COUNT];
    struct window_series reserved; /* when no frame but a stream's may begin */
    nanos base_time;               /* of a gate schedule */
    sentences notes;
    struct arena names;
};

/* With no flows yet. */
struct expectation *expectation_create(struct viewpoint viewpoint) NEVER_NULL;

/* A port by which no stream leaves is always seen as ingress. The bundle must outlive this. */
MUST_USE struct expectation *expectation_of_port(const struct bundle *bundle, const char *interface,
                                                 struct viewpoint viewpoint, struct error *error);
MUST_USE struct expectation *expectation_of_gates(const struct taprio_schedule *schedule,
                                                  struct viewpoint viewpoint, struct error *error);
void expectation_free(struct expectation *expectation);
