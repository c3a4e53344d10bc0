#include "agent/verify/learn/tracker.h"

#include <string.h>

enum {
    SETTLED_PERIODS = 64, /* from then on the fitted line is the better estimate */
    PAUSE_PERIODS = 16,
};

static void end_period(struct cycle_tracker *tracker)
{
    if (tracker->in_period > tracker->most_frames)
        tracker->most_frames = tracker->in_period;
    if (tracker->in_period == tracker->pattern.frames) {
        tracker->usual_periods++;
        if (tracker->in_period > 1) {
            tracker->repeated_sizes +=
                memcmp(tracker->sizes, tracker->usual_sizes, sizeof tracker->sizes) == 0;
            memcpy(tracker->usual_sizes, tracker->sizes, sizeof tracker->sizes);
        }
    }
    tracker->in_period = 0;
}

static void end_stretch(struct cycle_tracker *tracker)
{
    if (tracker->fit.count == 0)
        return;
    tracker->xx += tracker->fit.xx;
    tracker->xy += tracker->fit.xy;
    if (tracker->xx > 0 && tracker->xy >= tracker->xx)
        tracker->pattern.period = tracker->xy / tracker->xx;
    double least, most;
    line_band(&tracker->fit, tracker->pattern.period, &least, &most);
    if (most - least > tracker->jitter)
        tracker->jitter = most - least;
    if (tracker->number >= tracker->longest) {
        tracker->longest = tracker->number;
        tracker->earliest_start = tracker->origin + nearest_whole(least);
    }
    line_clear(&tracker->fit);
}

static void begin_burst(struct cycle_tracker *tracker, nanos time)
{
    double period = tracker->pattern.period;
    double since = (double)(time - tracker->origin), ahead = (since - tracker->expected) / period;
    if (tracker->pattern.unbroken && ahead < PAUSE_PERIODS)
        ahead = 1;
    if (tracker->periods)
        gaps_count(&tracker->gaps, (double)(time - tracker->burst_start) / period);
    if (tracker->periods && ahead < 0.5)
        return;
    if (!tracker->periods || ahead > PAUSE_PERIODS) {
        end_stretch(tracker);
        tracker->paused += tracker->periods ? time - tracker->burst_start : 0;
        tracker->origin = time;
        tracker->number = 0;
        tracker->expected = since = 0;
    } else {
        int64_t steps = nearest_whole(ahead);
        tracker->number += steps;
        tracker->skipped_periods += steps - 1;
        /* Following only part of each error, one late frame does not shift the count. */
        tracker->expected += ((double)steps + (ahead - (double)steps) / 4) * period;
    }
    end_period(tracker);
    tracker->periods++;
    line_add(&tracker->fit, (struct line_point){(double)tracker->number, since});
    if (tracker->periods % SETTLED_PERIODS == 0 && tracker->number >= SETTLED_PERIODS &&
        tracker->fit.xy >= tracker->fit.xx)
        tracker->pattern.period = tracker->fit.xy / tracker->fit.xx;
}

void tracker_add(struct cycle_tracker *tracker, struct seen_frame frame)
{
    /* The capture may have cut the first burst. */
    bool begins = tracker->frames++ ? frame.time - tracker->previous >= tracker->pattern.burst_gap
                                    : !tracker->pattern.burst_gap;
    tracker->previous = frame.time;
    if (begins) {
        begin_burst(tracker, frame.time);
        tracker->burst_start = frame.time;
    }
    if (tracker->periods && tracker->in_period++ < MOST_LISTED_SIZES)
        tracker->sizes[tracker->in_period - 1] = frame.size;
}

void tracker_finish(struct cycle_tracker *tracker)
{
    end_period(tracker);
    end_stretch(tracker);
}
