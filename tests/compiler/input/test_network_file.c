/* What a network file becomes in the model. The messages are tested through the program. */
#include "tests/unit.h"

#include <stdlib.h>

#include "compiler/input/network_file.h"
#include "tests/memory_files.h"

#define NODES                                                                                \
    "link_defaults: {rate: 1Gbps, processing: 3us}\n"                                        \
    "radios: {r: {uplink: {histogram: delays, unit: ms}, downlink: {min: 4ms, max: 9ms}}}\n" \
    "nodes: [{name: a, type: station}, {name: ap, type: wireless-bridge},\n"                 \
    "        {name: u, type: wireless-station}, {name: v, type: wireless-station}]\n"
#define LINKS "links: [{a: a, b: ap}, {a: u, b: ap, radio: r}]\n"
#define ENDS "talker: a, listener: u, period: 20ms, size: 64"

static struct network *load_with(const char *text, const char *delays)
{
    struct error error;
    struct network *network = network_load(
        MEMORY_FILES(TEXT_FILE("network", text), TEXT_FILE("delays", delays)), "network", &error);
    if (!network)
        print_error("%s\n", error.message);
    assert_non_null(network);
    return network;
}

static struct network *load(const char *text)
{
    return load_with(text, "1 3\n2 0\n");
}

static const char *interface_of(const struct network *network, uint32_t port)
{
    return network->interfaces[network->ports[port].interface].name;
}

TEST(streams_get_their_defaults)
{
    struct network *network =
        load(NODES LINKS "streams: [{name: plain, " ENDS "},\n"
                         "  {name: burst, talker: u, listener: [a], period: 30ms, size: 100 200,\n"
                         "   frames: 2, max_transit: 5ms}]");
    const struct stream *plain = &network->streams[0], *burst = &network->streams[1];
    assert_int_equal(network->cycle, 60 * MILLISECOND);
    assert_int_equal(plain->max_latency, plain->period);
    assert_int_equal(plain->max_transit, UNBOUNDED);
    assert_int_equal(plain->priority, 1);
    assert_int_equal(plain->gamma, UNSET_SHARE);
    assert_int_equal(burst->max_latency, UNBOUNDED);
    assert_int_equal(burst->frame_count, 4);
    assert_memory_equal(burst->sizes, ((uint32_t[]){100, 200, 100, 200}), 4 * sizeof(uint32_t));
    network_free(network);
}

TEST(unnamed_interfaces_pass_over_named_ones)
{
    struct network *network = load(NODES "links: [{a: a, b: ap}, {a: u, b: ap/eth0, radio: r},\n"
                                         "        {a: v, b: ap, radio: r}]\n"
                                         "streams: [{name: s, " ENDS "}]");
    assert_string_equal(interface_of(network, 0), "eth0");
    assert_string_equal(interface_of(network, 1), "eth1");
    assert_string_equal(interface_of(network, 3), "eth0");
    assert_string_equal(interface_of(network, 5), "eth2");
    network_free(network);
}

TEST(radio_links_share_an_interface_and_a_medium)
{
    struct network *network = load(NODES "links: [{a: a, b: ap},\n"
                                         "  {a: u, b: ap/wlan0, radio: r, medium: m},\n"
                                         "  {a: ap/wlan0, b: v, radio: r, medium: m}]\n"
                                         "streams: [{name: s, " ENDS "}]");
    const struct port *ports = network->ports;
    assert_int_equal(ports[3].interface, ports[4].interface);
    for (uint32_t i = 0; i < network->port_count; i++)
        assert_int_equal(ports[i].resource, i < 2 ? i : 2);
    /* The uplink leaves the station, whichever end that is. */
    assert_int_equal(ports[2].radio->points[0].bounds.least, MILLISECOND);
    assert_int_equal(ports[4].radio->points[0].bounds.least, 4 * MILLISECOND);
    assert_ptr_equal(ports[5].radio, ports[2].radio);
    assert_int_equal(ports[2].processing, 0);
    network_free(network);
}

