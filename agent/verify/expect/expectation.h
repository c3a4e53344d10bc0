/* What a capture should show: the windows of each stream, or the open gates of each class. */
#pragma once

#include "agent/verify/capture/frame.h"
#include "agent/verify/expect/taprio_schedule.h"
#include "agent/verify/expect/window_series.h"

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

/* A stream, or a traffic class of a schedule that has no streams. */
struct expected_flow {
    const char *name;
    const Gatewright__Stream *stream; /* NULL for a class */
    uint32_t traffic_class;           /* 0 if the stream comes in */
    enum gating gating;
    bool released;   /* it leaves a de-jitter buffer */
    bool over_radio; /* it is seen after a radio and before any buffer */
    uint32_t frames; /* in each window; 0 for a class */
    uint32_t largest_frame;
    struct window_series series;
};

struct expectation {
    const struct bundle *bundle; /* NULL for a gate schedule */
    const Gatewright__Port *port;
    bool ingress;
    enum direction direction; /* of the frames, for the host that captures */
    bool before_gate;         /* the tap cannot see what the gates do */
    nanos guard;
    nanos cycle; /* all windows repeat after this */
    /* How long frames are still under way here after the end of the cycle that sent them. */
    nanos overhang;
    VECTOR(struct expected_flow) flows;
    uint8_t class_of_priority[PRIORITY_COUNT];
    struct window_series reserved; /* when no frame but a stream's may begin */
    struct arena names;
};

/* A port by which no stream leaves is always seen as ingress. The bundle must outlive this. */
MUST_USE struct expectation *expectation_of_port(const struct bundle *bundle, const char *interface,
                                                 struct viewpoint viewpoint, struct error *error);
MUST_USE struct expectation *expectation_of_gates(const struct taprio_schedule *schedule,
                                                  struct viewpoint viewpoint, struct error *error);
void expectation_free(struct expectation *expectation);

/* NULL if the stream does not leave by the port. */
const Gatewright__Egress *stream_egress(const Gatewright__Content *content,
                                        const Gatewright__Stream *stream,
                                        const Gatewright__Port *port);
bool stream_enters_by(const Gatewright__Content *content, const Gatewright__Stream *stream,
                      const Gatewright__Port *port);
