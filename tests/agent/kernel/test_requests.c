/* What we ask of taprio, against what taprio_change of Linux 6.1 and 6.12 demands. */
#include <errno.h>
#include <libmnl/libmnl.h>
#include <linux/pkt_sched.h>
#include <stdlib.h>
#include <string.h>

#include "agent/kernel/replies.h"
#include "agent/kernel/requests.h"
#include "tests/agent/plan/bridge.h"
#include "tests/unit.h"

#define US MICROSECOND

struct asked {
    struct deployment *deployment;
    struct port_plan plan;
    struct nlmsghdr *request;
    struct taprio taprio;
};

static struct nlmsghdr *write_request(const struct port_plan *plan, const struct gcl *list)
{
    struct nlmsghdr *request = mnl_nlmsg_put_header(mem_array(LONGEST_REQUEST, 1));
    mnl_nlmsg_put_extra_header(request, sizeof(struct tcmsg));
    request_taprio(request, plan, list);
    return request;
}

/* The kernel describes a qdisc with the attributes by which it was asked for. */
static struct taprio read_request(const struct nlmsghdr *request)
{
    struct tc_object qdisc;
    assert_true(reply_tc_object(request, &qdisc));
    return reply_taprio(&qdisc);
}

static struct asked ask(struct test_bridge bridge, const struct link *link)
{
    bridge.streams[0] = (struct test_stream){1,
                                             .traffic_class = 1,
                                             .size = 100,
                                             .frame_count = 1,
                                             .gate = 50 * US,
                                             .instance_count = 1,
                                             .starts = {US * 100}};
    struct asked asked = {.deployment = bridge_deployment(&bridge)};
    asked.plan = port_plan_make(asked.deployment, link, bridge_links());
    asked.request = write_request(&asked.plan, &asked.plan.gcl);
    asked.taprio = read_request(asked.request);
    assert_true(gcl_equal(&asked.plan.gcl, &asked.taprio.operating));
    return asked;
}

static void forget(struct asked *asked)
{
    taprio_free(&asked->taprio);
    free(asked->request);
    port_plan_free(&asked->plan);
    deployment_free(asked->deployment);
}

static const struct nlattr *find(const struct nlattr *attribute, const void *end, int type)
{
    for (; (const void *)attribute < end; attribute = mnl_attr_next(attribute))
        if (mnl_attr_get_type(attribute) == type)
            return attribute;
    return NULL;
}

static const void *nested(const struct nlmsghdr *request, int outer, int inner)
{
    const struct nlattr *found = find(mnl_nlmsg_get_payload_offset(request, sizeof(struct tcmsg)),
                                      mnl_nlmsg_get_payload_tail(request), outer);
    found = found ? find(mnl_attr_get_payload(found), mnl_attr_next(found), inner) : NULL;
    return found ? mnl_attr_get_payload(found) : NULL;
}

TEST(full_offload_names_no_clock_and_nothing_that_drivers_may_lack)
{
    struct asked asked =
        ask((struct test_bridge){.offload = true}, links_find(bridge_links(), "out"));
    assert_true(asked.taprio.offload && !asked.taprio.txtime_assist);
    assert_null(nested(asked.request, TCA_OPTIONS, TCA_TAPRIO_ATTR_SCHED_CLOCKID));
    assert_null(nested(asked.request, TCA_OPTIONS, TCA_TAPRIO_ATTR_TC_ENTRY));
    assert_null(nested(asked.request, TCA_STAB, TCA_STAB_BASE));
    assert_int_equal(queue_tree_of(&asked.plan).count, 0);
    const struct tc_mqprio_qopt *classes =
        nested(asked.request, TCA_OPTIONS, TCA_TAPRIO_ATTR_PRIOMAP);
    for (int i = 0; i < PRIORITY_COUNT; i++) {
        assert_int_equal(classes->prio_tc_map[i], i < 8 ? i : 0);
        assert_int_equal(classes->count[i], i < 8);
        assert_int_equal(classes->offset[i], i < 8 ? i : 0);
    }
    forget(&asked);
}

