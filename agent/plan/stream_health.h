/* Judges a stream at one port by its recent frames, against what the schedule promised. */
#pragma once

#include "agent/plan/stream_rules.h"

enum stream_state {
    STREAM_OK,
    STREAM_UNCOUNTED,  /* nothing here counts its frames, or we may not read that */
    STREAM_SILENT,     /* no frame has come of late */
    STREAM_INCOMPLETE, /* fewer come than the talker should send */
    /* These two are faults even where no talker has been started. */
    STREAM_DROPPING,
    STREAM_MEMBER_SILENT,
    STREAM_STATE_COUNT,
};

struct stream_health {
    enum stream_state state;
    const char *cause;    /* the likely one, or NULL */
    bool recent_is_known; /* or else the datapath has only totals */
    uint64_t recent_frames, recent_dropped;
    nanos first_seen; /* of the recent frames */
    nanos missed_by;  /* the last frame that was off time; early if negative; else 0 */
};

const char *stream_state_name(enum stream_state state);

/* `promised` is the share of instances that should come in time, in millionths; 0 if unknown. */
struct stream_health stream_judge(const struct stream_rule *rule,
                                  const struct rule_counters *counters, uint32_t promised,
                                  nanos now);

/* Whether a member that is silent would have had frames too, in the time that another has. */
bool member_should_have_come(const struct stream_rule *rule, const struct stream_health *other,
                             nanos other_last_seen);
