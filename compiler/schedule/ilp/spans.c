#include "compiler/schedule/ilp/spans.h"

#include <stdlib.h>

static int by_first(const void *a, const void *b)
{
    return COMPARE(((const struct tick_span *)a)->first, ((const struct tick_span *)b)->first);
}

/* The span must not begin before the last of the list does. */
static void extend(span_list *spans, struct tick_span span)
{
    struct tick_span *last = spans->count ? &spans->items[spans->count - 1] : NULL;
    if (last && span.first <= last->last + 1)
        last->last = nanos_max(last->last, span.last);
    else
        PUSH(*spans, span);
}

void spans_merge(span_list *spans)
{
    size_t count = spans->count;
    sort(spans->items, count, sizeof *spans->items, by_first);
    spans->count = 0;
    for (size_t i = 0; i < count; i++)
        extend(spans, spans->items[i]);
}

void spans_add_repeated(span_list *spans, struct tick_span span, ticks repeat,
                        struct tick_span range)
{
    if (span.last - span.first + 1 >= repeat) {
        PUSH(*spans, range);
        return;
    }
    for (ticks shift = nanos_round_up(range.first - span.last, repeat);
         span.first + shift <= range.last; shift += repeat)
        PUSH(*spans, (struct tick_span){nanos_max(span.first + shift, range.first),
                                        nanos_min(span.last + shift, range.last)});
}

size_t spans_find(const span_list *spans, ticks instant)
{
    size_t low = 0, high = spans->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (spans->items[middle].last < instant)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void spans_add_gaps(span_list *gaps, const span_list *spans, struct tick_span range)
{
    ticks from = range.first;
    for (size_t i = spans_find(spans, from); from <= range.last; i++) {
        ticks last =
            i < spans->count ? nanos_min(spans->items[i].first - 1, range.last) : range.last;
        if (from <= last)
            PUSH(*gaps, (struct tick_span){from - range.first, last - range.first});
        from = i < spans->count ? spans->items[i].last + 1 : range.last + 1;
    }
}

void spans_intersect(span_list *spans, const span_list *others, ticks earlier, ticks later)
{
    span_list common = {0};
    for (size_t i = 0, j = 0; i < spans->count && j < others->count;) {
        struct tick_span own = spans->items[i];
        struct tick_span other = {others->items[j].first - earlier, others->items[j].last + later};
        struct tick_span both = {nanos_max(own.first, other.first),
                                 nanos_min(own.last, other.last)};
        if (both.first <= both.last)
            extend(&common, both);
        if (own.last < other.last)
            i++;
        else
            j++;
    }
    free(spans->items);
    *spans = common;
}
