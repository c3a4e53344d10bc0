/* The mildest change to each key of a stream with which it fits among the admitted ones. */
#include <stdlib.h>

#include "compiler/explain/inquiry.h"
#include "compiler/radio/budget.h"

enum {
    GAMMA_STEP = WHOLE_SHARE / 100,
    JITTER_STEPS = 20, /* in a period */
    RISK_STEPS = 90,   /* in a power of ten: the values of two digits */
    /* A stream that is late more often than not is of no use, so advice stops at a half. */
    LAST_RISK_STEP = 7 * RISK_STEPS + 50,
};

/* The settings that are worth a try; there are none if `boldest` is less than `mildest`. */
struct range {
    int64_t mildest, boldest;
};

static const struct range NO_RANGE = {1, 0};

/* A stream with one key changed. */
struct draft_stream {
    struct stream stream;
    uint32_t *sizes; /* room for as many as the original has */
};

/* A key that a remedy may change. The higher its setting, the more the stream gives up. */
struct adjustable_key {
    const char *key, *verb;
    struct range (*range)(const struct inquiry *inquiry, const struct route *route);
    /* Returns the value as the network file would state it, less `suffix`. */
    struct formatted (*set)(const struct inquiry *inquiry, struct draft_stream *draft,
                            int64_t setting);
    const char *suffix;
};

static bool has_budget(const struct route *route)
{
    for (uint32_t i = 0; i < route->hop_count; i++)
        if (route->hops[i].budget)
            return true;
    return false;
}

static struct range gamma_range(const struct inquiry *inquiry, const struct route *route)
{
    if (inquiry->stream->reliability != UNSET_SHARE || !has_budget(route))
        return NO_RANGE;
    return (struct range){-((stream_gamma(inquiry->network, inquiry->stream) - 1) / GAMMA_STEP), 0};
}

static struct formatted set_gamma(const struct inquiry *inquiry, struct draft_stream *draft,
                                  int64_t setting)
{
    (void)inquiry;
    draft->stream.gamma = -setting * GAMMA_STEP;
    return format_decimal(draft->stream.gamma, WHOLE_SHARE);
}

/* The share of late instances: 1, 2, ... 100, 110, ... 1000, 1100, ... billionths. */
static share risk_at(int64_t step)
{
    share scale = 1;
    for (; step >= RISK_STEPS + 10; step -= RISK_STEPS)
        scale *= 10;
    return step * scale;
}

static struct range reliability_range(const struct inquiry *inquiry, const struct route *route)
{
    if (inquiry->stream->reliability == UNSET_SHARE ||
        (!has_budget(route) && route->flaw != ROUTE_UNRELIABLE))
        return NO_RANGE;
    return (struct range){1, LAST_RISK_STEP};
}

static struct formatted set_reliability(const struct inquiry *inquiry, struct draft_stream *draft,
                                        int64_t setting)
{
    draft->stream.reliability =
        nanos_min(WHOLE_SHARE - risk_at(setting), inquiry->stream->reliability);
    return format_decimal(draft->stream.reliability, WHOLE_SHARE / 100);
}

/* The first fit without a bound tells the bound that it needs. */
static struct range latency_range(const struct inquiry *inquiry, const struct route *route)
{
    struct stream lifted = *inquiry->stream;
    if (lifted.max_latency - route->transit >= lifted.period - 1 &&
        (!network_lets_wait(inquiry->network) || lifted.max_latency == UNBOUNDED))
        return NO_RANGE;
    lifted.max_latency = UNBOUNDED;
    nanos latency = trial_latency(inquiry, &lifted, route);
    return latency && latency <= LONGEST_DURATION ? (struct range){latency, latency} : NO_RANGE;
}

static struct formatted set_latency(const struct inquiry *inquiry, struct draft_stream *draft,
                                    int64_t setting)
{
    (void)inquiry;
    draft->stream.max_latency = setting;
    return format_duration(setting);
}

static struct range transit_range(const struct inquiry *inquiry, const struct route *route)
{
    (void)inquiry;
    return route->flaw == ROUTE_OVER_TRANSIT && route->transit <= LONGEST_DURATION
               ? (struct range){route->transit, route->transit}
               : NO_RANGE;
}

static struct formatted set_transit(const struct inquiry *inquiry, struct draft_stream *draft,
                                    int64_t setting)
{
    (void)inquiry;
    draft->stream.max_transit = setting;
    return format_duration(setting);
}

static struct range jitter_range(const struct inquiry *inquiry, const struct route *route)
{
    const struct stream *stream = inquiry->stream;
    if (route->flaw || stream->timing || stream->period == inquiry->network->cycle)
        return NO_RANGE;
    return (struct range){stream->max_jitter * JITTER_STEPS / stream->period + 1, JITTER_STEPS};
}

static struct formatted set_jitter(const struct inquiry *inquiry, struct draft_stream *draft,
                                   int64_t setting)
{
    draft->stream.max_jitter = inquiry->stream->period * setting / JITTER_STEPS;
    return format_duration(draft->stream.max_jitter);
}

static struct range frames_range(const struct inquiry *inquiry, const struct route *route)
{
    (void)route;
    return (struct range){1 - (int64_t)inquiry->stream->repeats, -1};
}

