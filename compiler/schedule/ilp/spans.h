/* Sets of instants. Every start lies on the tick, so the programs count in ticks. */
#pragma once

#include "compiler/model/network.h"

typedef int64_t ticks;

static inline int64_t divide_down(int64_t value, int64_t divisor)
{
    return nanos_round_down(value, divisor) / divisor;
}

static inline int64_t divide_up(int64_t value, int64_t divisor)
{
    return -divide_down(-value, divisor);
}

/* With both its ends. */
struct tick_span {
    ticks first, last;
};

/* "Merged" spans are in rising order, and none touches another. */
typedef VECTOR(struct tick_span) span_list;

void spans_merge(span_list *spans);

/* Appends each repetition of a span that lies in `range`, cut to it. */
void spans_add_repeated(span_list *spans, struct tick_span span, ticks repeat,
                        struct tick_span range);

/* Appends what merged spans leave of `range`, counted from the start of the range. */
void spans_add_gaps(span_list *gaps, const span_list *spans, struct tick_span range);

/* Keeps of merged spans what also lies in `others`, once each of those is widened. */
void spans_intersect(span_list *spans, const span_list *others, ticks earlier, ticks later);

/* The index of the first of merged spans that does not end before an instant, or their count. */
size_t spans_find(const span_list *spans, ticks instant);

static inline bool spans_contain(const span_list *spans, ticks instant)
{
    size_t index = spans_find(spans, instant);
    return index < spans->count && spans->items[index].first <= instant;
}

/* From the first instant of merged spans to the last. There must be one. */
static inline struct tick_span spans_hull(const span_list *spans)
{
    return (struct tick_span){spans->items[0].first, spans->items[spans->count - 1].last};
}
