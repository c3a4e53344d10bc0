#include "agent/verify/cause/fit.h"

#include <stdlib.h>

enum {
    MOST_VOTES = 16384,
    MOST_WINDOWS_IN_REACH = 128, /* on each side, of one flow */
    FEWEST_FOR_DRIFT = 16,
};

/* The offsets among which to search, and the drift that is taken off first. */
struct phase_search {
    nanos middle, reach;
    double rate;
    nanos origin;
};

static const struct window_series *series_of(const struct sample_set *set, size_t sample)
{
    return &set->expectation->flows.items[set->samples[sample].flow].series;
}

static nanos without_drift(nanos time, nanos origin, double rate)
{
    return time - (nanos)((double)(time - origin) * rate);
}

static bool is_inside(const struct sample_set *set, size_t sample, nanos time)
{
    struct occurrence occurrence = series_find(series_of(set, sample), time);
    return llabs(occurrence_miss(&occurrence, time)) <= set->slack;
}

bool sample_is_inside(const struct sample_set *set, size_t index, nanos offset)
{
    return is_inside(set, index, set->samples[index].time - offset);
}

struct sample_set samples_of_flow(const struct sample_set *set, uint32_t flow,
                                  struct frame_sample *buffer)
{
    struct sample_set part = {set->expectation, set->slack, buffer, 0};
    for (size_t i = 0; i < set->count; i++)
        if (set->samples[i].flow == flow)
            buffer[part.count++] = set->samples[i];
    return part;
}

static double share_from(const struct sample_set *set, struct skew skew, nanos origin)
{
    size_t inside = 0;
    for (size_t i = 0; i < set->count; i++) {
        nanos time = without_drift(set->samples[i].time, origin, skew.rate) - skew.offset;
        inside += is_inside(set, i, time);
    }
    return set->count ? (double)inside / (double)set->count : 0;
}

double share_inside(const struct sample_set *set, struct skew skew)
{
    return share_from(set, skew, set->count ? set->samples[0].time : 0);
}

nanos shortest_spacing(const struct sample_set *set)
{
    nanos spacing = set->expectation->cycle;
    for (size_t i = 0; i < set->count; i++) {
        const struct window_series *series = series_of(set, i);
        spacing = nanos_min(spacing, series->repeat / (nanos)series->windows.count);
    }
    return nanos_max(spacing, 1);
}

/* Each sample votes for the offsets, from `at` on, under which it would be in a window. */
struct vote {
    nanos at;
    int change;
};

typedef VECTOR(struct vote) votes;

static int compare_votes(const void *a, const void *b)
{
    const struct vote *left = a, *right = b;
    return left->at != right->at ? COMPARE(left->at, right->at) : left->change - right->change;
}

static void cast_votes(const struct sample_set *set, size_t sample, struct phase_search search,
                       votes *cast)
{
    const struct window_series *series = series_of(set, sample);
    nanos time = without_drift(set->samples[sample].time, search.origin, search.rate);
    struct occurrence occurrence = series_find(series, time - search.middle - search.reach);
    for (int i = 0; i <= 4 * MOST_WINDOWS_IN_REACH; i++) {
        nanos first = nanos_max(occurrence.open - set->slack, occurrence.from);
        nanos end = nanos_min(occurrence.close + set->slack, occurrence.until);
        PUSH(*cast, (struct vote){time - end + 1, 1});
        PUSH(*cast, (struct vote){time - first + 1, -1});
        if (occurrence.until > time - search.middle + search.reach)
            break;
        series_move(series, &occurrence, occurrence.until);
    }
}

static struct phase_fit count_votes(votes *cast, struct phase_search search, nanos slack)
{
    sort(cast->items, cast->count, sizeof(struct vote), compare_votes);
    struct phase_fit best = {0};
    int level = 0, best_level = 0;
    for (size_t i = 0; i + 1 < cast->count; i++) {
        level += cast->items[i].change;
        nanos least = cast->items[i].at, most = cast->items[i + 1].at - 1;
        nanos offset = nanos_max(most - slack, least);
        bool nearer = llabs(offset - search.middle) < llabs(best.offset - search.middle);
        if (least <= most && (level > best_level || (level == best_level && nearer))) {
            best_level = level;
            best = (struct phase_fit){offset, least, most, 0};
        }
    }
    return best;
}

