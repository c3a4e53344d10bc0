#include "agent/plan/changeover.h"

struct lists {
    const struct gcl *old, *new;
    nanos at, earliest;
};

/* The first window that is not over at `time`, or any entry if the list has no window. */
static struct slot first_window(const struct gcl *table, nanos time)
{
    struct slot slot = gcl_slot_at(table, time);
    for (size_t i = 0; i < table->entries.count && !opens_streams(slot.gate_states); i++)
        slot = gcl_next(table, slot);
    return slot;
}

static struct changeover beginning_with(const struct lists *lists, struct slot first)
{
    struct slot replaced = gcl_slot_at(lists->old, first.start - 1);
    struct changeover changeover = {.first = first, .old_until = first.start, .harmless = true};
    if (opens_streams(replaced.gate_states)) {
        changeover.old_until = replaced.start;
        for (struct slot slot = first; changeover.harmless && slot.start > replaced.start;) {
            slot = gcl_previous(lists->new, slot);
            changeover.harmless = !opens_streams(slot.gate_states);
        }
    }
    /* Best effort must not be let into the old window before, nor into its guard. */
    if (opens_best_effort(first.gate_states) && !opens_best_effort(replaced.gate_states))
        changeover.harmless = false;
    return changeover;
}

static bool is_in_time(const struct lists *lists, struct changeover changeover)
{
    return changeover.old_until >= lists->earliest;
}

/* Beginning earlier costs changed streams their last old frames, and later their first new ones. */
static struct changeover search(const struct lists *lists, struct slot natural)
{
    size_t count = lists->new->entries.count;
    struct slot slot = natural;
    for (size_t i = 0; i < count && slot.start >= lists->earliest; i++) {
        struct changeover changeover = beginning_with(lists, slot);
        if (changeover.harmless && is_in_time(lists, changeover))
            return changeover;
        slot = gcl_previous(lists->new, slot);
    }
    slot = natural;
    while (!is_in_time(lists, beginning_with(lists, slot)))
        slot = gcl_next(lists->new, slot);
    struct changeover fallback = beginning_with(lists, slot);
    for (size_t i = 0; i < count; i++, slot = gcl_next(lists->new, slot)) {
        struct changeover changeover = beginning_with(lists, slot);
        if (changeover.harmless)
            return changeover;
    }
    return fallback;
}

struct changeover changeover_choose(const struct gcl *old, const struct gcl *new, nanos at,
                                    nanos earliest)
{
    const struct lists lists = {old, new, nanos_max(at, earliest), earliest};
    struct slot natural = first_window(new, lists.at);
    struct changeover changeover = search(&lists, natural);
    /* The new list has no window from `at` to there, so the old ones all belong to changed streams.
     */
    if (changeover.first.start <= natural.start)
        changeover.old_until = nanos_min(changeover.old_until, lists.at);
    return changeover;
}
