/* Finds a frame's rule and judges the frame by it, for the filter. Nothing here sees the packet. */
#pragma once

#include "agent/datapath/filters/kernel.bpf.h"

INLINE struct filter_control *find_control(void)
{
    return array_item(MAP(MAP_CONTROL), 0);
}

INLINE struct filter_rule *find_rule(const struct parsed_frame *frame)
{
    return frame ? array_item(MAP(MAP_RULES), frame->rule - 1) : NULL;
}

INLINE union filter_item *find_item(uint64_t index)
{
    return array_item(MAP(MAP_ITEMS), index);
}

INLINE struct filter_address *find_address(const struct parsed_frame *frame)
{
    const struct address_key key = {frame->key.words[0], frame->key.generation};
    return map_lookup(MAP(MAP_ADDRESSES), &key);
}

/* Tries the next set of fields by which the streams to the frame's address are identified. */
PURE(try_mask)
{
    const union filter_key *mask =
        frame && frame->masks_left ? array_item(MAP(MAP_MASKS), frame->next_mask) : NULL;
    if (!mask)
        return 0;
    union filter_key key;
#pragma unroll
    for (int word = 0; word < KEY_WORDS; word++)
        key.words[word] = frame->key.words[word] & mask->words[word];
    const uint32_t *rule = map_lookup(MAP(MAP_MATCHES), &key);
    frame->next_mask++;
    frame->masks_left = rule ? 0 : frame->masks_left - 1;
    if (rule)
        frame->rule = *rule;
    return 0;
}

PURE(try_masks)
{
#pragma unroll
    for (int i = 0; i < MOST_MASKS; i++)
        try_mask(frame);
    return 0;
}

/* Sets the frame's rule in the generation of its key, and gives its flags; 0 if there is none. */
PURE(identify)
{
    const struct filter_address *address =
        frame && frame->identifiable ? find_address(frame) : NULL;
    if (!address)
        return 0;
    /* Both are read first, or the compiler would choose between pointers. */
    int64_t plain = opaque(address->rule), tagged = opaque(address->rule_with_r_tag);
    frame->rule = (uint64_t)(frame->key.r_tag ? tagged : plain);
    frame->next_mask = address->first_mask;
    if ((frame->masks_left = address->mask_count))
        try_masks(frame);
    const struct filter_rule *rule = find_rule(frame);
    return rule ? (int64_t)(frame->flags = rule->flags) : 0;
}

/* The frame nearest to this time that has the R-TAG's number. */
PURE(locate_by_number)
{
    const struct filter_rule *rule = find_rule(frame);
    if (!rule)
        return 0;
    uint64_t since = (uint64_t)(frame->now - rule->origin), repeat = (uint64_t)rule->repeat;
    uint64_t near =
        (since / repeat * rule->instance_count + since % repeat / (uint64_t)rule->period) *
        rule->frame_count;
    uint64_t number = near + (uint64_t)(int16_t)(frame->sequence - near);
    frame->instance = number / rule->frame_count;
    frame->place = number % rule->frame_count;
    return 0;
}

/* Sets the frame's instance and start. Gives 1 if it is not in time for that window. */
PURE(misses_window)
{
    const struct filter_rule *rule = find_rule(frame);
    if (!rule)
        return 0;
    uint64_t since = (uint64_t)(frame->now - rule->origin), repeat = (uint64_t)rule->repeat;
    if (rule->flags & BY_NUMBER) {
        locate_by_number(frame);
    } else if (rule->flags & HAS_WINDOWS) {
        int64_t phase = (int64_t)(since % repeat);
        const union filter_item *item =
            find_item(rule->first_bucket + (uint64_t)phase / (uint64_t)rule->bucket_length);
        if (!item)
            return 1;
        const struct filter_bucket *bucket = &item->bucket;
        frame->instance = since / repeat * rule->instance_count + bucket->first +
                          is_less(bucket->closes[0], phase) + is_less(bucket->closes[1], phase);
    }
    if (!(rule->flags & HAS_WINDOWS))
        return 0;
    const union filter_item *item =
        find_item(rule->first_window + frame->instance % rule->instance_count);
    if (!item)
        return 1;
    int64_t base = rule->origin + (int64_t)(frame->instance / rule->instance_count * repeat);
    frame->start = base + item->window.start;
    return (int64_t)(is_less(frame->now, base + item->window.opens) |
                     is_less(base + item->window.closes, frame->now));
}

/* Gives 1 if the old rules serve the frame. Otherwise it notes a rule that would have. */
PURE(try_old_rules)
{
    const struct filter_control *control = find_control();
    if (!frame || !control)
        return 0;
    const struct rule_times *times = &control->times;
    bool changed = frame->now >= times->old_until;
    if (changed && frame->now >= times->settled_at)
        return 0;
    frame->key.generation = OLD_RULES;
    int64_t flags = identify(frame);
    if (!flags || (changed && !(flags & POLICES)))
        return 0;
    frame->missed = (uint64_t)misses_window(frame);
    frame->old_rule = frame->rule;
    return !(flags & POLICES) || (!frame->missed && frame->start < times->old_until);
}

/*
 * Gives 0 for best effort, which is also what a stream is until its new rule begins. In a
 * changeover a policing rule is chosen by the frame's window, and a forwarding rule by the time.
 */
