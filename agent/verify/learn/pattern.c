#include "agent/verify/learn/pattern.h"

#include <stdlib.h>

#include "agent/verify/chance.h"
#include "agent/verify/learn/line_fit.h"

/* How often the gaps of random traffic are regular and exact, with its bursts best chosen. */
#define REGULAR_BY_CHANCE 0.6
#define EXACT_BY_CHANCE 0.08
/* A cyclic flow has at least this share of regular gaps. */
#define LEAST_REGULAR 0.8

enum {
    BURST_GAPS = 5, /* that are tried */
    FEW_PERIODS = 4,
    FEWEST_IN_BAND = 64,
};

void gaps_count(struct gap_counts *counts, double periods)
{
    int64_t whole = periods < 1e15 ? nearest_whole(periods) : 0;
    double error = __builtin_fabs(periods - (double)whole);
    bool regular = whole >= 1 && error <= 0.25;
    counts->gaps++;
    counts->regular += regular;
    counts->single += regular && whole == 1;
    counts->exact += whole == 1 && error <= 1.0 / 32;
}

double gaps_cyclic(const struct gap_counts *counts)
{
    double gaps = (double)counts->gaps, regular = (double)counts->regular / gaps;
    if (counts->gaps < 2 || regular < LEAST_REGULAR || 2 * counts->single < counts->gaps)
        return 0;
    /* One gap only sets the period. */
    double loosely = chance_bound(counts->gaps - 1, regular, REGULAR_BY_CHANCE, BURST_GAPS);
    double exactly = chance_bound(counts->gaps - 1, (double)(counts->exact - 1) / (gaps - 1),
                                  EXACT_BY_CHANCE, BURST_GAPS);
    double by_chance = loosely < exactly ? loosely : exactly;
    return by_chance < 0.01 ? (1 - by_chance) * regular : 0;
}

double gaps_sporadic(const struct gap_counts *counts)
{
    if (!counts->gaps || gaps_cyclic(counts) > 0)
        return 0;
    double uneven = 1 - (double)counts->single / (double)counts->gaps;
    return 1 - chance_bound(counts->gaps, uneven, 1 - LEAST_REGULAR, 1);
}

double band_cyclic(int64_t frames, double band, double period)
{
    return frames >= FEWEST_IN_BAND && band < period ? 1 - 1 / (double)frames : 0;
}

static bool try_unbroken(const struct seen_frame *frames, size_t count,
                         struct cycle_pattern *pattern)
{
    double period = (double)(frames[count - 1].time - frames->time) / (double)(count - 1);
    struct line_fit fit = {0};
    for (size_t i = 0; i < count; i++)
        line_add(&fit, (struct line_point){(double)i, (double)(frames[i].time - frames->time)});
    double least, most;
    line_band(&fit, fit.xy / fit.xx, &least, &most);
    line_clear(&fit);
    *pattern = (struct cycle_pattern){.period = period, .frames = 1, .unbroken = true};
    return band_cyclic((int64_t)count, most - least, period) > 0;
}

static int compare_times(const void *a, const void *b)
{
    return COMPARE(*(const nanos *)a, *(const nanos *)b);
}

static nanos median_of(nanos *values, size_t count)
{
    sort(values, count, sizeof *values, compare_times);
    return values[(count - 1) / 2];
}

/* Half of all time passes in gaps at least this long. The longest may be a pause, and is left out.
 * It leaves `gaps` sorted. */
static nanos gap_between_bursts(const struct seen_frame *frames, size_t count, nanos *gaps)
{
    for (size_t i = 1; i < count; i++)
        gaps[i - 1] = frames[i].time - frames[i - 1].time;
    sort(gaps, count - 1, sizeof *gaps, compare_times);
    nanos half = (frames[count - 1].time - frames->time - gaps[count - 2]) / 2;
    size_t at = 0;
    for (nanos passed = gaps[0]; passed < half; passed += gaps[at])
        at++;
    return gaps[at];
}

/* `gaps` and `lengths` are room for `count` values. */
static bool try_pattern(const struct seen_frame *frames, size_t count,
                        struct cycle_pattern *pattern, struct gap_counts *counts, nanos *gaps,
                        nanos *lengths)
{
    size_t bursts = 0;
    *counts = (struct gap_counts){0};
    for (size_t i = 1, first = 0; i < count; i++) {
        if (frames[i].time - frames[i - 1].time < pattern->burst_gap)
            continue;
        /* The capture may have cut the first burst. */
        if (first || !pattern->burst_gap) {
            gaps[bursts] = frames[i].time - frames[first].time;
            lengths[bursts++] = (nanos)(i - first);
        }
        first = i;
    }
    nanos median = bursts ? median_of(gaps, bursts) : 0, in_step = 0, all = 0;
    if (median <= 0) {
        counts->gaps = (int64_t)bursts;
        return false;
    }
    int64_t periods = 0;
    for (size_t i = 0; i < bursts; i++) {
        all += i + 1 < bursts ? gaps[i] : 0;
        if (gaps[i] / FEW_PERIODS < median) {
            in_step += gaps[i];
            periods += nearest_whole((double)gaps[i] / (double)median);
        }
    }
    pattern->period = (double)in_step / (double)periods;
    pattern->frames = (uint32_t)median_of(lengths, bursts);
    for (size_t i = 0; i < bursts; i++)
        gaps_count(counts, (double)gaps[i] / pattern->period);
    /* The frames within long bursts are regular too, but account for little of the time. */
    return gaps_cyclic(counts) > 0 && in_step >= all / 2;
}

static double exact_share(const struct gap_counts *counts)
{
    return (double)counts->exact / (double)counts->gaps;
}

bool pattern_find(const struct seen_frame *frames, size_t count, struct cycle_pattern *pattern,
                  struct gap_counts *counts)
{
    *counts = (struct gap_counts){0};
    if (count < 3)
        return false;
    nanos *gaps = NEW(nanos, 2 * count), usual = gap_between_bursts(frames, count, gaps);
    nanos long_gap = gaps[(count - 1) * 9 / 10];
    const nanos burst_gaps[BURST_GAPS] = {0, usual / 8, usual / 2, usual - usual / 10,
                                          long_gap - long_gap / 10};
    bool found = false;
    for (size_t i = 0; i < BURST_GAPS && !(found && exact_share(counts) > 0.5); i++) {
        struct cycle_pattern tried = {.burst_gap = burst_gaps[i]};
        struct gap_counts tried_counts;
        bool fits = try_pattern(frames, count, &tried, &tried_counts, gaps, gaps + count);
        /* Gaps that alternate pass for jitter, but taken together they are exact. */
        bool better =
            fits &&
            (!found || (exact_share(&tried_counts) > 0.9 && tried.frames > pattern->frames));
        bool regular_within_bursts =
            !found && 2 * counts->single > counts->gaps && tried_counts.gaps;
        if (better || !i || regular_within_bursts) {
            *pattern = tried;
            *counts = tried_counts;
            found = fits;
        }
    }
    free(gaps);
    return found || try_unbroken(frames, count, pattern);
}
