#include "agent/talker/test_frame.h"
#include "proto/bundle/validate.h"
#include "tests/unit.h"

static uint8_t frame[LARGEST_FRAME];

static size_t write_frame(uint32_t size, uint32_t vlan, uint32_t pcp)
{
    static uint8_t destination[] = {3, 1, 2, 3, 4, 5}, source[] = {2, 9, 9, 9, 9, 9};
    const Gatewright__Stream stream = {
        .dst_mac = {MAC_BYTES, destination}, .vlan = vlan, .pcp = pcp};
    const struct test_marker marker = {test_stream_hash("123456789"), 0x01020304, 0x0506};
    return test_frame_write(frame, size, &stream, source, &marker);
}

TEST(a_tagged_frame_has_the_documented_bytes)
{
    static const uint8_t expected[] = {3,    1,    2,    3, 4,    5,   2,    9,    9,    9,
                                       9,    9,    0x81, 0, 0xA0, 100, 0x88, 0xB5, 0xCB, 0xF4,
                                       0x39, 0x26, 1,    2, 3,    4,   5,    6,    0};
    assert_int_equal(write_frame(64, 100, 5), 60);
    assert_memory_equal(frame, expected, sizeof expected);
}

TEST(an_untagged_frame_has_its_marker_right_after_the_ethertype)
{
    static const uint8_t expected[] = {0x88, 0xB5, 0xCB, 0xF4, 0x39, 0x26, 1, 2, 3, 4, 5, 6, 0};
    write_frame(64, 0, 0);
    assert_memory_equal(frame + 2 * MAC_BYTES, expected, sizeof expected);
}

TEST(a_tiny_frame_keeps_its_header)
{
    assert_int_equal(write_frame(1, 0, 3), 18);
    assert_int_equal(write_frame(32, 100, 5), 18 + TEST_MARKER_BYTES);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_tagged_frame_has_the_documented_bytes),
        cmocka_unit_test(an_untagged_frame_has_its_marker_right_after_the_ethertype),
        cmocka_unit_test(a_tiny_frame_keeps_its_header),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