PURE(choose_rule)
{
    const struct filter_control *control = find_control();
    if (!frame || !control)
        return 0;
    const struct rule_times *times = &control->times;
    if (!try_old_rules(frame)) {
        frame->key.generation = NEW_RULES;
        int64_t flags = identify(frame);
        frame->missed =
            !flags || misses_window(frame) || (flags & POLICES && frame->start < times->new_from);
        bool begun = frame->now >= times->old_until || (flags & POLICES && !frame->missed);
        if (!flags || !begun) {
            frame->missed = true;
            return (int64_t)(frame->rule = frame->old_rule);
        }
    }
    frame->stamped = !frame->missed && frame->flags & POLICES &&
                     (frame->flags & BY_TIME || frame->now < times->held_until);
    return 1;
}

/* Adding the number succeeds on one processor only, however close the copies come. */
PURE(is_duplicate)
{
    const struct filter_rule *rule = find_rule(frame);
    if (!rule || !(rule->flags & ELIMINATES))
        return 0;
    const struct frame_number key = {rule->stream,
                                     frame->instance * rule->frame_count + frame->place};
    const uint64_t nothing = 0;
    /* Before Linux 6.4 only the lower half of the result is set. */
    return (int32_t)map_update(MAP(MAP_RECOVERY), &key, &nothing, BPF_NOEXIST) == -EEXIST;
}

/* The first frame of an instance resets its state. */
PURE(enter_instance)
{
    const struct filter_rule *rule = find_rule(frame);
    if (!rule)
        return 0;
    frame->state = rule->first_state + frame->instance % rule->state_count;
    struct instance_state *state = array_item(MAP(MAP_INSTANCES), frame->state);
    if (!state || state->start == frame->start)
        return 0;
    int64_t earliest = frame->start - rule->early;
    *state = (struct instance_state){.start = frame->start, .busy_until = earliest};
    if (!frame->stamped)
        return 0;
    /* Read in this order, the clocks err towards early, so that the gate decides the instant. */
    int64_t monotonic = (int64_t)monotonic_now();
    state->release = earliest + monotonic - (int64_t)tai_now();
    return 0;
}

/* Takes the frame's place in its instance, and its time on the wire out of what is left of the
 * gate. Gives its counter. A rule that only numbers frames has no gate. */
PURE(book)
{
    const struct filter_rule *rule = find_rule(frame);
    if (!rule || !(rule->flags & HAS_WINDOWS))
        return COUNT_PASSED;
    enter_instance(frame);
    struct instance_state *state = array_item(MAP(MAP_INSTANCES), frame->state);
    if (!state || state->frames_seen >= rule->frame_count)
        return COUNT_SURPLUS;
    uint64_t bytes =
        (uint64_t)larger((int64_t)frame->size - rule->removed_bytes, rule->min_frame_bytes);
    int64_t end = larger(state->busy_until, frame->now) +
                  (int64_t)((bytes + rule->overhead_bytes) * rule->picos_per_byte / 1000);
    if (end > frame->start + rule->gate)
        return COUNT_OFF_TIME;
    state->busy_until = end;
    if (!(rule->flags & BY_NUMBER)) {
        frame->place = state->frames_seen;
        frame->sequence = frame->instance * rule->frame_count + frame->place;
    }
    state->frames_seen++;
    frame->release = state->release;
    int64_t priority = opaque(rule->priority), held_priority = opaque(rule->held_priority);
    frame->priority = (uint64_t)(state->release ? held_priority : priority);
    return COUNT_PASSED;
}

/* Gives the frame's counter. */
PURE(judge)
{
    const struct filter_rule *rule = find_rule(frame);
    if (!rule || frame->missed)
        return COUNT_OFF_TIME;
    _Static_assert(MOST_SOURCES == 4, "all are compared");
    const uint32_t *sources = rule->sources, source = (uint32_t)frame->entered_by;
    if (sources[0] && sources[0] != source && sources[1] != source && sources[2] != source &&
        sources[3] != source)
        return COUNT_MISROUTED;
    if (frame->size > rule->largest_frame)
        return COUNT_OVERSIZE;
    return is_duplicate(frame) ? COUNT_ELIMINATED : book(frame);
}

/* Judges and counts the frame. Gives 1 if it passes, and then readies its outputs. */
PURE(admit)
{
    uint64_t counter = (uint64_t)judge(frame);
    struct filter_rule *rule = find_rule(frame);
    if (!rule || counter >= COUNTER_COUNT)
        return 0;
    frame->next_output = rule->first_output;
    frame->outputs_left = rule->output_count;
    if (frame->handed_over)
        return counter == COUNT_PASSED;
    struct stream_counters *counters = &rule->counters;
    int64_t stretch = (int64_t)((uint64_t)frame->now / (uint64_t)counters->stretch_length);
    struct recent_counts *recent = &counters->recent[0];
    if (recent->stretch != stretch) {
        counters->recent[1] = *recent;
        *recent = (struct recent_counts){.stretch = stretch, .first_seen = frame->now};
    }
    /* Without CAP_PERFMON the verifier allows no index that it does not know. */
    uint64_t chosen = (uint64_t)opaque(1 << counter);
#pragma unroll
    for (int i = 0; i < COUNTER_COUNT; i++) {
        recent->frames[i] += chosen >> i & 1;
        __sync_fetch_and_add(&counters->frames[i], chosen >> i & 1);
    }
    counters->last_seen = frame->now;
    if (!(chosen & (1 << COUNT_PASSED | 1 << COUNT_ELIMINATED)))
        counters->last_dropped = frame->now;
    return counter == COUNT_PASSED;
}

/* Gives 0 if none is left. */
PURE(next_output)
{
    const union filter_item *item =
        frame && frame->outputs_left ? find_item(frame->next_output) : NULL;
    if (!item)
        return 0;
    frame->output = item->output;
    frame->next_output++;
    frame->outputs_left--;
    return 1;
}
