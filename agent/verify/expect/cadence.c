#include "agent/verify/expect/cadence.h"

#include <stdlib.h>
#include <string.h>

void cadence_add(struct cadence *cadence, nanos open, nanos close)
{
    PUSH(cadence->windows, (struct window){.open = open, .close = close});
}

void cadence_merge(struct cadence *cadence)
{
    struct window *windows = cadence->windows.items;
    size_t count = 0, first = 0;
    for (size_t i = 0; i < cadence->windows.count; i++) {
        if (count && windows[i].open <= windows[count - 1].close)
            windows[count - 1].close = nanos_max(windows[count - 1].close, windows[i].close);
        else
            windows[count++] = windows[i];
    }
    for (; first + 1 < count && windows[first].open + cadence->repeat <= windows[count - 1].close;
         first++)
        windows[count - 1].close =
            nanos_max(windows[count - 1].close, windows[first].close + cadence->repeat);
    cadence->windows.count = count - first;
    if (first)
        memmove(windows, windows + first, cadence->windows.count * sizeof *windows);
}

static nanos next_open(const struct cadence *cadence, size_t index)
{
    const struct window *windows = cadence->windows.items;
    return index + 1 < cadence->windows.count ? windows[index + 1].open
                                              : windows[0].open + cadence->repeat;
}

void cadence_finish(struct cadence *cadence)
{
    for (size_t i = 0; i < cadence->windows.count; i++) {
        struct window *window = &cadence->windows.items[i];
        nanos next = next_open(cadence, i);
        window->parting = nanos_min(window->close + (next - window->close) / 2, next);
    }
}

void cadence_free(struct cadence *cadence)
{
    free(cadence->windows.items);
}

double cadence_share(const struct cadence *cadence, nanos slack)
{
    nanos shut = cadence->windows.count ? 0 : cadence->repeat;
    for (size_t i = 0; i < cadence->windows.count; i++)
        shut += nanos_max(next_open(cadence, i) - cadence->windows.items[i].close - 2 * slack, 0);
    return 1 - (double)shut / (double)cadence->repeat;
}

static void place(const struct cadence *cadence, struct turn *turn)
{
    const struct window *window = &cadence->windows.items[turn->index];
    turn->open = turn->round + window->open;
    turn->close = turn->round + window->close;
    turn->until = turn->round + window->parting;
}

/* When the first window of a repeat becomes the nearest. */
static nanos first_parting(const struct cadence *cadence)
{
    return cadence->windows.items[cadence->windows.count - 1].parting - cadence->repeat;
}

static struct turn turn_in_round(const struct cadence *cadence, int64_t round, size_t index)
{
    struct turn turn = {.number = round * (int64_t)cadence->windows.count + (int64_t)index,
                        .round = round * cadence->repeat,
                        .index = index};
    turn.from =
        turn.round + (index ? cadence->windows.items[index - 1].parting : first_parting(cadence));
    place(cadence, &turn);
    return turn;
}

struct turn cadence_find(const struct cadence *cadence, nanos time)
{
    nanos round = nanos_round_down(time - first_parting(cadence), cadence->repeat);
    size_t low = 0, high = cadence->windows.count - 1;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (cadence->windows.items[middle].parting > time - round)
            high = middle;
        else
            low = middle + 1;
    }
    return turn_in_round(cadence, round / cadence->repeat, low);
}

void cadence_move(const struct cadence *cadence, struct turn *turn, nanos time)
{
    /* Most frames belong to the next window, which takes no division to find. */
    if (time >= turn->until && turn->from != turn->until) {
        turn->number++;
        turn->from = turn->until;
        if (++turn->index == cadence->windows.count) {
            turn->index = 0;
            turn->round += cadence->repeat;
        }
        place(cadence, turn);
        if (time < turn->until)
            return;
    }
    *turn = cadence_find(cadence, time);
}
