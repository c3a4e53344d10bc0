#include <arpa/inet.h>
#include <linux/pkt_cls.h>
#include <stdlib.h>
#include <string.h>

#include "tests/agent/datapath/machine.h"
#include "tests/agent/plan/bridge.h"
#include "tests/unit.h"

#define US MICROSECOND
#define NOW (1800000000 * SECOND)
#define TAG (TEST_PCP << 13 | TEST_VLAN)

enum {
    DROPPED = -1,
    SIZE = 105, /* 10 us on the wire */
};

static const struct test_stream pair = {1,
                                        .traffic_class = 2,
                                        .size = SIZE,
                                        .frame_count = 2,
                                        .gate = 50 * US,
                                        .accept_before = 100 * US,
                                        .accept_after = 40 * US,
                                        .instance_count = 1,
                                        .starts = {1000 * US}};

static struct machine load_bridges(enum direction direction, const struct test_bridge *old,
                                   const struct test_bridge *new)
{
    struct deployment *bridges[] = {old ? bridge_deployment(old) : NULL, bridge_deployment(new)};
    const char *interface = direction == INGRESS ? "in" : "out";
    struct port_plan plans[] = {bridge_plan(bridges[0], interface),
                                bridge_plan(bridges[1], interface)};
    struct machine machine = machine_load(direction, &plans[0], &plans[1]);
    for (size_t i = 0; i < COUNT_OF(plans); i++) {
        port_plan_free(&plans[i]);
        deployment_free(bridges[i]);
    }
    return machine;
}

static struct machine load_stream(struct test_stream stream)
{
    return load_bridges(EGRESS, NULL, &(struct test_bridge){.streams = {stream}});
}

/* With its tag beside it, as the kernel has a frame that it received. */
static struct test_packet frame_of(uint8_t id, uint32_t size)
{
    return (struct test_packet){.facts = {.len = size - 8,
                                          .vlan_present = 1,
                                          .vlan_tci = TAG,
                                          .vlan_proto = htons(0x8100),
                                          .priority = 6,
                                          .ingress_ifindex = IN_INDEX,
                                          .ifindex = OUT_INDEX},
                                .bytes = {3, 0, 0, 0, 0, id, [12] = 0x88, 0xb5}};
}

static int class_of(struct machine *machine, struct test_packet packet, nanos time)
{
    int verdict = machine_run(machine, &packet, NOW + time);
    assert_true(verdict == TC_ACT_SHOT || verdict == TC_ACT_UNSPEC);
    return verdict == TC_ACT_SHOT ? DROPPED : (int)packet.facts.priority;
}

TEST(a_frame_is_accepted_from_before_until_after_the_start_both_included)
{
    struct machine machine = load_stream((struct test_stream){
        1, 2, SIZE, 1, 90 * US, 100 * US, 40 * US, 1, {30 * US}, false, false});
    const struct test_packet frame = frame_of(1, SIZE);
    assert_int_equal(class_of(&machine, frame, -70 * US - 1), DROPPED);
    assert_int_equal(class_of(&machine, frame, -70 * US), 2);
    assert_int_equal(class_of(&machine, frame, TEST_CYCLE + 70 * US), 2);
    assert_int_equal(class_of(&machine, frame, 2 * TEST_CYCLE + 70 * US + 1), DROPPED);
    assert_int_equal(machine.maps.rules.items[0].counters.frames[COUNT_OFF_TIME], 2);
    assert_int_equal(machine.maps.rules.items[0].counters.frames[COUNT_PASSED], 2);
    machine_free(&machine);
}

