#include "agent/verify/watch.h"

#include <stdlib.h>

/* A card's stamp this far from the time now is from a clock that cannot tell when to stop. */
#define FOREIGN_CLOCK (5 * SECOND)

#define NO_SPAN ((struct time_span){INT64_MAX, INT64_MIN})

/* Most frames are later than the last and otherwise like it, and need only be judged. */
struct fast_path {
    nanos until;
    enum capture_direction marked, taken; /* by the capture, and by us */
};

/* All times are TAI. */
struct watch {
    const struct watch_settings *settings;
    struct capture *capture;
    struct judge *judge;
    nanos to_tai;
    bool begun;
    struct time_span bounds;  /* frames outside are ignored */
    struct time_span covered; /* a file says nothing of the time before or after its frames */
    nanos next_report;
    struct observation observation; /* for that report */
    int64_t live_frames, dropped_before;
    bool right_way_seen, interface_seen, reported, all_passed;
    uint32_t last_interface;
    struct fast_path fast_path;
};

/* `now` is when a live capture began, or a file's first frame. */
static void begin(struct watch *watch, nanos now)
{
    const struct watch_settings *settings = watch->settings;
    nanos from = settings->from ? settings->from : now;
    watch->begun = true;
    if (settings->duration)
        watch->bounds.until = from + settings->duration;
    if (watch->capture->live)
        from = nanos_max(from, now);
    if (settings->from || watch->capture->live)
        watch->bounds.from = from;
    watch->next_report = settings->interval ? from + settings->interval : INT64_MAX;
}

/* Forgets all frames so far. */
static void start_over(struct watch *watch)
{
    judge_free(watch->judge);
    watch->judge = judge_create(watch->settings->expectation, watch->observation.tolerance);
    watch->covered = NO_SPAN;
}

static void cover(struct watch *watch, nanos time)
{
    watch->covered.from = nanos_min(watch->covered.from, time);
    watch->covered.until = nanos_max(watch->covered.until, time);
}

/* All that has been watched up to a time. A file is taken to cover what the user asked for. */
static struct time_span watched_span(const struct watch *watch, nanos until)
{
    nanos from = watch->bounds.from > INT64_MIN ? watch->bounds.from : watch->covered.from;
    if (from == NO_SPAN.from)
        return (struct time_span){0, 0};
    return (struct time_span){from, nanos_max(nanos_min(until, watch->bounds.until), from)};
}

static bool report(struct watch *watch, nanos until, struct error *error)
{
    const struct watch_settings *settings = watch->settings;
    struct observation *observation = &watch->observation;
    struct time_span watched = watched_span(watch, until);
    judge_settle(watch->judge, watched);
    observation->judge = watch->judge;
    observation->span.from =
        nanos_min(nanos_max(observation->span.until, watched.from), watched.until);
    observation->span.until = watched.until;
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
    observation->quiet_is_fine |=
        settings->expectation->bundle && watch->judge->totals.flows.frames;
    observation->frames = observation->passed_over = 0;
    judge_clear(watch->judge);
    return (fflush(settings->output) == 0 ||
            fail_errno(error, STATUS_FAILED, "cannot write the report")) &&
           recording_flush(settings->copy, error) && recording_flush(settings->excerpt, error);
}

/* Intervals in which nothing at all happened share one report. */
static bool report_intervals(struct watch *watch, nanos time, struct error *error)
{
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
            start_over(watch);
            observation->passed_over = observation->frames - 1;
            observation->wrong_way = observation->several_interfaces = false;
            watch->interface_seen = false;
        }
    }
    if (!watch->interface_seen || frame->interface != watch->last_interface) {
        observation->several_interfaces = watch->interface_seen;
        watch->interface_seen = true;
        watch->last_interface = frame->interface;
    }
    return true;
}

static bool has_foreign_stamp(const struct capture *capture, const struct frame *frame)
{
    return capture->hardware_stamps && llabs(frame->stamp - capture_now(capture)) > FOREIGN_CLOCK;
}

