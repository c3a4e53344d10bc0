#include "agent/verify/judge/tally.h"

/* A wild stamp can put any number of windows between two frames. */
#define MOST_MISSING (INT64_C(1) << 52)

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

bool tally_add(struct flow_tally *tally, const struct expected_flow *flow, nanos time)
{
    nanos offset = time - tally->occurrence.open;
    distribution_add(&tally->after_open, offset);
    if (!flow->stream) {
        distribution_add(&tally->before_close, tally->occurrence.close - time);
        return true;
    }
    bool fits = count_in_instance(tally, flow);
    if (flow->frames > 1 && tally->in_current == 1 && tally->current != tally->first)
        distribution_add(&tally->leading, offset);
    return fits;
}

static void count_missing(struct flow_tally *tally, const struct expected_flow *flow,
                          struct time_span span)
{
    struct occurrence first = series_find(&flow->series, span.from);
    struct occurrence last = series_find(&flow->series, span.until);
    int64_t first_due = first.number + (first.open <= span.from);
    int64_t last_due = last.number - (last.close > span.until);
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

void tally_settle(struct flow_tally *tally, const struct expected_flow *flow, struct time_span span)
{
    distribution_settle(&tally->after_open);
    distribution_settle(&tally->before_close);
    distribution_settle(&tally->leading);
    if (flow->stream)
        count_missing(tally, flow, span);
}

void tally_clear(struct flow_tally *tally)
{
    tally->counts = (struct frame_counts){0};
    tally->guessed = 0;
    distribution_clear(&tally->after_open);
    distribution_clear(&tally->before_close);
    distribution_clear(&tally->leading);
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
