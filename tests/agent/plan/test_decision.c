#include <string.h>

#include "agent/plan/decision.h"
#include "agent/plan/port_check.h"
#include "tests/agent/plan/bridge.h"
#include "tests/unit.h"

#define US MICROSECOND
#define LATER (moment.now + SECOND)

static const struct moment moment = {1800000000 * SECOND, 1700000000 * SECOND};

enum variant {
    FIRST,
    OTHER_RULES,
    OTHER_GATES,
    OFFLOADED,
    VARIANT_COUNT,
};

static struct deployment *deployments[VARIANT_COUNT];
static struct port_plan plans[VARIANT_COUNT];

static int make_plans(void **state __attribute__((unused)))
{
    for (enum variant variant = FIRST; variant < VARIANT_COUNT; variant++) {
        struct test_bridge bridge = {
            .streams = {{variant == OTHER_RULES ? 2 : 1, .traffic_class = 1, .size = 1000,
                         .frame_count = 1, .gate = 100 * US, .instance_count = 1,
                         .starts = {variant == OTHER_GATES ? 200 * US : 0}}},
            .offload = variant == OFFLOADED};
        deployments[variant] = bridge_deployment(&bridge);
        plans[variant] = bridge_plan(deployments[variant], "out");
    }
    return 0;
}

static int free_plans(void **state __attribute__((unused)))
{
    for (enum variant variant = FIRST; variant < VARIANT_COUNT; variant++) {
        port_plan_free(&plans[variant]);
        deployment_free(deployments[variant]);
    }
    return 0;
}

static struct port_state running(enum variant variant)
{
    const struct port_plan *plan = &plans[variant];
    struct applied_marker marker = {.complete = true,
                                    .plan = plan->digest,
                                    .gates = plan->gates_digest,
                                    .link = link_digest(plan->link),
                                    .qdiscs = 7,
                                    .clock_epoch = moment.epoch};
    return (struct port_state){.link = plan->link,
                               .root = ROOT_OURS,
                               .filter_qdisc = FILTER_QDISC_CLSACT,
                               .programs = {1, 2},
                               .qdiscs = 7,
                               .marker = marker_parse(marker_format(&marker).text)};
}

static struct decision at_once(struct port_state port, enum variant from, enum variant to)
{
    static struct port_plans choices;
    choices = (struct port_plans){.known = plans[from], .after = plans[to]};
    return port_decide(&port, &choices, 0, moment);
}

static struct decision later(struct port_state port, enum variant from, enum variant to)
{
    static struct port_plans choices;
    choices = (struct port_plans){.before = plans[from], .after = plans[to]};
    return port_decide(&port, &choices, LATER, moment);
}

TEST(a_port_gets_the_least_that_will_do)
{
    assert_int_equal(at_once(running(FIRST), FIRST, FIRST).action, ACTION_NONE);
    assert_int_equal(at_once(running(FIRST), FIRST, OTHER_RULES).action, ACTION_SWAP_RULES);
    assert_int_equal(at_once(running(FIRST), FIRST, OTHER_GATES).action, ACTION_CHANGE);
    assert_int_equal(at_once(running(FIRST), FIRST, OFFLOADED).action, ACTION_SET_UP);
    assert_int_equal(at_once(running(FIRST), OFFLOADED, OTHER_GATES).action, ACTION_SET_UP);
    struct port_state port = running(FIRST);
    assert_int_equal(port_decide(&port, &(struct port_plans){0}, 0, moment).action, ACTION_CLEAR);
}

static void check_is_set_up_again(struct port_state port, enum finding finding)
{
    struct decision decision = at_once(port, FIRST, FIRST);
    assert_string_equal(finding_name(decision.finding), finding_name(finding));
    assert_int_equal(decision.action, ACTION_SET_UP);
}

TEST(gates_that_the_driver_restores_are_left_alone_after_a_flap)
{
    struct port_state port = running(OFFLOADED);
    struct link flapped = *port.link;
    flapped.carrier_changes += 2;
    port.link = &flapped;
    port.taprio.offload = true;
    assert_int_equal(at_once(port, OFFLOADED, OFFLOADED).action, ACTION_SET_UP);
    flapped.restores_gates = true;
    assert_int_equal(at_once(port, OFFLOADED, OFFLOADED).action, ACTION_NONE);
    port.taprio.offload = false;
    assert_int_equal(port_health(&port, moment), FOUND_LINK_RESET);
}