/* Not inlined, so that the fast path in take_frame stays short. */
__attribute__((noinline)) static bool take_any_frame(struct watch *watch, struct frame *frame,
                                                     nanos time, struct error *error)
{
    const struct watch_settings *settings = watch->settings;
    enum capture_direction direction = frame->direction;
    watch->fast_path.until = INT64_MIN;
    if (!watch->begun)
        begin(watch, time);
    if ((time < watch->bounds.from || time >= watch->bounds.until) &&
        !has_foreign_stamp(watch->capture, frame)) {
        cover(watch, time);
        return true;
    }
    if (time >= watch->next_report && !has_foreign_stamp(watch->capture, frame) &&
        !report_intervals(watch, time, error))
        return false;
    /* A live frame's number is its place in the saved file. */
    if (watch->capture->live)
        frame->number = ++watch->live_frames;
    watch->observation.frames++;
    bool faulty = false;
    if (is_to_be_judged(watch, frame)) {
        faulty = judge_frame(watch->judge, frame, time);
        if (!watch->capture->live && !settings->copy && !settings->excerpt)
            watch->fast_path = (struct fast_path){
                nanos_min(watch->next_report, watch->bounds.until), direction, frame->direction};
    } else {
        watch->observation.passed_over++;
    }
    cover(watch, time);
    if (settings->copy)
        recording_add(settings->copy, frame, faulty);
    if (settings->excerpt)
        recording_add(settings->excerpt, frame, faulty);
    return true;
}

static bool take_frame(void *context, struct frame *frame, struct error *error)
{
    struct watch *watch = context;
    nanos time = frame->stamp + watch->to_tai;
    if (time >= watch->fast_path.until || time < watch->covered.until ||
        frame->direction != watch->fast_path.marked || frame->interface != watch->last_interface)
        return take_any_frame(watch, frame, time, error);
    frame->direction = watch->fast_path.taken;
    watch->covered.until = time;
    watch->observation.frames++;
    judge_frame(watch->judge, frame, time);
    return true;
}

/* After the host's clock was set back, windows would seem to come twice until it had caught up. */
static bool follow_clock_back(struct watch *watch, nanos before, struct error *error)
{
    warning("the clock was set back; a new report begins");
    if (!report(watch, before, error))
        return false;
    start_over(watch);
    nanos now = capture_now(watch->capture) + watch->to_tai;
    watch->bounds.from = now;
    if (watch->settings->interval)
        watch->next_report = now + watch->settings->interval;
    if (watch->settings->duration) {
        watch->bounds.until = now + nanos_max(watch->bounds.until - before, 0);
        capture_end_at(watch->capture, watch->bounds.until - watch->to_tai);
    }
    watch->observation.span.until = now;
    return true;
}

static bool follow_clock(struct watch *watch, nanos reached_before, struct error *error)
{
    nanos reached = watch->capture->reached + watch->to_tai;
    if (reached < reached_before - SECOND && reached_before > watch->bounds.from)
        return follow_clock_back(watch, reached_before, error);
    if (watch->capture->reached && reached < watch->bounds.from - SECOND)
        watch->dropped_before = watch->capture->dropped;
    return reached < watch->next_report || watch->capture->reached >= watch->capture->end ||
           report_intervals(watch, reached, error);
}

static bool report_last(struct watch *watch, struct error *error)
{
    if (watch->capture->live)
        return report(watch, watch->capture->end + watch->to_tai, error);
    nanos cycle = watch->settings->expectation->cycle;
    struct time_span asked = watch->bounds;
    if (asked.until == INT64_MAX)
        asked.until = watch->covered.until;
    watch->observation.falls_short =
        watch->begun && (asked.until - cycle > watch->covered.until ||
                         (watch->settings->from && asked.from + cycle < watch->covered.from));
    return report(watch, asked.until, error);
}

static bool read_to_end(struct watch *watch, struct error *error)
{
    struct capture *capture = watch->capture;
    if (capture->live) {
        begin(watch, capture_now(capture) + watch->to_tai);
        if (watch->settings->duration)
            capture_end_at(capture, watch->bounds.until - watch->to_tai);
    }
    for (;;) {
        nanos reached = capture->reached + watch->to_tai;
        enum capture_event event = capture_read(capture, take_frame, watch, error);
        if (event == CAPTURE_END)
            return report_last(watch, error);
        if (event == CAPTURE_FAILED || (capture->live && !follow_clock(watch, reached, error)))
            return false;
    }
}

enum status watch_capture(struct capture *capture, const struct watch_settings *settings,
                          struct error *error)
{
    struct watch watch = {
        .settings = settings,
        .capture = capture,
        .to_tai = settings->tai_offset - settings->phase,
        .bounds = {INT64_MIN, INT64_MAX},
        .fast_path.until = INT64_MIN,
        .observation = {.capture = capture,
                        .interface = settings->interface,
                        .span.until = INT64_MIN,
                        .tai_offset = settings->tai_offset,
                        .phase = settings->phase,
                        .tolerance = nanos_max(settings->tolerance, capture->resolution),
                        .offset_source = settings->offset_source,
                        .compared = settings->compared},
        .all_passed = true};
    start_over(&watch);
    bool done = read_to_end(&watch, error);
    judge_free(watch.judge);
    if (!done)
        return error->status;
    return watch.all_passed ? STATUS_YES : STATUS_NO;
}
