/* Spoils one thing at a time in a right compilation, and expects the check to name it. */
#include <stdlib.h>
#include <string.h>

#include "compiler/check/check.h"
#include "compiler/input/network_file.h"
#include "compiler/input/output_folder.h"
#include "tests/unit.h"

#define SAMPLE "samples/format-1/compilation/"

struct sample {
    struct network *network;
    struct compilation compilation;
    struct bundle *bundle;
    /* In the wireless bridge's bundle: */
    struct device device;
    Gatewright__Stream *pose;
    Gatewright__Egress *release;
    Gatewright__Gates *gates;
};

static void open_sample(struct sample *sample)
{
    struct error error;
    sample->network = network_read(SAMPLE "network.yaml", &error);
    assert_non_null(sample->network);
    assert_true(output_folder_read(SAMPLE "output", &sample->compilation, &error));
    assert_true(check_passes(sample->network, &sample->compilation, NULL, &error));
    sample->bundle = compilation_bundle(&sample->compilation, "ap", &error);
    sample->pose = sample->bundle->content->streams[0];
    sample->release = sample->pose->egress[0];
    sample->gates = sample->bundle->content->ports[sample->release->port]->gates;
    struct node *node = &sample->network->nodes[names_find(&sample->network->node_names, "ap")];
    sample->device = *node->device;
    node->device = &sample->device;
}

static void expect_and_close(struct sample *sample, const char *cause)
{
    struct compilation *compilation = &sample->compilation;
    struct bytes *file =
        &compilation->files.items[names_find(&compilation->file_names, "ap")].bytes;
    free(file->data);
    *file = bundle_encode(sample->bundle->header, NULL);
    struct error error;
    assert_false(check_passes(sample->network, compilation, NULL, &error));
    if (!strstr(error.message, cause))
        assert_string_equal(error.message, cause);
    bundle_free(sample->bundle);
    compilation_free(compilation);
    network_free(sample->network);
}

#define ASSERT_FOUND(change, cause)       \
    do {                                  \
        struct sample sample;             \
        open_sample(&sample);             \
        (change);                         \
        expect_and_close(&sample, cause); \
    } while (0)

static void replace_states(Gatewright__Gates *gates, uint32_t old_states, uint32_t new_states)
{
    for (size_t i = 0; i < gates->n_entries; i++)
        if (gates->entries[i]->gate_states == old_states)
            gates->entries[i]->gate_states = new_states;
}

TEST(a_bundle_must_be_this_nodes_part_of_this_schedule)
{
    ASSERT_FOUND(sample.bundle->header->revision++, "another compilation");
    ASSERT_FOUND(sample.bundle->header->content->node[0] = 'x', "meant for node xp");
    ASSERT_FOUND(sample.pose->name[0] = 'x', "lacks stream pose1");
    ASSERT_FOUND(sample.pose->vlan++, "address");
    ASSERT_FOUND(sample.pose->ingress->port = sample.release->port, "does not come from agv1");
    ASSERT_FOUND(sample.release->links[0]->neighbour[0] = 'x', "does not send it there");
    ASSERT_FOUND(sample.release->starts_ns[0]++, "another time");
}

TEST(gates_must_isolate_each_frame)
{
    ASSERT_FOUND(sample.gates->base_time_ns++, "not open");
    ASSERT_FOUND(replace_states(sample.gates, 1U << sample.release->traffic_class, 0), "not open");
    ASSERT_FOUND(sample.release->accept_before_ns[0] = sample.pose->period_ns, "may be waiting");
    ASSERT_FOUND(replace_states(sample.gates, 1, 3), "more than one class");
    ASSERT_FOUND(sample.release->gate_ns = sample.release->accept_after_ns, "shuts before");
}

TEST(policing_must_pass_what_is_on_time_and_no_later)
{
    ASSERT_FOUND(sample.release->accept_before_ns[0]--, "dropped as early");
    ASSERT_FOUND(sample.release->accept_after_ns--, "dropped as late");
    ASSERT_FOUND(sample.release->accept_after_ns++, "miss their release time");
    ASSERT_FOUND(sample.release->accept_after_ns = sample.release->gate_ns, "after their window");
}

TEST(lists_must_keep_the_limits_and_the_demands)
{
    ASSERT_FOUND(sample.device.max_entries = 2, "2 entries");
    ASSERT_FOUND(sample.device.shared_entries = 4, "that they share");
    ASSERT_FOUND(sample.device.queues = 1, "queues");
    ASSERT_FOUND(sample.device.min_entry = MILLISECOND, "too short");
    ASSERT_FOUND(sample.device.max_cycle = MICROSECOND, "cycle is too long");
    ASSERT_FOUND(sample.device.one_opening_per_queue = true, "second time");
    ASSERT_FOUND(replace_states(sample.gates, 1, 0), "gap that is demanded");
    ASSERT_FOUND(sample.network->best_effort.cycle_share = WHOLE_SHARE, "share that is demanded");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_bundle_must_be_this_nodes_part_of_this_schedule),
        cmocka_unit_test(gates_must_isolate_each_frame),
        cmocka_unit_test(policing_must_pass_what_is_on_time_and_no_later),
        cmocka_unit_test(lists_must_keep_the_limits_and_the_demands),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