TEST(the_search_finds_every_instance_of_a_jittered_stream)
{
    static const uint32_t counts[] = {1, 2, 4, 5, 8, 10, 16, 20, 25, 32, 40};
    srand(1);
    for (size_t c = 0; c < COUNT_OF(counts); c++) {
        struct test_stream stream = {1,       3,         SIZE, 1,     30 * US, 15 * US,
                                     10 * US, counts[c], {0},  false, false};
        for (uint32_t i = 0; i < stream.instance_count; i++)
            stream.starts[i] = TEST_CYCLE / stream.instance_count * i + rand() % 50 * US;
        struct machine machine = load_stream(stream);
        /* Each try is in a cycle of its own, in either order, as after steps of the clock. */
        for (nanos phase = 0; phase < TEST_CYCLE; phase += 2500) {
            bool accepted = false;
            for (uint32_t i = 0; i < stream.instance_count; i++)
                accepted |= nanos_wrap(phase - stream.starts[i] + 15 * US, TEST_CYCLE) <= 25 * US;
            nanos time = phase + (phase % 5000 ? phase : -phase) * TEST_CYCLE;
            assert_int_equal(class_of(&machine, frame_of(1, SIZE), time), accepted ? 3 : DROPPED);
        }
        machine_free(&machine);
    }
}

TEST(an_instance_gets_its_frames_and_only_those_that_leave_before_the_gate_shuts)
{
    struct machine machine = load_stream(pair);
    const struct test_packet frame = frame_of(1, SIZE);
    assert_int_equal(class_of(&machine, frame_of(1, SIZE + 1), 950 * US), DROPPED);
    assert_int_equal(class_of(&machine, frame, 950 * US), 2);
    assert_int_equal(class_of(&machine, frame, 960 * US), 2);
    assert_int_equal(class_of(&machine, frame, 970 * US), DROPPED);
    /* The second would end at 50 us, and an exact fit fails in taprio. */
    assert_int_equal(class_of(&machine, frame, TEST_CYCLE + 1030 * US), 2);
    assert_int_equal(class_of(&machine, frame, TEST_CYCLE + 1030 * US), DROPPED);
    struct test_packet stray = frame;
    stray.facts.ingress_ifindex = SPARE_INDEX;
    assert_int_equal(class_of(&machine, stray, 2 * TEST_CYCLE + 1000 * US), DROPPED);
    const uint64_t counters[COUNTER_COUNT] = {3, 1, 1, 1, 1};
    assert_memory_equal(machine.maps.rules.items[0].counters.frames, counters, sizeof counters);
    machine_free(&machine);
}

TEST(a_stream_is_known_by_address_vlan_and_pcp_wherever_the_tag_is)
{
    struct test_bridge bridge = {.streams = {pair, pair}};
    bridge.streams[1].untagged = true;
    bridge.streams[1].traffic_class = 4;
    bridge.streams[1].starts[0] += 50 * US;
    struct machine machine = load_bridges(EGRESS, NULL, &bridge);
    static const struct {
        uint16_t beside_type, beside_tag, type, tag;
        int expected;
    } cases[] = {
        {0x8100, TAG | 0x1000, 0x0800, 0, 2},
        {0, 0, 0x8100, TAG, 2},
        {0, 0, 0x0800, TAG, 4},
        {0x8100, TAG + 1, 0x0800, 0, 0},
        {0, 0, 0x8100, TAG ^ 0x2000, 0},
        {0x88a8, TAG, 0x0800, 0, 0},
        {0, 0, 0x88a8, TAG, 0},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct test_packet frame = frame_of(1, SIZE);
        frame.facts.vlan_present = cases[i].beside_type != 0;
        frame.facts.vlan_proto = htons(cases[i].beside_type);
        frame.facts.vlan_tci = cases[i].beside_tag;
        memcpy(frame.bytes + 12, (uint16_t[]){htons(cases[i].type), htons(cases[i].tag)}, 4);
        assert_int_equal(class_of(&machine, frame, (nanos)i * TEST_CYCLE + 990 * US),
                         cases[i].expected);
    }
    assert_int_equal(class_of(&machine, frame_of(9, SIZE), 990 * US), 0);
    machine_free(&machine);
}

