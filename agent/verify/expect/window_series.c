#include "agent/verify/expect/window_series.h"

#include <stdlib.h>
#include <string.h>

void series_add(struct window_series *series, nanos open, nanos close)
{
    PUSH(series->windows, (struct series_window){.open = open, .close = close});
}

void series_merge(struct window_series *series)
{
    struct series_window *windows = series->windows.items;
    size_t count = 0, first = 0;
    for (size_t i = 0; i < series->windows.count; i++) {
        if (count && windows[i].open <= windows[count - 1].close)
            windows[count - 1].close = nanos_max(windows[count - 1].close, windows[i].close);
        else
            windows[count++] = windows[i];
    }
    for (; first + 1 < count && windows[first].open + series->repeat <= windows[count - 1].close;
         first++)
        windows[count - 1].close =
            nanos_max(windows[count - 1].close, windows[first].close + series->repeat);
    series->windows.count = count - first;
    if (first)
        memmove(windows, windows + first, series->windows.count * sizeof *windows);
}

static nanos next_open(const struct window_series *series, size_t index)
{
    const struct series_window *windows = series->windows.items;
    return index + 1 < series->windows.count ? windows[index + 1].open
                                             : windows[0].open + series->repeat;
}

void series_finish(struct window_series *series)
{
    for (size_t i = 0; i < series->windows.count; i++) {
        struct series_window *window = &series->windows.items[i];
        nanos next = next_open(series, i);
        window->boundary = nanos_min(window->close + (next - window->close) / 2, next);
    }
}

void series_free(struct window_series *series)
{
    free(series->windows.items);
}

bool series_overlaps(const struct window_series *series)
{
    for (size_t i = 0; i < series->windows.count; i++)
        if (series->windows.items[i].close > next_open(series, i) + 1)
            return true;
    return false;
}

double series_share(const struct window_series *series, nanos slack)
{
    nanos shut = series->windows.count ? 0 : series->repeat;
    for (size_t i = 0; i < series->windows.count; i++)
        shut += nanos_max(next_open(series, i) - series->windows.items[i].close - 2 * slack, 0);
    return 1 - (double)shut / (double)series->repeat;
}

static void place(const struct window_series *series, struct occurrence *occurrence)
{
    const struct series_window *window = &series->windows.items[occurrence->index];
    occurrence->open = occurrence->round + window->open;
    occurrence->close = occurrence->round + window->close;
    occurrence->until = occurrence->round + window->boundary;
}

/* When the first window of a repeat becomes the nearest. */
static nanos first_boundary(const struct window_series *series)
{
    return series->windows.items[series->windows.count - 1].boundary - series->repeat;
}

static struct occurrence occurrence_in_repeat(const struct window_series *series, int64_t round,
                                              size_t index)
{
    struct occurrence occurrence = {.number =
                                        round * (int64_t)series->windows.count + (int64_t)index,
                                    .round = round * series->repeat,
                                    .index = index};
    occurrence.from = occurrence.round +
                      (index ? series->windows.items[index - 1].boundary : first_boundary(series));
    place(series, &occurrence);
    return occurrence;
}

struct occurrence series_find(const struct window_series *series, nanos time)
{
    nanos round = nanos_round_down(time - first_boundary(series), series->repeat);
    size_t low = 0, high = series->windows.count - 1;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (series->windows.items[middle].boundary > time - round)
            high = middle;
        else
            low = middle + 1;
    }
    return occurrence_in_repeat(series, round / series->repeat, low);
}

struct occurrence series_numbered(const struct window_series *series, int64_t number)
{
    int64_t count = (int64_t)series->windows.count, index = nanos_wrap(number, count);
    return occurrence_in_repeat(series, (number - index) / count, (size_t)index);
}

void series_move(const struct window_series *series, struct occurrence *occurrence, nanos time)
{
    /* Most frames belong to the next window, which takes no division to find. */
    if (time >= occurrence->until && occurrence->from != occurrence->until) {
        occurrence->number++;
        occurrence->from = occurrence->until;
        if (++occurrence->index == series->windows.count) {
            occurrence->index = 0;
            occurrence->round += series->repeat;
        }
        place(series, occurrence);
        if (time < occurrence->until)
            return;
    }
    *occurrence = series_find(series, time);
}
