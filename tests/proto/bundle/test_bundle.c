#include <stdlib.h>
#include <string.h>

#include "proto/bundle/checksum.h"
#include "proto/bundle/signature.h"
#include "tests/unit.h"

#define SAMPLE "samples/format-1/compilation/"

static struct bundle *read_sample(void)
{
    struct error error;
    struct bundle *bundle = bundle_read(SAMPLE "output/bundles/ap.pb", &error);
    assert_non_null(bundle);
    return bundle;
}

static void assert_refused(const uint8_t *data, size_t size, const char *cause)
{
    struct error error;
    assert_null(bundle_decode(data, size, &error));
    assert_int_equal(error.status, STATUS_BAD_INPUT);
    assert_non_null(strstr(error.message, cause));
}

TEST(the_checksum_is_that_of_ethernet)
{
    assert_int_equal(checksum_of((const uint8_t *)"123456789", 9), 0xcbf43926);
}

TEST(a_format_1_bundle_opens_whole)
{
    struct bundle *bundle = read_sample();
    assert_string_equal(bundle->content->node, "ap");
    assert_int_equal(bundle->header->revision, 7);
    assert_int_equal(bundle->header->cycle_ns, 2 * MILLISECOND);
    assert_int_equal(bundle->content->n_streams, 3);
    assert_true(bundle_port(bundle->content, "wlan0")->radio);
    assert_int_equal(port_sending_time(bundle_port(bundle->content, "lan"), 10), 6720);
    bundle_free(bundle);
}

TEST(every_truncation_and_every_flipped_bit_is_refused)
{
    struct bundle *bundle = read_sample();
    struct bytes file = bundle->file;
    for (size_t size = 0; size < file.size; size++)
        assert_refused(file.data, size, "checksum");
    for (size_t bit = 0; bit < 8 * file.size; bit++) {
        file.data[bit / 8] ^= (uint8_t)(1U << bit % 8);
        assert_refused(file.data, file.size, "checksum");
        file.data[bit / 8] ^= (uint8_t)(1U << bit % 8);
    }
    bundle_free(bundle);
}

/* Changes one field of the sample, and expects a refusal although the checksum is right. */
#define ASSERT_INVALID(field, value, cause)                      \
    do {                                                         \
        struct bundle *bundle = read_sample();                   \
        bundle->header->field = (value);                         \
        struct bytes file = bundle_encode(bundle->header, NULL); \
        assert_refused(file.data, file.size, cause);             \
        free(file.data);                                         \
        bundle_free(bundle);                                     \
    } while (0)

TEST(nonsense_behind_a_right_checksum_is_refused)
{
    ASSERT_INVALID(cycle_ns, 0, "out of range");
    ASSERT_INVALID(content->ports[0]->interface[0], '/', "name");
    ASSERT_INVALID(content->ports[0]->gates->entries[0]->time_interval_ns, 1, "add up");
    ASSERT_INVALID(content->ports[0]->gates->entries[0]->gate_states, 1U << 15, "class");
    ASSERT_INVALID(content->streams[0]->egress[0]->port, 9, "no gate");
    ASSERT_INVALID(content->streams[0]->egress[0]->starts_ns[0], INT64_MAX, "starts");
    ASSERT_INVALID(content->streams[0]->period_ns, 3 * MILLISECOND, "period");
}

TEST(a_later_releases_field_is_passed_over_but_none_has_the_number_0)
{
    struct bundle *bundle = read_sample();
    /* Field 100 is 1. A second field with a padded key follows, and its value is 7. */
    uint8_t bytes[] = {1, 0x80, 0, 7};
    ProtobufCMessageUnknownField field = {100, PROTOBUF_C_WIRE_TYPE_VARINT, 1, bytes};
    ProtobufCMessage *entry = &bundle->content->ports[0]->gates->entries[1]->base;
    entry->n_unknown_fields = 1;
    entry->unknown_fields = &field;
    struct bytes later = bundle_encode(bundle->header, NULL);
    struct error error;
    struct bundle *opened = bundle_decode(later.data, later.size, &error);
    assert_non_null(opened);
    field.len = sizeof bytes;
    struct bytes malformed = bundle_encode(bundle->header, NULL);
    assert_refused(malformed.data, malformed.size, "schema");
    free(malformed.data);
    free(later.data);
    bundle_free(opened);
    bundle_free(bundle);
}

#if GATEWRIGHT_SIGNING
static void assert_untrusted(const struct bundle *bundle, const struct public_key *key,
                             const char *cause)
{
    struct error error;
    assert_false(signature_check(bundle, key, 1, &error));
    assert_non_null(strstr(error.message, cause));
}

TEST(only_the_signed_bytes_pass_under_the_right_key)
{
    struct error error;
    struct public_key key, other = {{1}};
    struct bundle *bundle = read_sample();
    assert_true(public_key_read(SAMPLE "sample-key.pub", &key, &error));
    assert_true(signature_check(bundle, &key, 1, &error));
    assert_untrusted(bundle, &other, "not trusted");
    bundle->envelope->bundle.data[20] ^= 1;
    assert_untrusted(bundle, &key, "altered");
    bundle->envelope->signature.len = 0;
    assert_untrusted(bundle, &key, "not signed");
    assert_false(public_key_read(SAMPLE "sample-key", &key, &error));
    bundle_free(bundle);
}
#endif

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_checksum_is_that_of_ethernet),
        cmocka_unit_test(a_format_1_bundle_opens_whole),
        cmocka_unit_test(every_truncation_and_every_flipped_bit_is_refused),
        cmocka_unit_test(nonsense_behind_a_right_checksum_is_refused),
        cmocka_unit_test(a_later_releases_field_is_passed_over_but_none_has_the_number_0),
#if GATEWRIGHT_SIGNING
        cmocka_unit_test(only_the_signed_bytes_pass_under_the_right_key),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
