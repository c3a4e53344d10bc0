#include "agent/verify/judge/tally.h"

#include <stdlib.h>

/* A wild stamp can put any number of windows between two frames. */
#define MOST_MISSING (INT64_C(1) << 52)

enum {
    MOST_IN_FLIGHT = 1 << 16,
    CLOCK_TOLERANCE = 1000, /* a free-running talker is off by at most one part in this many */
};

static void add_missing(struct flow_tally *tally, int64_t instances, int64_t frames_each)
{
    int64_t frames = nanos_min(nanos_max(instances, 0), MOST_MISSING) * frames_each;
    tally->counts.missing = nanos_min(tally->counts.missing + frames, MOST_MISSING);
}

/* Makes `instance` the current one. The very first may have begun before the capture did. */
static void move_on(struct flow_tally *tally, const struct expected_flow *flow, int64_t instance)
{
    if (tally->current == tally->first && !tally->first_settled)
        tally->in_first = tally->in_current;
    else if (tally->in_current < flow->frames)
        add_missing(tally, 1, flow->frames - tally->in_current);
    if (instance > tally->current + 1)
        add_missing(tally, instance - tally->current - 1, flow->frames);
    tally->current = instance;
    tally->in_current = 0;
}

static bool count_in_instance(struct flow_tally *tally, const struct expected_flow *flow)
{
    int64_t instance = tally->occurrence.number;
    if (!tally->begun) {
        tally->begun = true;
        tally->first = tally->current = instance;
    } else if (instance > tally->current) {
        move_on(tally, flow, instance);
    } else if (instance < tally->current) {
        /* Out of order: it was counted as missing, or else it is one too many. */
        if (instance < tally->first)
            return true;
        if (!tally->counts.missing)
            return false;
        tally->counts.missing--;
        return true;
    }
    if (tally->in_current == flow->frames)
        return false;
    tally->in_current++;
    return true;
}

/* Counts what the instances before `until` lack, and makes their places free. */
static void close_in_flight(struct flow_tally *tally, const struct expected_flow *flow,
                            int64_t until)
{
    int64_t kept_until = nanos_min(until, tally->current + tally->in_flight_size);
    for (; tally->current < kept_until; tally->current++) {
        uint32_t *frames = &tally->in_flight[nanos_wrap(tally->current, tally->in_flight_size)];
        add_missing(tally, 1, flow->frames - *frames);
        *frames = 0;
    }
    add_missing(tally, until - tally->current, flow->frames);
    tally->current = nanos_max(tally->current, until);
}

/* Instances whose windows opened before the flow's first frame may be cut by the capture. */
static bool count_in_flight(struct flow_tally *tally, const struct expected_flow *flow, nanos time)
{
    const struct occurrence *occurrence = &tally->occurrence;
    if (!tally->in_flight) {
        int64_t overlapping = (occurrence->close - occurrence->open) / flow->stream->period_ns;
        tally->in_flight_size = nanos_min(4 * overlapping + 16, MOST_IN_FLIGHT);
        tally->in_flight = NEW(uint32_t, (size_t)tally->in_flight_size);
    }
    if (!tally->begun) {
        tally->begun = true;
        tally->first_time = time;
        tally->current = series_find(&flow->series, time).number + 1;
    }
    if (occurrence->number < tally->current)
        return true;
    close_in_flight(tally, flow, occurrence->number - tally->in_flight_size + 1);
    uint32_t *frames = &tally->in_flight[nanos_wrap(occurrence->number, tally->in_flight_size)];
    if (*frames == flow->frames)
        return false;
    ++*frames;
    return true;
}

/* A window of a talker that keeps no offsets may be empty, but has only so much room. */
static bool count_in_window(struct flow_tally *tally, const struct expected_flow *flow)
{
    if (tally->current != tally->occurrence.number)
        tally->in_current = 0;
    tally->current = tally->occurrence.number;
    return ++tally->in_current <= flow->frames || flow->over_radio;
}

bool tally_add(struct flow_tally *tally, const struct expected_flow *flow, nanos time)
{
    nanos offset = time - tally->occurrence.open;
    distribution_add(&tally->after_open, offset);
    if (!flow->stream) {
        distribution_add(&tally->before_close, tally->occurrence.close - time);
        return true;
    }
    bool fits = true;
    if (flow->accounting == BY_WINDOW)
        fits = count_in_instance(tally, flow);
    else if (flow->accounting == BY_SEQUENCE_NUMBER)
        fits = count_in_flight(tally, flow, time);
    else if (flow->accounting == BY_RATE)
        fits = count_in_window(tally, flow);
    if (flow->frames > 1 && tally->in_current == 1 && tally->current != tally->first)
        distribution_add(&tally->leading, offset);
    return fits;
}