TEST(best_effort_is_dropped_while_blocked_or_if_it_fits_no_gap)
{
    struct machine machine = load_stream(pair);
    machine.maps.control.times.best_effort_blocked_until = NOW + 10;
    machine.maps.control.longest_best_effort = 500;
    struct test_packet large = frame_of(9, 509);
    assert_int_equal(class_of(&machine, frame_of(9, 508), 9), DROPPED);
    assert_int_equal(class_of(&machine, frame_of(9, 508), 10), 0);
    assert_int_equal(class_of(&machine, large, 10), DROPPED);
    large.facts.gso_size = 100;
    assert_int_equal(class_of(&machine, large, 10), 0);
    machine_free(&machine);
}

TEST(in_a_changeover_the_window_and_not_the_arrival_picks_the_rules)
{
    struct test_bridge old = {.streams = {pair}}, new = {.streams = {pair, pair}};
    new.streams[0].traffic_class = UNHELD_CLASS;
    new.streams[1].id = 2;
    new.streams[1].starts[0] = 2000 * US;
    struct machine machine = load_bridges(EGRESS, &old, &new);
    nanos at = NOW + TEST_CYCLE + 1000 * US;
    machine.maps.control.times =
        (struct rule_times){.old_until = at, .new_from = at, .settled_at = at, .held_until = at};
    assert_int_equal(class_of(&machine, frame_of(1, SIZE), 950 * US), HELD_PRIORITY_BIT | 2);
    assert_int_equal(class_of(&machine, frame_of(2, SIZE), 2000 * US), 0);

    struct test_packet early = frame_of(1, SIZE);
    machine_run(&machine, &early, at - 50 * US);
    assert_int_equal(early.facts.priority, HELD_PRIORITY_BIT | SPARE_PRIORITY);
    assert_int_equal(early.facts.tstamp, at - MACHINE_EPOCH);
    assert_int_equal(class_of(&machine, frame_of(2, SIZE), TEST_CYCLE + 2000 * US), 2);
    assert_int_equal(class_of(&machine, frame_of(1, SIZE), 2 * TEST_CYCLE + 950 * US),
                     UNHELD_CLASS);
    machine_free(&machine);
}

TEST(ingress_sends_a_copy_to_each_port_by_the_rules_of_the_moment)
{
    struct test_bridge old = {.streams = {pair}}, new = old;
    new.streams[0].copied = true;
    struct machine machine = load_bridges(INGRESS, &old, &new);
    machine.maps.control.times.old_until = NOW;
    struct test_packet before = frame_of(1, SIZE), after = before, other = frame_of(2, SIZE);
    assert_int_equal(machine_run(&machine, &before, NOW - 1), TC_ACT_REDIRECT);
    assert_memory_equal(before.targets, ((uint32_t[]){OUT_INDEX, 0}), 2 * sizeof(uint32_t));
    assert_int_equal(machine_run(&machine, &after, NOW), TC_ACT_REDIRECT);
    assert_memory_equal(after.targets, ((uint32_t[]){OUT_INDEX, SPARE_INDEX, 0}),
                        3 * sizeof(uint32_t));
    assert_int_equal(machine_run(&machine, &other, NOW), TC_ACT_UNSPEC);
    machine_free(&machine);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_frame_is_accepted_from_before_until_after_the_start_both_included),
        cmocka_unit_test(the_search_finds_every_instance_of_a_jittered_stream),
        cmocka_unit_test(
            an_instance_gets_its_frames_and_only_those_that_leave_before_the_gate_shuts),
        cmocka_unit_test(a_stream_is_known_by_address_vlan_and_pcp_wherever_the_tag_is),
        cmocka_unit_test(best_effort_is_dropped_while_blocked_or_if_it_fits_no_gap),
        cmocka_unit_test(in_a_changeover_the_window_and_not_the_arrival_picks_the_rules),
        cmocka_unit_test(ingress_sends_a_copy_to_each_port_by_the_rules_of_the_moment),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
