#include "agent/verify/watch.h"

#include <stdlib.h>

/* A live stamp this far from the time now is from a clock that cannot tell when to stop. */
#define FOREIGN_CLOCK (5 * SECOND)

struct watch {
    const struct watch_settings *settings;
    struct capture *capture;
    struct judge *judge;
    nanos to_tai;
    bool begun;
    struct span bounds; /* frames outside are ignored */
    nanos next_report;
    struct observation observation;
    int64_t live_frames;
    int64_t dropped_before; /* the current report */
    bool right_way_seen, interface_seen, reported, all_passed;
    uint32_t first_interface;
};

static void begin(struct watch *watch, nanos time)
{
    const struct watch_settings *settings = watch->settings;
    watch->begun = true;
    if (settings->from || watch->capture->live)
        watch->bounds.from = time = nanos_max(settings->from, watch->capture->live ? time : 0);
    if (settings->duration)
        watch->bounds.until = time + settings->duration;
    watch->next_report = settings->interval ? time + settings->interval : INT64_MAX;
    watch->observation.span.from = time;
}

/* A file says nothing of the time before its first frame and after its last. */
static struct span watched_span(const struct watch *watch, nanos until)
{
    const struct judge *judge = watch->judge;
    if (watch->capture->live)
        return (struct span){watch->bounds.from, nanos_max(until, watch->bounds.from)};
    return (struct span){judge->seen.from, judge->begun ? until : judge->seen.from};
}

static bool report(struct watch *watch, nanos until, struct error *error)
{
    const struct watch_settings *settings = watch->settings;
    struct observation *observation = &watch->observation;
    struct span watched = watched_span(watch, until);
    judge_settle(watch->judge, watched);
    observation->judge = watch->judge;
    observation->span.until = watched.until;
    if (!watch->reported)
        observation->span.from = watched.from;
    observation->dropped = nanos_max(watch->capture->dropped - watch->dropped_before, 0);
    observation->quiet_is_fine &= !watch->judge->totals.flows.missing;
    struct verdict verdict = verdict_reach(observation);
    if (watch->reported && settings->format == WRITER_TEXT)
        fputc('\n', settings->output);
    report_write(settings->output, settings->format, observation, &verdict);
    watch->all_passed &= verdict.outcome == OUTCOME_PASS;
    verdict_free(&verdict);

    watch->reported = true;
    watch->dropped_before = watch->capture->dropped;
    observation->quiet_is_fine |= watch->judge->totals.flows.frames > 0;
    observation->frames = observation->passed_over = 0;
    observation->span.from = watched.until;
    judge_clear(watch->judge);
    return (fflush(settings->output) == 0 ||
            fail_errno(error, STATUS_FAILED, "cannot write the report")) &&
           recording_flush(settings->copy, error) && recording_flush(settings->excerpt, error);
}

/* Intervals in which nothing at all happened share one report. */
static bool report_if_due(struct watch *watch, nanos time, struct error *error)
{
    if (time < watch->next_report || time >= watch->bounds.until)
        return true;
    nanos interval = watch->settings->interval;
    nanos until = time - (time - watch->next_report) % interval;
    watch->next_report = until + interval;
    return report(watch, until, error);
}

/*
 * Frames that go the other way are passed over. But while a file has shown no others, it may be
 * one from the link's other end, so they are judged for the time being.
 */
static bool is_to_be_judged(struct watch *watch, struct frame *frame)
{
    const struct watch_settings *settings = watch->settings;
    struct observation *observation = &watch->observation;
    if (settings->only_interface >= 0 && frame->interface != settings->only_interface)
        return false;
    if (settings->one_way)
        frame->direction = settings->expectation->direction;
    if (frame->direction && frame->direction != settings->expectation->direction) {
        if (watch->right_way_seen)
            return false;
        observation->wrong_way = true;
    } else if (!watch->right_way_seen) {
        watch->right_way_seen = true;
        if (observation->wrong_way) {
            judge_free(watch->judge);
            watch->judge = judge_create(settings->expectation, observation->tolerance);
            observation->passed_over = observation->frames - 1;
            observation->wrong_way = observation->several_interfaces = false;
            watch->interface_seen = false;
        }
    }
    if (!watch->interface_seen)
        watch->first_interface = frame->interface;
    watch->interface_seen = true;
    observation->several_interfaces |= frame->interface != watch->first_interface;
    return true;
}

static bool is_within_bounds(const struct watch *watch, const struct frame *frame, nanos time)
{
    return (time >= watch->bounds.from && time < watch->bounds.until) ||
           (watch->capture->hardware_stamps &&
            llabs(frame->stamp - capture_now(watch->capture)) > FOREIGN_CLOCK);
}

static bool take_frame(struct watch *watch, struct frame *frame, struct error *error)
{
    const struct watch_settings *settings = watch->settings;
    nanos time = frame->stamp + watch->to_tai;
    if (!watch->begun)
        begin(watch, time);
    if (!is_within_bounds(watch, frame, time))
        return true;
    if (!report_if_due(watch, time, error))
        return false;
    /* A live frame's number is its place in the saved file. */
    if (watch->capture->live)
        frame->number = ++watch->live_frames;
    watch->observation.frames++;
    bool faulty = false;
    if (is_to_be_judged(watch, frame))
        faulty = judge_frame(watch->judge, frame, time);
    else
        watch->observation.passed_over++;
    if (settings->copy)
        recording_add(settings->copy, frame, faulty);
    if (settings->excerpt)
        recording_add(settings->excerpt, frame, faulty);
    return true;
}

static bool take_pause(struct watch *watch, struct error *error)
{
    nanos reached = watch->capture->reached + watch->to_tai;
    if (reached < watch->bounds.from - SECOND)
        watch->dropped_before = watch->capture->dropped;
    return watch->capture->reached >= watch->capture->end || report_if_due(watch, reached, error);
}

static bool read_to_end(struct watch *watch, struct error *error)
{
    struct capture *capture = watch->capture;
    if (capture->live) {
        begin(watch, capture_now(capture) + watch->to_tai);
        if (watch->settings->duration)
            capture_end_at(capture, watch->bounds.until - watch->to_tai);
    }
    for (struct frame frame;;) {
        enum capture_event event = capture_next(capture, &frame, error);
        if (event == CAPTURE_END)
            return report(watch,
                          capture->live ? capture->end + watch->to_tai : watch->judge->seen.until,
                          error);
        if (event == CAPTURE_FAILED ||
            !(event == CAPTURE_FRAME ? take_frame(watch, &frame, error) : take_pause(watch, error)))
            return false;
    }
}

enum status watch_capture(struct capture *capture, const struct watch_settings *settings,
                          struct error *error)
{
    nanos tolerance = nanos_max(settings->tolerance, capture->resolution);
    struct watch watch = {.settings = settings,
                          .capture = capture,
                          .judge = judge_create(settings->expectation, tolerance),
                          .to_tai = settings->tai_offset - settings->phase,
                          .bounds = {INT64_MIN, INT64_MAX},
                          .observation = {.capture = capture,
                                          .interface = settings->interface,
                                          .tai_offset = settings->tai_offset,
                                          .phase = settings->phase,
                                          .tolerance = tolerance,
                                          .offset_source = settings->offset_source,
                                          .rival = settings->rival},
                          .all_passed = true};
    bool done = read_to_end(&watch, error);
    judge_free(watch.judge);
    if (!done)
        return error->status;
    return watch.all_passed ? STATUS_YES : STATUS_NO;
}