void tally_add_fault(struct flow_tally *tally)
{
    nanos gap = tally->latest - tally->last_fault;
    /* The frames of a burst count once. */
    if (gap <= tally->occurrence.close - tally->occurrence.open)
        return;
    tally->fault_gaps++;
    tally->steady_gaps += llabs(gap - tally->last_gap) < gap / 16;
    tally->last_fault = tally->latest;
    tally->last_gap = gap;
}

/* The first window that opens after a time. */
static int64_t first_after(const struct expected_flow *flow, nanos time)
{
    struct occurrence nearest = series_find(&flow->series, time);
    return nearest.number + (nearest.open <= time);
}

/* The last window that has closed by a time. A stream's windows all have one length. */
static int64_t last_before(const struct expected_flow *flow, nanos time)
{
    const struct series_window *window = flow->series.windows.items;
    return first_after(flow, time - (window->close - window->open)) - 1;
}

static void count_missing_in_flight(struct flow_tally *tally, const struct expected_flow *flow,
                                    struct time_span span)
{
    int64_t first_due = first_after(flow, span.from);
    if (!tally->begun)
        tally->current = first_due;
    else if (!tally->first_settled)
        add_missing(tally, last_before(flow, tally->first_time) + 1 - first_due, flow->frames);
    tally->begun = tally->first_settled = true;
    close_in_flight(tally, flow, last_before(flow, span.until) + 1);
}

/* The talker's clock, and frames that wait at either end of the span, blur the number due. */
static void count_by_rate(struct flow_tally *tally, const struct expected_flow *flow,
                          struct time_span span, nanos edge)
{
    nanos length = span.until - nanos_max(span.from, tally->reported_until);
    tally->reported_until = span.until;
    const struct series_window *window = flow->series.windows.items;
    nanos period = flow->stream->period_ns;
    int64_t periods = nanos_min(nanos_max(length, 0) / period, MOST_MISSING / flow->frames);
    int64_t blur =
        periods / CLOCK_TOLERANCE + UNSCHEDULED_INSTANCES + (window->close - window->open) / period;
    int64_t each = (int64_t)stream_frames_per_period(flow->stream);
    add_missing(tally, (periods - blur) * each - tally->counts.frames, 1);
    if (flow->gating == ALWAYS_OPEN)
        tally->counts.duplicated +=
            nanos_max(tally->counts.frames - (periods + blur + 2 * edge / period + 1) * each, 0);
}

static void count_missing(struct flow_tally *tally, const struct expected_flow *flow,
                          struct time_span span)
{
    int64_t first_due = first_after(flow, span.from), last_due = last_before(flow, span.until);
    if (!tally->begun) {
        if (last_due < first_due)
            return;
        tally->begun = true;
        tally->first = tally->current = first_due;
    }
    if (tally->current <= last_due)
        move_on(tally, flow, last_due + 1);
    if (!tally->first_settled) {
        add_missing(tally, tally->first - first_due, flow->frames);
        if (tally->first >= first_due && tally->current != tally->first)
            add_missing(tally, 1, flow->frames - tally->in_first);
        /* An open first instance is settled later, unless the capture may have cut it. */
        if (tally->first < first_due && tally->current == tally->first)
            return;
        tally->first_settled = true;
    }
}

void tally_settle(struct flow_tally *tally, const struct expected_flow *flow,
                  struct time_span watched, nanos edge)
{
    struct time_span span = {watched.from + edge, watched.until - edge};
    distribution_settle(&tally->after_open);
    distribution_settle(&tally->before_close);
    distribution_settle(&tally->leading);
    if (flow->accounting == BY_WINDOW)
        count_missing(tally, flow, span);
    else if (flow->accounting == BY_SEQUENCE_NUMBER)
        count_missing_in_flight(tally, flow, span);
    else if (flow->accounting == BY_RATE)
        count_by_rate(tally, flow, span, edge);
    if (flow->may_be_absent &&
        (flow->stream->timing == GATEWRIGHT__TIMING__TIMING_SPORADIC || !tally->counts.frames))
        tally->counts.missing = 0;
}

void tally_clear(struct flow_tally *tally)
{
    tally->counts = (struct frame_counts){0};
    tally->guessed = tally->fault_gaps = tally->steady_gaps = 0;
    distribution_clear(&tally->after_open);
    distribution_clear(&tally->before_close);
    distribution_clear(&tally->leading);
}

void tally_free(struct flow_tally *tally)
{
    tally_clear(tally);
    free(tally->in_flight);
}

const struct distribution *tally_leading(const struct flow_tally *tally,
                                         const struct expected_flow *flow)
{
    return flow->frames > 1 ? &tally->leading : &tally->after_open;
}

void counts_add(struct frame_counts *sum, const struct frame_counts *counts)
{
    sum->frames += counts->frames;
    sum->missing = nanos_min(sum->missing + counts->missing, MOST_MISSING);
    sum->duplicated += counts->duplicated;
    sum->early += counts->early;
    sum->late += counts->late;
    sum->oversized += counts->oversized;
}
