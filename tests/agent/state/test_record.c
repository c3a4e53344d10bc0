#include <stdlib.h>
#include <string.h>

#include "agent/state/state_file.h"
#include "tests/agent/plan/bridge.h"
#include "tests/unit.h"

static struct deployment *a, *b, *c;

static int make_bundles(void **state __attribute__((unused)))
{
    a = bridge_deployment(&(struct test_bridge){.revision = 1});
    b = bridge_deployment(&(struct test_bridge){.revision = 2});
    c = bridge_deployment(&(struct test_bridge){.revision = 3});
    return 0;
}

static int free_bundles(void **state __attribute__((unused)))
{
    deployment_free(a);
    deployment_free(b);
    deployment_free(c);
    return 0;
}

static struct state_record running_a(void)
{
    return record_updated((struct state_record){0}, a, 0, 0);
}

static void check_runs(struct state_record record, const struct deployment *active,
                       const struct deployment *previous)
{
    assert_ptr_equal(record.active.deployment, active);
    assert_ptr_equal(record.active.previous, previous);
}

TEST(a_changeover_happens_at_its_time_unless_it_is_called_off)
{
    struct state_record record = record_updated(running_a(), b, 100, 0);
    check_runs(record_by(record, 99), a, NULL);
    check_runs(record_by(record, 100), b, a);
    check_runs(record_by(record_rolled_back(record, 0), 100), a, NULL);
    check_runs(record_by(record_updated(record, a, 0, 0), 100), a, NULL);
    check_runs(record_by(record_updated(record, c, 200, 0), 100), a, NULL);
}

TEST(an_unconfirmed_update_goes_back_to_the_last_confirmed_one)
{
    struct state_record record = record_updated(running_a(), b, 100, 150);
    assert_int_equal(record_due(&record), 100);
    check_runs(record_by(record, 149), b, a);
    check_runs(record_by(record, 150), a, NULL);
    assert_true(record_by(record, 150).active.reverted);
    check_runs(record_by(record_confirmed(record), 150), b, a);
    check_runs(record_by(record_updated(record_by(record, 120), c, 0, 300), 300), a, NULL);
    check_runs(record_by(record_updated((struct state_record){0}, a, 0, 10), 10), NULL, NULL);
}

TEST(applying_the_running_bundle_again_changes_nothing)
{
    struct state_record record = record_updated(running_a(), b, 0, 150);
    struct state_record again = record_updated(record, b, 0, 500);
    assert_true(record_equal(&record, &again));
}

TEST(rollback_undoes_an_update_or_a_removal_once)
{
    check_runs(record_rolled_back(record_updated(running_a(), b, 0, 0), 0), a, NULL);
    check_runs(record_rolled_back(record_removed(running_a()), 0), a, NULL);
}

TEST(a_record_survives_its_file_and_damage_does_not_go_unseen)
{
    struct state_record record = record_updated(record_updated(running_a(), b, 0, 0), c, 100, 150);
    record.started_with = 7;
    struct bytes file = state_encode(&record);
    struct stored_record stored;
    struct error error;
    assert_true(state_decode(file.data, file.size, &stored, &error));
    assert_true(record_equal(&record, &stored.record));
    stored_record_free(&stored);
    for (size_t i = 0; i < file.size; i++) {
        assert_false(state_decode(file.data, i, &stored, &error));
        file.data[i] ^= 1;
        assert_false(state_decode(file.data, file.size, &stored, &error));
        file.data[i] ^= 1;
    }
    free(file.data);
}

TEST(the_format_1_sample_opens)
{
    struct error error;
    struct bytes file;
    struct stored_record stored;
    assert_true(file_read("samples/format-1/agent/state", 1 << 20, &file, &error));
    assert_true(state_decode(file.data, file.size, &stored, &error));
    const struct state_record *record = &stored.record;
    assert_int_equal(record->active.previous->bundle->header->revision, 1);
    assert_int_equal(record->active.deployment->bundle->header->revision, 2);
    assert_int_equal(record->next.deployment->bundle->header->revision, 3);
    assert_string_equal(deployment_interface(record->next.deployment, 0), "lan0");
    assert_int_equal(record->next_at, 4000000000 * SECOND);
    assert_int_equal(record->next.confirm_by, 4000000060 * SECOND);
    stored_record_free(&stored);
    free(file.data);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_changeover_happens_at_its_time_unless_it_is_called_off),
        cmocka_unit_test(an_unconfirmed_update_goes_back_to_the_last_confirmed_one),
        cmocka_unit_test(applying_the_running_bundle_again_changes_nothing),
        cmocka_unit_test(rollback_undoes_an_update_or_a_removal_once),
        cmocka_unit_test(a_record_survives_its_file_and_damage_does_not_go_unseen),
        cmocka_unit_test(the_format_1_sample_opens),
    };
    return cmocka_run_group_tests(tests, make_bundles, free_bundles);
}
