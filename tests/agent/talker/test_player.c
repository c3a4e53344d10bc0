#include <stdlib.h>

#include "agent/talker/player.h"
#include "tests/unit.h"

#define START (1800000000 * SECOND)
#define CYCLE (2 * MILLISECOND)

/* A talker with two streams, and a simulated clock. */
struct rig {
    struct playlist playlist;
    nanos now;
    nanos step_at, step_by; /* the clock is stepped once, during the sleep that passes step_at */
    size_t stop_after;      /* handovers; 0 never stops */
    enum handover answer;
    size_t count;
    nanos times[64];
};

static void set_up(struct rig *rig)
{
    static char fast[] = "fast", slow[] = "slow";
    static int64_t fast_starts[] = {100000, 1300000}, slow_starts[] = {700000};
    static Gatewright__Egress egress[] = {{.starts_ns = fast_starts}, {.starts_ns = slow_starts}};
    static Gatewright__Egress *fast_egress[] = {&egress[0]}, *slow_egress[] = {&egress[1]};
    static Gatewright__Stream streams[] = {
        {.name = slow,
         .period_ns = CYCLE,
         .instance_count = 1,
         .n_egress = 1,
         .egress = slow_egress},
        {.name = fast,
         .period_ns = CYCLE / 2,
         .instance_count = 2,
         .n_egress = 1,
         .egress = fast_egress},
    };
    static Gatewright__Stream *stream_list[] = {&streams[0], &streams[1]};
    static Gatewright__Port port, *ports[] = {&port};
    const Gatewright__Content content = {.ports = ports, .n_streams = 2, .streams = stream_list};
    struct error error;
    rig->now = START - SECOND;
    assert_true(playlist_select(&rig->playlist, &content, NULL, 0, &error));
}

static nanos rig_now(void *context)
{
    return ((struct rig *)context)->now;
}

static bool rig_wait(void *context, nanos time)
{
    struct rig *rig = context;
    rig->now = nanos_max(rig->now, time);
    if (rig->now > rig->step_at) {
        rig->now += rig->step_by;
        rig->step_by = 0;
    }
    return !rig->stop_after || rig->count < rig->stop_after;
}

static enum handover rig_send(void *context, const struct track *track, struct error *error)
{
    struct rig *rig = context;
    assert_true(rig->count < COUNT_OF(rig->times));
    rig->times[rig->count++] = rig->now - START;
    error_set(error, STATUS_FAILED, "%s broke", track->stream->name);
    return rig->answer;
}

static bool play_cycles(struct rig *rig, nanos cycles, struct error *error)
{
    const struct outside outside = {rig, rig_now, rig_wait, rig_send};
    return play(&rig->playlist, START, START + cycles * CYCLE, &outside, error);
}

/* Returns the track of the stream "fast". */
static struct track play_and_free(struct rig *rig, nanos cycles)
{
    struct error error;
    assert_true(play_cycles(rig, cycles, &error));
    struct track fast = rig->playlist.tracks.items[1];
    playlist_free(&rig->playlist);
    return fast;
}

TEST(streams_interleave_at_their_offsets_less_their_lead)
{
    static const nanos expected[] = {-50000, 100000, 1300000, 1950000, 2100000, 3300000};
    struct rig rig = {0};
    set_up(&rig);
    rig.playlist.tracks.items[0].lead = 750000;
    struct track fast = play_and_free(&rig, 2);
    assert_int_equal(rig.count, COUNT_OF(expected));
    assert_memory_equal(rig.times, expected, sizeof expected);
    assert_int_equal(fast.sent, 4);
    assert_int_equal(fast.late + fast.skipped + fast.refused, 0);
}

TEST(a_step_forward_skips_what_was_missed)
{
    struct rig rig = {.step_at = START + CYCLE, .step_by = 1000 * CYCLE};
    set_up(&rig);
    struct track fast = play_and_free(&rig, 1002);
    assert_int_equal(fast.skipped, 2000);
    assert_int_equal(fast.sent, 4);
}

TEST(a_step_past_the_end_counts_only_what_was_asked_for)
{
    struct rig rig = {.step_at = START + CYCLE, .step_by = 1000000 * SECOND};
    set_up(&rig);
    assert_int_equal(play_and_free(&rig, 5).skipped, 8);
}

TEST(a_step_back_causes_no_silence)
{
    struct rig rig = {.step_at = START + CYCLE, .step_by = -37 * SECOND, .stop_after = 5};
    set_up(&rig);
    play_and_free(&rig, 10);
    assert_int_equal(rig.times[3], -37 * SECOND + CYCLE + 1300000);
}

TEST(a_late_wake_and_a_refusal_are_counted)
{
    struct rig rig = {.step_at = START, .step_by = 1, .answer = HANDOVER_REFUSED};
    set_up(&rig);
    struct track fast = play_and_free(&rig, 3);
    assert_int_equal(fast.late, 1);
    assert_int_equal(fast.refused, 6);
    assert_int_equal(fast.sent, 0);
}

TEST(a_failure_ends_it_and_names_the_stream)
{
    struct rig rig = {.answer = HANDOVER_FAILED};
    struct error error;
    set_up(&rig);
    assert_false(play_cycles(&rig, 3, &error));
    assert_string_equal(error.message, "stream fast: fast broke");
    playlist_free(&rig.playlist);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(streams_interleave_at_their_offsets_less_their_lead),
        cmocka_unit_test(a_step_forward_skips_what_was_missed),
        cmocka_unit_test(a_step_past_the_end_counts_only_what_was_asked_for),
        cmocka_unit_test(a_step_back_causes_no_silence),
        cmocka_unit_test(a_late_wake_and_a_refusal_are_counted),
        cmocka_unit_test(a_failure_ends_it_and_names_the_stream),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
