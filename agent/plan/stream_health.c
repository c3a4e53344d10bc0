#include "agent/plan/stream_health.h"

#include <stdlib.h>

/* Without a frame for this long a stream is silent, and without a drop it has recovered. */
#define LEAST_QUIET_TIME (500 * MILLISECOND)

enum {
    QUIET_PERIODS = 4,
    /* A loss must exceed the promised one by this many standard deviations, and by these frames:
     * a program that starts, or a changeover, costs a few. */
    DEVIATIONS = 4,
    TOLERATED_FRAMES = 2,
    ASSUMED_PPM = WHOLE_PPM / 2, /* where the schedule could promise no share */
};

const char *stream_state_name(enum stream_state state)
{
    static const char *const names[STREAM_STATE_COUNT] = {
        "ok", "uncounted", "silent", "incomplete", "dropping", "member-silent"};
    return names[state];
}

static nanos quiet_time(const Gatewright__Stream *stream)
{
    return nanos_max(LEAST_QUIET_TIME, QUIET_PERIODS * stream->period_ns);
}

/* A burst's frames are lost together, so the test counts instances. */
static bool exceeds_promise(uint64_t lost, uint64_t frames, uint32_t promised, size_t burst)
{
    double loss = 1 - (double)(promised ? promised : ASSUMED_PPM) / WHOLE_PPM;
    double expected = loss * (double)frames;
    double excess = (double)lost - expected - TOLERATED_FRAMES * (double)burst;
    return excess > 0 &&
           excess * excess > DEVIATIONS * DEVIATIONS * expected * (1 - loss) * (double)burst;
}

/* By how much a time misses the nearest window. */
static nanos miss_at(const struct stream_rule *rule, nanos time)
{
    nanos repeat = stream_repeat(rule->stream), nearest = INT64_MAX;
    for (size_t i = 0; rule->policing.egress && i < rule->stream->instance_count; i++) {
        struct acceptance acceptance = rule_acceptance(rule, i);
        if (nanos_wrap(time - acceptance.opens, repeat) <= acceptance.closes - acceptance.opens)
            return 0;
        nanos late = nanos_wrap(time - acceptance.closes, repeat);
        nanos early = nanos_wrap(acceptance.opens - time, repeat);
        if (nanos_min(late, early) < llabs(nearest))
            nearest = late < early ? late : -early;
    }
    return nearest == INT64_MAX ? 0 : nearest;
}

static const char *likely_cause(const struct stream_rule *rule, enum counter counter)
{
    const Gatewright__Ingress *ingress = rule->stream->ingress;
    if (counter == COUNT_SURPLUS)
        return "more frames come than the stream has: a second talker, or one that sends too often";
    if (counter == COUNT_OVERSIZE)
        return "its frames are larger than its `size`";
    if (counter == COUNT_MISROUTED)
        return "its frames enter by another port: a stray talker, other cabling, or a neighbour on "
               "another bundle";
    if (!ingress)
        return "the program does not send at the stream's offset; `timing: free` holds its frames";
    if (*ingress->link->radio)
        return "the radio is slower than its budget, or the clocks on its two sides differ";
    if (ingress->link->unmanaged)
        return "the talker does not keep its offset; `timing: free` holds its frames";
    return "its frames miss their windows: the clocks differ, or a node before this runs another "
           "bundle or none";
}

/* Adds up the current stretch and the one before it. */
static void sum_recent(const struct stream_counters *counters, nanos now, uint64_t *frames,
                       struct stream_health *health)
{
    health->recent_is_known = counters->stretch_length;
    health->first_seen = now;
    for (size_t i = 0; health->recent_is_known && i < COUNT_OF(counters->recent); i++) {
        const struct recent_counts *recent = &counters->recent[i];
        if (recent->stretch < now / counters->stretch_length - 1)
            continue;
        health->first_seen = nanos_min(health->first_seen, recent->first_seen);
        for (size_t j = 0; j < COUNTER_COUNT; j++)
            frames[j] += recent->frames[j];
    }
    for (size_t j = 0; !health->recent_is_known && j < COUNTER_COUNT; j++)
        frames[j] = counters->frames[j];
}

static bool is_incomplete(const struct stream_rule *rule, const struct stream_health *health,
                          nanos last_seen, uint32_t promised)
{
    const Gatewright__Stream *stream = rule->stream;
    size_t burst = stream_frames_per_period(stream);
    uint64_t expected = (uint64_t)((last_seen - health->first_seen) / stream->period_ns) * burst;
    /* A free talker's clock may be this much slower. */
    expected -= stream->timing ? expected / 1000 : 0;
    return stream->timing != GATEWRIGHT__TIMING__TIMING_SPORADIC &&
           expected > health->recent_frames &&
           exceeds_promise(expected - health->recent_frames, expected, promised, burst);
}

struct stream_health stream_judge(const struct stream_rule *rule,
                                  const struct rule_counters *counters, uint32_t promised,
                                  nanos now)
{
    struct stream_health health = {.state = STREAM_UNCOUNTED};
    if (!counters->known)
        return health;
    const struct stream_counters *counted = &counters->counters;
    uint64_t frames[COUNTER_COUNT] = {0};
    sum_recent(counted, now, frames, &health);
    enum counter worst = COUNT_OFF_TIME;
    for (enum counter counter = COUNT_OFF_TIME; counter < COUNT_ELIMINATED; counter++) {
        health.recent_dropped += frames[counter];
        worst = frames[counter] > frames[worst] ? counter : worst;
    }
    health.recent_frames = frames[COUNT_PASSED] + frames[COUNT_ELIMINATED] + health.recent_dropped;
    nanos quiet = quiet_time(rule->stream);
    /* Totals cannot tell an old fault from one of today, unless most frames had it. */
    bool dropping = health.recent_is_known
                        ? counted->last_seen - counted->last_dropped < quiet &&
                              exceeds_promise(health.recent_dropped, health.recent_frames,
                                              worst == COUNT_OFF_TIME ? promised : WHOLE_PPM,
                                              stream_frames_per_period(rule->stream))
                        : health.recent_dropped > frames[COUNT_PASSED];
    if (dropping || (health.recent_dropped && health.recent_dropped == health.recent_frames &&
                     promised == WHOLE_PPM)) {
        health.state = STREAM_DROPPING;
        health.cause = likely_cause(rule, worst);
        if (worst == COUNT_OFF_TIME && health.recent_is_known)
            health.missed_by = miss_at(rule, counted->last_dropped);
    } else if (!health.recent_frames ||
               (health.recent_is_known && now - counted->last_seen > quiet)) {
        health.state = STREAM_SILENT;
        health.cause = counted->last_seen
                           ? "it has stopped: its talker, or a link or node before this"
                           : "no frame has come: its talker has not started, or they "
                             "are lost before this node";
    } else if (health.recent_is_known &&
               is_incomplete(rule, &health, counted->last_seen, promised)) {
        health.state = STREAM_INCOMPLETE;
        health.cause = "its talker skips periods, or frames are lost before this node";
    } else {
        health.state = STREAM_OK;
    }
    return health;
}

bool member_should_have_come(const struct stream_rule *rule, const struct stream_health *other,
                             nanos other_last_seen)
{
    return other->state != STREAM_SILENT && other->recent_is_known &&
           other->recent_frames > TOLERATED_FRAMES &&
           other_last_seen - other->first_seen > QUIET_PERIODS * rule->stream->period_ns;
}