TEST(whatever_stops_gates_without_a_sign_is_found)
{
    struct port_state port = running(FIRST);
    struct link flapped = *port.link;
    flapped.carrier_changes += 2;
    port.link = &flapped;
    check_is_set_up_again(port, FOUND_LINK_RESET);
    port = running(FIRST);
    port.marker.clock_epoch += MILLISECOND;
    check_is_set_up_again(port, FOUND_CLOCK_STEP);
    port = running(FIRST);
    port.qdiscs++;
    check_is_set_up_again(port, FOUND_ALTERED);
    port = running(FIRST);
    port.marker = marker_parse("gatewright+clsact/9:1:2");
    assert_true(port.marker.ours && port.marker.owns_clsact);
    check_is_set_up_again(port, FOUND_UNFINISHED);
    port = running(FIRST);
    port.taprio = (struct taprio){.readable = true, .operating = plans[OTHER_GATES].gcl};
    check_is_set_up_again(port, FOUND_OTHER_LIST);
}

TEST(a_pending_changeover_is_kept_or_called_off_and_needs_the_old_gates_first)
{
    struct port_state pending = running(OTHER_GATES);
    pending.marker.plan_before = plans[FIRST].digest;
    pending.marker.gates_before = plans[FIRST].gates_digest;
    pending.marker.at = pending.marker.settled_at = LATER;
    assert_int_equal(later(running(FIRST), FIRST, OTHER_GATES).action, ACTION_CHANGE);
    assert_int_equal(later(pending, FIRST, OTHER_GATES).action, ACTION_NONE);
    assert_int_equal(at_once(pending, FIRST, FIRST).action, ACTION_CHANGE);
    assert_int_equal(at_once(pending, FIRST, OTHER_GATES).action, ACTION_CHANGE);
    pending.qdiscs++;
    struct decision decision = later(pending, FIRST, OTHER_GATES);
    assert_true(decision.interim && decision.to->digest == plans[FIRST].digest);
}

static void check_refusal(struct link link, const char *cause)
{
    struct error error;
    struct port_plan plan = port_plan_make(deployments[FIRST], &link, bridge_links());
    assert_int_equal(port_plan_check(&plan, &error), !cause);
    assert_true(!cause || strstr(error.message, cause));
    port_plan_free(&plan);
}

TEST(an_entry_whose_bytes_taprio_cannot_count_is_refused)
{
    struct error error;
    struct link link = *plans[FIRST].link;
    link.speed_mbps = 10000;
    struct port_plan plan = port_plan_make(deployments[FIRST], &link, bridge_links());
    plan.gcl.entries.items[0].interval = 1717986917;
    assert_true(port_plan_check(&plan, &error));
    plan.gcl.entries.items[0].interval += 2;
    assert_false(port_plan_check(&plan, &error));
    assert_non_null(strstr(error.message, "count the bytes"));
    plan.offload = link.has_phc = true;
    assert_true(port_plan_check(&plan, &error));
    port_plan_free(&plan);
}

TEST(an_interface_that_cannot_do_it_is_refused)
{
    const struct link good = *plans[FIRST].link;
    struct link link = good;
    link.speed_mbps = 0;
    check_refusal(link, NULL);
    link.speed_mbps = 10;
    check_refusal(link, "needs a link of 100 Mbps");
    link = good;
    link.queue_count = 1;
    check_refusal(link, NULL);
    link.raw_ip = true;
    check_refusal(link, "run a tunnel over it");
    link = good;
    link.mtu = 977;
    check_refusal(link, "frames of 1000 bytes need 978");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_port_gets_the_least_that_will_do),
        cmocka_unit_test(gates_that_the_driver_restores_are_left_alone_after_a_flap),
        cmocka_unit_test(whatever_stops_gates_without_a_sign_is_found),
        cmocka_unit_test(a_pending_changeover_is_kept_or_called_off_and_needs_the_old_gates_first),
        cmocka_unit_test(an_interface_that_cannot_do_it_is_refused),
        cmocka_unit_test(an_entry_whose_bytes_taprio_cannot_count_is_refused),
    };
    return cmocka_run_group_tests(tests, make_plans, free_plans);
}