TEST(the_size_table_gives_the_bundles_sending_time_at_any_speed)
{
    static const uint32_t speeds[] = {0, 100, 1000, 10000};
    for (size_t i = 0; i < COUNT_OF(speeds); i++) {
        struct link link = *links_find(bridge_links(), "out");
        link.speed_mbps = speeds[i];
        struct asked asked = ask((struct test_bridge){0}, &link);
        assert_true(!asked.taprio.offload && asked.taprio.clock == CLOCK_TAI);
        const struct tc_sizespec *table = nested(asked.request, TCA_STAB, TCA_STAB_BASE);
        const uint16_t *sizes = nested(asked.request, TCA_STAB, TCA_STAB_DATA);
        assert_int_equal(table->overhead + table->cell_align, 0);
        for (uint32_t bytes = 14; bytes <= 1518; bytes++) {
            nanos time =
                sending_time((uint32_t)sizes[bytes] << table->size_log, link_assumed_rate(&link));
            nanos wanted = ((bytes < 60 ? 60 : bytes) + 24) * 80;
            assert_in_range(time, wanted - (speeds[i] ? 4 : 800), wanted);
        }
        forget(&asked);
    }
}

TEST(frames_take_no_time_at_a_radios_gate)
{
    struct asked asked =
        ask((struct test_bridge){.radio = true}, links_find(bridge_links(), "out"));
    const struct tc_sizespec *table = nested(asked.request, TCA_STAB, TCA_STAB_BASE);
    assert_true(table->overhead < -65535 && !table->tsize);
    forget(&asked);
}

TEST(the_longest_list_fits_its_attribute_and_the_request_its_buffer)
{
    struct link link = *links_find(bridge_links(), "out");
    link.mtu = link.max_mtu = 65535;
    struct asked asked = ask((struct test_bridge){0}, &link);
    struct gcl list = {.cycle_time = MOST_ENTRIES * US};
    for (uint32_t i = 0; i < MOST_ENTRIES; i++)
        PUSH(list.entries, (struct gcl_entry){i % 256, US});
    struct nlmsghdr *request = write_request(&asked.plan, &list);
    struct taprio taprio = read_request(request);
    assert_true(request->nlmsg_len < LONGEST_REQUEST - 64 && gcl_equal(&list, &taprio.operating));
    taprio_free(&taprio);
    free(request);
    free(list.entries.items);
    forget(&asked);
}

TEST(a_refusal_brings_the_kernels_own_words_also_at_the_end_of_a_dump)
{
    for (uint16_t type = NLMSG_ERROR; type <= NLMSG_DONE; type++) {
        uint32_t buffer[32];
        struct nlmsghdr *reply = mnl_nlmsg_put_header(buffer);
        reply->nlmsg_type = type;
        reply->nlmsg_flags = NLM_F_ACK_TLVS | (type == NLMSG_ERROR ? NLM_F_CAPPED : 0);
        size_t size = type == NLMSG_ERROR ? sizeof(struct nlmsgerr) : sizeof(int);
        *(int *)mnl_nlmsg_put_extra_header(reply, size) = -EBUSY;
        mnl_attr_put_strz(reply, NLMSGERR_ATTR_MSG, "not now");
        struct reply_end end = reply_end_of(reply);
        assert_true(end.ended && end.cause == EBUSY);
        assert_string_equal(end.reason, "not now");
        assert_false(reply_fits(reply, (int)reply->nlmsg_len - 1));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(full_offload_names_no_clock_and_nothing_that_drivers_may_lack),
        cmocka_unit_test(the_size_table_gives_the_bundles_sending_time_at_any_speed),
        cmocka_unit_test(frames_take_no_time_at_a_radios_gate),
        cmocka_unit_test(the_longest_list_fits_its_attribute_and_the_request_its_buffer),
        cmocka_unit_test(a_refusal_brings_the_kernels_own_words_also_at_the_end_of_a_dump),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
