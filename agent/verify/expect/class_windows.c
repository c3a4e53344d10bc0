/* What a taprio schedule expects of each traffic class. */
#include <stdio.h>

#include "agent/verify/expect/expectation.h"

/* As IEEE 802.1Q has it, the cycle cuts a longer list short and stretches a shorter one's end. */
static void add_class(struct expectation *expectation, const struct taprio_schedule *schedule,
                      uint32_t traffic_class, nanos base)
{
    char name[24];
    snprintf(name, sizeof name, "class %u", traffic_class);
    struct expected_flow flow = {.name = arena_text(&expectation->names, name),
                                 .traffic_class = traffic_class,
                                 .series.repeat = expectation->cycle};
    if (schedule->max_sdu[traffic_class])
        flow.largest_frame = schedule->max_sdu[traffic_class] + ETHERNET_HEADER_BYTES + FCS_BYTES;
    nanos open = 0;
    for (size_t i = 0; i < schedule->steps.count && open < expectation->cycle; i++) {
        const struct gate_step *step = &schedule->steps.items[i];
        nanos close = i + 1 < schedule->steps.count ? open + step->interval : expectation->cycle;
        if (step->gate_states >> traffic_class & 1)
            series_add(&flow.series, base + open, base + nanos_min(close, expectation->cycle));
        open = close;
    }
    series_merge(&flow.series);
    series_finish(&flow.series);
    const struct series_window *first = flow.series.windows.items;
    if (!flow.series.windows.count)
        flow.gating = NEVER_OPEN;
    else if (first->close - first->open == expectation->cycle)
        flow.gating = ALWAYS_OPEN;
    PUSH(expectation->flows, flow);
}

static void warn_and_note(struct expectation *expectation, const char *text)
{
    warning("%s", text);
    sentences_add(&expectation->notes, "%s", text);
}

/* The usual mistake is a mask that was written in decimal. */
static void check_masks(struct expectation *expectation, const struct taprio_schedule *schedule)
{
    char text[256];
    for (size_t i = 0; i < schedule->steps.count; i++) {
        uint32_t states = schedule->steps.items[i].gate_states;
        if (!(states >> schedule->class_count))
            continue;
        snprintf(text, sizeof text,
                 "The gate mask %x of entry %zu opens class %d, which does not exist with num_tc "
                 "%u. Masks are hexadecimal: that is 0x%x.",
                 states, i + 1, 31 - __builtin_clz(states), schedule->class_count, states);
        warn_and_note(expectation, text);
        break;
    }
    uint32_t mapped = 0;
    for (size_t i = 0; i < PRIORITY_COUNT; i++)
        mapped |= 1U << schedule->class_of_priority[i];
    char classes[4 * PRIORITY_COUNT] = "";
    int length = 0;
    for (uint32_t i = 0; i < schedule->class_count; i++)
        if (mapped >> i & 1 && expectation->flows.items[i].gating == NEVER_OPEN)
            length += snprintf(classes + length, sizeof classes - (size_t)length, "%s%u",
                               length ? ", " : "", i);
    snprintf(text, sizeof text, "The gate of class %s is never open.", classes);
    if (length)
        warn_and_note(expectation, text);
}

struct expectation *expectation_of_gates(const struct taprio_schedule *schedule,
                                         struct viewpoint viewpoint, struct error *error)
{
    nanos sum = 0;
    for (size_t i = 0; i < schedule->steps.count && sum <= LONGEST_DURATION; i++)
        sum += schedule->steps.items[i].interval;
    nanos cycle = schedule->cycle_time ? schedule->cycle_time : sum;
    if (cycle <= 0 || cycle > LONGEST_DURATION) {
        error_set(error, STATUS_BAD_INPUT, "the schedule's cycle is out of range");
        return NULL;
    }
    for (size_t i = 0; i < PRIORITY_COUNT; i++)
        if (schedule->class_of_priority[i] >= schedule->class_count) {
            error_set(error, STATUS_BAD_INPUT, "map: there is no class %u with num_tc %u",
                      schedule->class_of_priority[i], schedule->class_count);
            return NULL;
        }
    if (cycle > sum && !schedule->offloaded)
        warning("the entries end before the cycle does: the last one is taken to last until then, "
                "but software taprio starts over at once");
    struct expectation *expectation = expectation_create(viewpoint);
    expectation->cycle = cycle;
    expectation->before_gate = schedule->offloaded && !viewpoint.neighbour;
    for (size_t i = 0; i < PRIORITY_COUNT; i++)
        expectation->class_of_priority[i] = schedule->class_of_priority[i];
    for (uint32_t i = 0; i < schedule->class_count; i++)
        add_class(expectation, schedule, i,
                  nanos_wrap(schedule->base_time, cycle) + viewpoint.link_delay);
    expectation->base_time = schedule->base_time;
    check_masks(expectation, schedule);
    if (*schedule->not_judged)
        sentences_add(&expectation->notes, "These parts of the schedule are not judged: %s.",
                      schedule->not_judged);
    return expectation;
}
