#include <stdlib.h>

#include "agent/plan/changeover.h"
#include "tests/unit.h"

#define NOW (1800000000 * SECOND)

enum {
    UNIT = 1000,
    UNITS = 24,
    BEST_EFFORT = 1,
};

/* From the gates in each unit of time. */
static struct gcl gcl_of(const uint32_t *gates, size_t count)
{
    struct gcl table = {.cycle_time = (nanos)count * UNIT};
    for (size_t i = 0; i < count; i++)
        if (i && gates[i] == gates[i - 1])
            table.entries.items[table.entries.count - 1].interval += UNIT;
        else
            PUSH(table.entries, (struct gcl_entry){gates[i], UNIT});
    return table;
}

/* advance_sched of Linux 6.1 and 6.12: the old entry that reaches the base time is never run. */
static uint32_t kernel_gates(const struct gcl *old, const struct gcl *new, nanos time)
{
    if (time >= new->base_time)
        return gcl_slot_at(new, time).gate_states;
    struct slot slot = gcl_slot_at(old, time);
    return slot.end >= new->base_time ? new->entries.items[0].gate_states : slot.gate_states;
}

static void check_shared_windows_survive(const struct gcl *old, const struct gcl *new,
                                         struct changeover changeover)
{
    struct gcl sent = gcl_beginning_with(new, changeover.first);
    assert_true(gcl_equal(new, &sent));
    for (nanos time = NOW; time < NOW + 6 * UNITS * UNIT; time += UNIT) {
        uint32_t was = gcl_slot_at(old, time).gate_states;
        uint32_t will = gcl_slot_at(new, time).gate_states;
        uint32_t is = kernel_gates(old, &sent, time);
        if (time < changeover.old_until && opens_streams(was))
            assert_int_equal(is, was);
        if (opens_streams(was) && opens_streams(will))
            assert_true(time < changeover.old_until || time >= changeover.first.start);
        if (!opens_best_effort(was) && !opens_best_effort(will))
            assert_false(opens_best_effort(is));
    }
    free(sent.entries.items);
}

TEST(no_window_of_both_lists_is_lost_to_the_kernels_early_switch)
{
    int harmless = 0, punctual = 0;
    srand(1);
    for (int trial = 0; trial < 2000; trial++) {
        uint32_t before[UNITS], after[2 * UNITS];
        for (size_t i = 0; i < UNITS; i++)
            before[i] = i && rand() % 2 ? before[i - 1] : 1U << rand() % 4 >> 1;
        for (size_t i = 0; i < COUNT_OF(after); i++)
            after[i] = rand() % 4 ? before[i % UNITS] : 1U << rand() % 4 >> 1;
        struct gcl old = gcl_of(before, UNITS);
        struct gcl new = gcl_of(after, trial % 2 ? UNITS : 2 * UNITS);
        nanos at = NOW + 2 * UNITS * UNIT, earliest = at - rand() % (2 * UNITS) * UNIT;
        struct changeover changeover = changeover_choose(&old, &new, at, earliest);
        assert_true(changeover.old_until >= earliest &&
                    changeover.old_until <= changeover.first.start);
        if (changeover.harmless)
            check_shared_windows_survive(&old, &new, changeover);
        harmless += changeover.harmless;
        punctual += changeover.old_until <= at;
        free(old.entries.items);
        free(new.entries.items);
    }
    assert_true(harmless >= 1990 && punctual >= 1800);
}

TEST(a_list_that_begins_after_an_idle_gap_is_sent_as_it_is)
{
    struct gcl old = gcl_of((uint32_t[]){2, BEST_EFFORT, BEST_EFFORT, BEST_EFFORT}, 4);
    struct gcl new = gcl_of((uint32_t[]){2, 4, BEST_EFFORT, BEST_EFFORT}, 4);
    struct changeover changeover = changeover_choose(&old, &new, NOW, NOW - SECOND);
    assert_true(changeover.harmless);
    assert_int_equal(changeover.first.index, 0);
    assert_int_equal(changeover.first.start, NOW);
    assert_int_equal(changeover.old_until, NOW);
    free(old.entries.items);
    free(new.entries.items);
}

TEST(a_port_that_is_never_idle_loses_one_window)
{
    struct gcl list = gcl_of((uint32_t[]){2, 4, 2, 8}, 4);
    struct changeover changeover = changeover_choose(&list, &list, NOW, NOW - SECOND);
    assert_false(changeover.harmless);
    assert_int_equal(changeover.first.start - changeover.old_until, UNIT);
    free(list.entries.items);
}

TEST(lists_are_equal_only_in_the_same_phase)
{
    struct gcl list = gcl_of((uint32_t[]){2, 1, 1, 4}, 4), other = list;
    other.base_time = -4 * UNIT;
    assert_true(gcl_equal(&list, &other));
    other.base_time = 1;
    assert_false(gcl_equal(&list, &other));
    other.base_time = INT64_MIN + 1;
    assert_false(gcl_equal(&list, &other));
    assert_false(gcl_equal(&list, &(struct gcl){0}));
    free(list.entries.items);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_window_of_both_lists_is_lost_to_the_kernels_early_switch),
        cmocka_unit_test(a_list_that_begins_after_an_idle_gap_is_sent_as_it_is),
        cmocka_unit_test(a_port_that_is_never_idle_loses_one_window),
        cmocka_unit_test(lists_are_equal_only_in_the_same_phase),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
