/* The cycle of a network, and advice for periods whose common multiple explodes. */
#include <inttypes.h>
#include <stdlib.h>

#include "compiler/input/limits.h"
#include "compiler/input/reading.h"

enum {
    MOST_DIVISOR_TRIALS = 1000,
    MOST_CULPRITS = 20,
};

/* All streams of one period. */
struct period_group {
    nanos period;     /* of a fractional period: the whole time that `divisor` of them take */
    uint32_t divisor; /* 1 for a whole period */
    uint32_t first_stream;
    int64_t streams, frames;
};

/* What some groups put into their cycle. */
struct load {
    nanos cycle, shortest_period;
    int64_t instances, frames;
};

/* NULL if the group fits, and is then added; else the limit that it would pass. */
static const char *load_add(struct load *load, const struct period_group *group, int64_t *limit)
{
    nanos period = group->period, cycle = load->cycle ? load->cycle : period;
    int64_t growth = period / nanos_gcd(cycle, period);
    *limit = LONGEST_DURATION / SECOND;
    if (growth > LONGEST_DURATION / cycle)
        return "s for a cycle";
    struct load grown = {.cycle = cycle * growth};
    nanos own = period / group->divisor;
    grown.shortest_period = load->cycle ? nanos_min(load->shortest_period, own) : own;
    *limit = MOST_INSTANCES;
    if (grown.cycle / grown.shortest_period > MOST_INSTANCES)
        return "instances of one stream in a cycle";
    int64_t instances = grown.cycle / period * group->divisor;
    grown.instances = load->instances * growth + instances * group->streams;
    grown.frames = load->frames * growth + instances * group->frames;
    *limit = MOST_INSTANCES_IN_ALL;
    if (grown.instances > MOST_INSTANCES_IN_ALL)
        return "instances in a cycle";
    *limit = MOST_FRAMES_IN_ALL;
    if (grown.frames > MOST_FRAMES_IN_ALL)
        return "frames in a cycle";
    *load = grown;
    return NULL;
}

/* The nearest period below (direction -1) or above (1) that divides the cycle or is a multiple of
 * it, and that fits; 0 if there is none. */
static nanos nearby_period(const struct load *load, struct period_group group, nanos tick,
                           int direction)
{
    const nanos wanted = group.period / group.divisor, cycle = load->cycle;
    group.divisor = 1;
    int64_t limit;
    for (int64_t trial = 0; trial < MOST_DIVISOR_TRIALS; trial++) {
        if (wanted > cycle) {
            group.period = (wanted / cycle + (direction > 0) + direction * trial) * cycle;
        } else {
            int64_t parts = cycle / wanted + (direction < 0) - direction * trial;
            group.period = parts > 0 && cycle % parts == 0 ? cycle / parts : 0;
        }
        struct load trying = *load;
        if (group.period > 0 && group.period % tick == 0 && !load_add(&trying, &group, &limit))
            return group.period;
    }
    return 0;
}

static void blame(struct reading *reading, const struct load *others,
                  const struct period_group *group)
{
    const struct network *network = reading->network;
    struct load trying = *others;
    int64_t limit;
    const char *what = load_add(&trying, group, &limit);
    nanos below = nearby_period(others, *group, network->tick, -1);
    nanos above = nearby_period(others, *group, network->tick, 1);
    char company[48] = "", advice[128] = "";
    if (group->streams > 1)
        snprintf(company, sizeof company, " and %" PRId64 " more", group->streams - 1);
    if (below || above)
        snprintf(advice, sizeof advice, "; the nearest that would do: %s%s%s",
                 below ? format_duration(below).text : "", below && above ? " or " : "",
                 above ? format_duration(above).text : "");
    problem(reading->problems, reading->origins.items[group->first_stream].place,
            "period: %s, of '%s'%s, does not suit the other periods, which repeat every %s: "
            "their least common multiple passes the limit of %" PRId64 " %s%s",
            format_duration(group->period / group->divisor).text,
            network->streams[group->first_stream].name, company,
            format_duration(others->cycle).text, limit, what, advice);
}

static int compare_periods(const void *a, const void *b)
{
    const struct period_group *left = a, *right = b;
    int order = COMPARE(left->period, right->period);
    order = order ? order : COMPARE(left->divisor, right->divisor);
    return order ? order : COMPARE(left->first_stream, right->first_stream);
}

static int significant_digits(nanos period)
{
    int digits = 0;
    for (; period; period /= 10)
        digits += digits || period % 10;
    return digits;
}

/* Round and common periods come first, so that the error names an odd or rare one. */
static int compare_by_roundness(const void *a, const void *b)
{
    const struct period_group *left = a, *right = b;
    int order = COMPARE(significant_digits(left->period), significant_digits(right->period));
    order = order ? order : COMPARE(right->streams, left->streams);
    return order ? order : compare_periods(a, b);
}

static size_t group_periods(const struct network *network, struct period_group *groups)
{
    for (uint32_t i = 0; i < network->stream_count; i++) {
        const struct stream *stream = &network->streams[i];
        groups[i] = (struct period_group){stream->period, 1, i, 1, stream->frame_count};
        if (stream->period_divisor) {
            groups[i].period = stream->period_numerator;
            groups[i].divisor = stream->period_divisor;
        }
    }
    sort(groups, network->stream_count, sizeof *groups, compare_periods);
    size_t count = 0;
    for (uint32_t i = 0; i < network->stream_count; i++) {
        if (count && groups[count - 1].period == groups[i].period &&
            groups[count - 1].divisor == groups[i].divisor) {
            groups[count - 1].streams++;
            groups[count - 1].frames += groups[i].frames;
        } else if (groups[i].period) {
            groups[count++] = groups[i];
        }
    }
    sort(groups, count, sizeof *groups, compare_by_roundness);
    return count;
}

void settle_cycle(struct reading *reading)
{
    struct network *network = reading->network;
    struct period_group *groups = NEW(struct period_group, network->stream_count);
    size_t count = group_periods(network, groups), culprits = 0;
    struct load load = {0};
    int64_t limit;
    for (size_t i = 0; i < count; i++)
        if (load_add(&load, &groups[i], &limit))
            groups[culprits++] = groups[i];
    /* If nothing fits, the streams have already passed a limit by their number. */
    for (size_t i = 0; load.cycle && i < culprits && i < MOST_CULPRITS; i++)
        blame(reading, &load, &groups[i]);
    network->cycle = load.cycle ? load.cycle : 1;
    free(groups);
}
