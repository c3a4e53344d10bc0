#include <stdlib.h>

#include "compiler/gcl/gcl.h"
#include "tests/unit.h"

#define US MICROSECOND

/* A node with two interfaces of 100 Mb/s, so that no entry is shorter than 4.8 us. */
struct bench {
    struct device device;
    uint32_t indexes[2];
    struct interface interfaces[2];
    struct node node;
    struct network network;
    struct gcl_plan lists[2];
};

static int set_up(void **state)
{
    struct bench *bench = *state = NEW(struct bench, 1);
    bench->device = *device_profile(0);
    bench->indexes[1] = 1;
    bench->interfaces[0].rate_bps = bench->interfaces[1].rate_bps = 100000000;
    bench->node =
        (struct node){.device = &bench->device, .interfaces = bench->indexes, .interface_count = 2};
    bench->network = (struct network){
        .cycle = 1000 * US, .nodes = &bench->node, .interfaces = bench->interfaces};
    return 0;
}

static int tear_down(void **state)
{
    struct bench *bench = *state;
    free(bench->lists[0].entries.items);
    free(bench->lists[1].entries.items);
    free(bench);
    return 0;
}

static struct opening opening(nanos start, nanos length, uint8_t traffic_class)
{
    return (struct opening){.start = start * US,
                            .gate = length * US,
                            .clearance = 10 * US,
                            .reserved = length * US,
                            .traffic_class = traffic_class};
}

#define OPENINGS(...)                                                                \
    (struct openings)                                                                \
    {                                                                                \
        (struct opening[]){__VA_ARGS__}, COUNT_OF(((struct opening[]){__VA_ARGS__})) \
    }

static enum gate_limit fit(const struct bench *bench, struct openings openings)
{
    return gates_fit_interface(&bench->network, 0, openings);
}

/* Expects the entries as "STATES:MICROSECONDS ...". */
static void assert_list(struct bench *bench, struct openings openings, const char *expected)
{
    const struct openings both[2] = {openings};
    assert_int_equal(gcls_build(&bench->network, 0, both, bench->lists), GATES_FIT);
    char *text = mem_text("");
    for (size_t i = 0; i < bench->lists[0].entries.count; i++) {
        const struct gcl_plan_entry *entry = &bench->lists[0].entries.items[i];
        char *longer = mem_format("%s%s%u:%s", text, i ? " " : "", entry->gate_states,
                                  format_decimal(entry->interval, US).text);
        free(text);
        text = longer;
    }
    assert_string_equal(text, expected);
    free(text);
}

static void a_list_repeats_at_its_own_shortest_cycle(void **state)
{
    struct bench *bench = *state;
    assert_list(bench, OPENINGS(opening(30, 20, 1), opening(530, 20, 1)), "2:20 1:480");
    assert_int_equal(bench->lists[0].cycle, 500 * US);
    assert_int_equal(bench->lists[0].base_time, 30 * US);
}

static void a_window_across_the_cycles_end_is_one_entry(void **state)
{
    assert_list(*state, OPENINGS(opening(100, 20, 1), opening(990, 30, 2)), "2:20 1:870 4:30 1:80");
}

static void a_gate_stays_open_over_a_gap_too_short_for_an_entry(void **state)
{
    assert_list(*state, OPENINGS(opening(0, 20, 1), opening(24, 20, 2)), "2:24 4:20 1:956");
}

static void best_effort_stays_shut_until_a_radios_window_ends(void **state)
{
    struct opening first = opening(0, 20, 1), second = opening(100, 20, 1);
    first.reserved = 600 * US;
    assert_list(*state, OPENINGS(first, second), "2:20 0:80 2:20 0:480 1:400");
}

static void scarce_entries_go_to_the_longest_gaps(void **state)
{
    struct bench *bench = *state;
    const struct openings three =
        OPENINGS(opening(0, 20, 1), opening(100, 20, 2), opening(400, 20, 3));
    bench->device.max_entries = 3;
    assert_int_equal(fit(bench, three), GATES_OVER_ENTRIES);
    bench->device.max_entries = 5;
    assert_list(bench, three, "2:100 4:20 1:280 8:20 1:580");
}

static void long_entries_are_cut_on_the_devices_step(void **state)
{
    struct bench *bench = *state;
    bench->device.max_entry = 400 * US;
    bench->device.step = US;
    assert_list(bench, OPENINGS(opening(0, 20, 1)), "2:20 1:326 1:327 1:327");
}

static void best_effort_pauses_before_software_taprio_loses_count_of_bytes(void **state)
{
    struct bench *bench = *state;
    bench->network.cycle = 2 * SECOND;
    const struct openings one = OPENINGS(opening(0, 20, 1));
    assert_list(bench, one, "2:20 1:999987.6 0:4.8 1:999987.6");
    bench->network.best_effort.cycle_share = WHOLE_SHARE - WHOLE_SHARE / 100000;
    assert_int_equal(fit(bench, one), GATES_LEAVE_NO_SHARE);
    bench->device.offload = true;
    assert_int_equal(fit(bench, one), GATES_FIT);
}

static void demands_of_best_effort_are_kept(void **state)
{
    struct bench *bench = *state;
    bench->network.best_effort.frame_size = ETHERNET_FULL_FRAME;
    assert_int_equal(fit(bench, OPENINGS(opening(0, 400, 1), opening(500, 400, 2))),
                     GATES_LEAVE_NO_GAP);
    const struct openings packed = OPENINGS(opening(0, 400, 1), opening(400, 400, 2));
    bench->network.best_effort.cycle_share = WHOLE_SHARE / 5;
    assert_int_equal(fit(bench, packed), GATES_FIT);
    bench->network.best_effort.cycle_share += 1;
    assert_int_equal(fit(bench, packed), GATES_LEAVE_NO_SHARE);
}

static void limits_across_ports_are_kept(void **state)
{
    struct bench *bench = *state;
    struct openings both[] = {OPENINGS(opening(0, 20, 1)), OPENINGS(opening(20, 30, 1))};
    bench->device.shared_entries = 3;
    assert_int_equal(gates_fit_node(&bench->network, 0, both), GATES_OVER_SHARED_ENTRIES);
    bench->device.shared_entries = 4;
    bench->device.distinct_instants = true;
    assert_int_equal(gates_fit_node(&bench->network, 0, both), GATES_COINCIDE);
    both[1] = OPENINGS(opening(21, 30, 1));
    assert_int_equal(gates_fit_node(&bench->network, 0, both), GATES_FIT);
}

#define ON_BENCH(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_BENCH(a_list_repeats_at_its_own_shortest_cycle),
        ON_BENCH(a_window_across_the_cycles_end_is_one_entry),
        ON_BENCH(a_gate_stays_open_over_a_gap_too_short_for_an_entry),
        ON_BENCH(best_effort_stays_shut_until_a_radios_window_ends),
        ON_BENCH(scarce_entries_go_to_the_longest_gaps),
        ON_BENCH(long_entries_are_cut_on_the_devices_step),
        ON_BENCH(best_effort_pauses_before_software_taprio_loses_count_of_bytes),
        ON_BENCH(demands_of_best_effort_are_kept),
        ON_BENCH(limits_across_ports_are_kept),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