TEST(a_node_refines_the_bridges_device)
{
    struct network *network = load("bridge_device: felix\n"
                                   "nodes: [{name: a, type: station}, {name: b, type: bridge},\n"
                                   "        {name: c, type: bridge, device: {queues: 3}}]\n"
                                   "links: []\nstreams: []");
    assert_string_equal(network->nodes[0].device->profile, "software");
    assert_int_equal(network->nodes[1].device->queues, 8);
    assert_string_equal(network->nodes[2].device->profile, "felix");
    assert_int_equal(network->nodes[2].device->queues, 3);
    network_free(network);
}

TEST(an_assigned_address_never_changes)
{
    struct network *network = load(NODES LINKS "streams: [{name: pose, " ENDS "}]");
    assert_string_equal(format_mac(network->streams[0].dst_mac).text, "03:43:07:19:b6:9c");
    network_free(network);
}

TEST(an_assigned_address_gives_way_in_any_order)
{
#define POSE "{name: pose, " ENDS "}"
#define SQUATTER "{name: z, dst_mac: '03:43:07:19:b6:9c', " ENDS "}"
    struct network *one = load(NODES LINKS "streams: [" POSE ", " SQUATTER "]");
    struct network *other = load(NODES LINKS "streams: [" SQUATTER ", " POSE "]");
    assert_string_equal(format_mac(one->streams[1].dst_mac).text, "03:43:07:19:b6:9c");
    assert_memory_not_equal(one->streams[0].dst_mac, one->streams[1].dst_mac, 6);
    assert_memory_equal(one->streams[0].dst_mac, other->streams[1].dst_mac, 6);
    network_free(one);
    network_free(other);
}

TEST(anchors_and_merges_are_followed)
{
    struct network *network =
        load(NODES LINKS "streams: [&first {name: s, priority: 7, " ENDS "},\n"
                         "          {<<: *first, name: null, period: 10ms}]");
    assert_string_equal(network->streams[1].name, "null");
    assert_int_equal(network->streams[1].priority, 7);
    assert_int_equal(network->streams[1].period, 10 * MILLISECOND);
    network_free(network);
}

TEST(counts_tell_the_number_of_samples_and_shares_do_not)
{
    static const struct {
        const char *delays;
        uint64_t samples;
    } cases[] = {{"1 3000\n2 500\n3 0", 3500},
                 {"1 0.25\n2 0.75\n3 0", 0},
                 {"1 60\n2 40\n3 0", 0},
                 {"2.5\n1.5\n2.5", 3}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct network *network =
            load_with(NODES LINKS "streams: [{name: s, " ENDS "}]", cases[i].delays);
        assert_int_equal(network->ports[2].radio->points[0].histogram->samples, cases[i].samples);
        network_free(network);
    }
}

TEST(the_sample_of_format_1_opens)
{
    struct error error;
    struct network *network = network_read("samples/format-1/network/network.yaml", &error);
    assert_non_null(network);
    assert_int_equal(network->stream_count, 4);
    assert_int_equal(network->best_effort.frame_size, ETHERNET_FULL_FRAME);
    assert_int_equal(network->nodes[2].device->shared_entries, 512);
    assert_int_equal(network->streams[0].reliability, WHOLE_SHARE / 100 * 99);
    assert_int_equal(network->streams[2].path_length, 3);
    static const struct delay_bounds bounds[] = {
        {500000, 800000}, {560000, 990000}, {900000, 1400000}, {875000, 1200500}};
    for (size_t i = 0; i < COUNT_OF(bounds); i++)
        assert_memory_equal(&network->ports[6 + i].radio->points[0].bounds, &bounds[i],
                            sizeof *bounds);
    network_free(network);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(streams_get_their_defaults),
        cmocka_unit_test(unnamed_interfaces_pass_over_named_ones),
        cmocka_unit_test(radio_links_share_an_interface_and_a_medium),
        cmocka_unit_test(a_node_refines_the_bridges_device),
        cmocka_unit_test(an_assigned_address_never_changes),
        cmocka_unit_test(an_assigned_address_gives_way_in_any_order),
        cmocka_unit_test(anchors_and_merges_are_followed),
        cmocka_unit_test(counts_tell_the_number_of_samples_and_shares_do_not),
        cmocka_unit_test(the_sample_of_format_1_opens),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