static struct formatted set_frames(const struct inquiry *inquiry, struct draft_stream *draft,
                                   int64_t setting)
{
    const struct stream *stream = inquiry->stream;
    draft->stream.repeats = (uint32_t)-setting;
    draft->stream.frame_count = stream->frame_count / stream->repeats * draft->stream.repeats;
    return format_decimal(-setting, 1);
}

/* Not below Ethernet's least, nor below the sizes for which a radio's delay is given. */
static struct range size_range(const struct inquiry *inquiry, const struct route *route)
{
    int64_t least = ETHERNET_MIN_FRAME, size = inquiry->stream->sizes[0];
    for (uint32_t i = 0; i < route->hop_count; i++) {
        const struct radio_profile *radio = inquiry->network->ports[route->hops[i].port].radio;
        if (radio && radio->point_count > 1)
            least = nanos_max(least, radio->points[0].size);
    }
    bool one_size = inquiry->stream->frame_count ==
                    inquiry->stream->repeats * window_instances(inquiry->stream);
    least = nanos_max(least, inquiry->stream->min_size);
    return one_size ? (struct range){1 - size, -least} : NO_RANGE;
}

static struct formatted set_size(const struct inquiry *inquiry, struct draft_stream *draft,
                                 int64_t setting)
{
    for (uint32_t i = 0; i < inquiry->stream->frame_count; i++)
        draft->sizes[i] = (uint32_t)-setting;
    draft->stream.sizes = draft->sizes;
    return format_decimal(-setting, 1);
}

/* Multiples of the period that leave the cycle as it is. */
static struct range period_range(const struct inquiry *inquiry, const struct route *route)
{
    (void)route;
    const struct stream *stream = inquiry->stream;
    if (stream->period_divisor || stream->loop)
        return NO_RANGE;
    return (struct range){2, stream_instances(inquiry->network, inquiry->stream)};
}

static struct formatted set_period(const struct inquiry *inquiry, struct draft_stream *draft,
                                   int64_t setting)
{
    while (stream_instances(inquiry->network, inquiry->stream) % setting)
        setting++;
    draft->stream.period = inquiry->stream->period * setting;
    return format_duration(draft->stream.period);
}

/* Those first that change nothing of what the stream carries. */
static const struct adjustable_key knobs[] = {
    {"max_latency", "raise", latency_range, set_latency, ""},
    {"max_transit", "raise", transit_range, set_transit, ""},
    {"gamma", "lower", gamma_range, set_gamma, ""},
    {"reliability", "lower", reliability_range, set_reliability, "%"},
    {"max_jitter", "raise", jitter_range, set_jitter, ""},
    {"frames", "lower", frames_range, set_frames, ""},
    {"size", "lower", size_range, set_size, ""},
    {"period", "raise", period_range, set_period, ""},
};

/* The search for one key's mildest setting, on one route after another. */
struct key_trial {
    const struct inquiry *inquiry;
    const struct adjustable_key *knob;
    struct draft_stream draft;
    int64_t best; /* INT64_MAX until a setting fits */
    struct formatted value;
};

static bool try_setting(struct key_trial *turn, const struct route *route, int64_t setting)
{
    turn->draft.stream = *turn->inquiry->stream;
    struct formatted value = turn->knob->set(turn->inquiry, &turn->draft, setting);
    if (!trial_latency(turn->inquiry, &turn->draft.stream, route))
        return false;
    turn->best = setting;
    turn->value = value;
    return true;
}

static void turn_on_route(struct key_trial *turn, const struct route *route)
{
    struct range range = turn->knob->range(turn->inquiry, route);
    int64_t boldest = nanos_min(range.boldest, turn->best - 1);
    if (boldest < range.mildest || !try_setting(turn, route, boldest))
        return;
    while (range.mildest < turn->best) {
        int64_t middle = range.mildest + (turn->best - range.mildest) / 2;
        if (!try_setting(turn, route, middle))
            range.mildest = middle + 1;
    }
}

static void offer(const struct key_trial *turn, struct rejection *rejection)
{
    const struct inquiry *inquiry = turn->inquiry;
    const struct adjustable_key *knob = turn->knob;
    const char *value = say(inquiry, "%s%s", turn->value.text, knob->suffix);
    add_remedy(inquiry, rejection, (struct remedy){knob->key, value});
    advise(inquiry, rejection, say(inquiry, "%s its %s to %s", knob->verb, knob->key, value));
    if (knob->set == set_gamma)
        rejection->reason = say(inquiry, "%s; it fits up to gamma %s", rejection->reason, value);
}

void find_remedies(const struct inquiry *inquiry, struct rejection *rejection)
{
    struct key_trial turn = {.inquiry = inquiry,
                             .draft.sizes = NEW(uint32_t, inquiry->stream->frame_count)};
    for (turn.knob = knobs; turn.knob < knobs + COUNT_OF(knobs); turn.knob++) {
        turn.best = INT64_MAX;
        for (size_t i = 0; i < inquiry->routes.count; i++)
            if (has_work_left(inquiry) || !rejection->advice)
                turn_on_route(&turn, inquiry->routes.items[i]);
        if (turn.best != INT64_MAX)
            offer(&turn, rejection);
    }
    free(turn.draft.sizes);
}
