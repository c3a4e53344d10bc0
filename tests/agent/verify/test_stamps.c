#include "agent/verify/capture/live.h"

#include "tests/unit.h"

static const struct hwtstamp_config unused = {0};
static const struct hwtstamp_config for_ptp = {.tx_type = HWTSTAMP_TX_ONESTEP_SYNC,
                                               .rx_filter = HWTSTAMP_FILTER_PTP_V2_EVENT};
static const struct hwtstamp_config for_all = {.tx_type = HWTSTAMP_TX_ON,
                                               .rx_filter = HWTSTAMP_FILTER_ALL};

TEST(a_setting_that_ptp4l_made_is_never_written)
{
    assert_int_equal(live_stamp_plan(STAMPS_AUTO, &for_ptp), USE_HOST_STAMPS);
    assert_int_equal(live_stamp_plan(STAMPS_HARDWARE, &for_ptp), CARD_STAMPS_TAKEN);
    assert_int_equal(live_stamp_plan(STAMPS_AUTO, &for_all), USE_CARD_STAMPS);
    assert_int_equal(live_stamp_plan(STAMPS_HARDWARE, &for_all), USE_CARD_STAMPS);
    assert_int_equal(live_stamp_plan(STAMPS_HOST, &for_all), USE_HOST_STAMPS);
}

TEST(an_unused_card_is_set_only_on_request)
{
    assert_int_equal(live_stamp_plan(STAMPS_AUTO, &unused), USE_HOST_STAMPS);
    assert_int_equal(live_stamp_plan(STAMPS_HARDWARE, &unused), SWITCH_CARD_STAMPS_ON);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_setting_that_ptp4l_made_is_never_written),
        cmocka_unit_test(an_unused_card_is_set_only_on_request),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