static struct phase_fit search_phase(const struct sample_set *set, struct phase_search search)
{
    size_t votes_each = 2 * (size_t)(2 * search.reach / shortest_spacing(set) + 2);
    size_t stride = set->count * votes_each / MOST_VOTES + 1;
    votes cast = {0};
    for (size_t i = 0, taken = 0; i < set->count; i += stride, taken++) {
        cast_votes(set, i, search, &cast);
        /* Even steps could pick the same stream every time, so every third is longer. */
        if (stride > 1 && taken % 3 == 0)
            i++;
    }
    struct phase_fit fit = count_votes(&cast, search, set->slack);
    free(cast.items);
    fit.share = share_from(set, (struct skew){fit.offset, search.rate}, search.origin);
    return fit;
}

static struct phase_fit search_widely(const struct sample_set *set, double rate, nanos origin)
{
    nanos spacing = shortest_spacing(set);
    nanos reach = nanos_min(set->expectation->cycle / 2, MOST_WINDOWS_IN_REACH * spacing);
    struct phase_fit rough = search_phase(set, (struct phase_search){0, reach, rate, origin});
    /* A narrow search can afford to ask every sample. */
    return search_phase(set, (struct phase_search){rough.offset, spacing / 4, rate, origin});
}

struct phase_fit fit_phase(const struct sample_set *set)
{
    return search_widely(set, 0, 0);
}

static struct sample_set part_of(const struct sample_set *set, size_t first, size_t count)
{
    return (struct sample_set){set->expectation, set->slack, set->samples + first, count};
}

static double magnitude(double value)
{
    return value < 0 ? -value : value;
}

/* Corrects a rate by how far the second half of a set lies from the first. */
static double refine_rate(const struct sample_set *set, double rate)
{
    size_t half = set->count / 2;
    nanos origin = set->samples[0].time;
    struct sample_set first = part_of(set, 0, half), second = part_of(set, half, half);
    nanos apart = second.samples[half / 2].time - first.samples[half / 2].time;
    nanos before = search_widely(&first, rate, origin).offset;
    struct phase_search near = {before, shortest_spacing(set) / 2, rate, origin};
    nanos moved = search_phase(&second, near).offset - before;
    double refined = apart > 0 ? rate + (double)moved / (double)apart : rate;
    return magnitude(refined) < FASTEST_DRIFT ? refined : rate;
}

static bool fit_drift_from(const struct sample_set *set, size_t first_count, struct skew *skew)
{
    /* Over twice the time the last estimate is still less than a window off, so none is skipped. */
    double rate = 0;
    for (size_t count = first_count; count < set->count; count *= 2) {
        struct sample_set start = part_of(set, 0, count);
        rate = refine_rate(&start, rate);
    }
    rate = refine_rate(set, refine_rate(set, rate));
    size_t half = set->count / 2;
    for (size_t first = 0; first <= half; first += half) {
        struct sample_set part = part_of(set, first, half);
        if (magnitude(refine_rate(&part, rate) - rate) >= magnitude(rate) / 2)
            return false;
    }
    nanos origin = set->samples[0].time, length = set->samples[set->count - 1].time - origin;
    *skew = (struct skew){search_widely(set, rate, origin).offset, rate};
    return magnitude(rate) * (double)length > (double)MICROSECOND;
}

bool fit_drift(const struct sample_set *set, struct skew *skew)
{
    /* A quick drift needs a short start, but the first few frames may all be of one burst. */
    for (size_t count = FEWEST_FOR_DRIFT; count <= set->count; count *= 4)
        if (fit_drift_from(set, count, skew) && share_inside(set, *skew) >= EXPLAINED)
            return true;
    return false;
}
