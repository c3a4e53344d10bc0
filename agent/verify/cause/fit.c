#include "agent/verify/cause/fit.h"

#include <stdlib.h>

enum {
    MOST_VOTES = 16384,
    MOST_WINDOWS_IN_REACH = 128, /* on each side, of one flow */
    FEWEST_FOR_DRIFT = 16,
};

/* No oscillator is this far off; the limit also keeps all products in range. */
#define FASTEST_DRIFT 0.01

/* The offsets among which to search, and the drift that is taken off first. */
struct search {
    nanos middle, reach;
    double rate;
    nanos origin;
};

static const struct cadence *cadence_of(const struct trial *trial, size_t sample)
{
    return &trial->expectation->flows.items[trial->samples[sample].flow].cadence;
}

static nanos without_drift(nanos time, nanos origin, double rate)
{
    return time - (nanos)((double)(time - origin) * rate);
}

static bool is_inside(const struct trial *trial, size_t sample, nanos time)
{
    struct turn turn = cadence_find(cadence_of(trial, sample), time);
    return llabs(turn_miss(&turn, time)) <= trial->slack;
}

bool sample_is_inside(const struct trial *trial, size_t index, nanos offset)
{
    return is_inside(trial, index, trial->samples[index].time - offset);
}

struct trial trial_of_flow(const struct trial *trial, uint32_t flow, struct sample *room)
{
    struct trial part = {trial->expectation, trial->slack, room, 0};
    for (size_t i = 0; i < trial->count; i++)
        if (trial->samples[i].flow == flow)
            room[part.count++] = trial->samples[i];
    return part;
}

static double share_from(const struct trial *trial, struct skew skew, nanos origin)
{
    size_t inside = 0;
    for (size_t i = 0; i < trial->count; i++) {
        nanos time = without_drift(trial->samples[i].time, origin, skew.rate) - skew.offset;
        inside += is_inside(trial, i, time);
    }
    return trial->count ? (double)inside / (double)trial->count : 0;
}

double share_inside(const struct trial *trial, struct skew skew)
{
    return share_from(trial, skew, trial->count ? trial->samples[0].time : 0);
}

/* The least mean distance between the windows of a flow. */
static nanos shortest_spacing(const struct trial *trial)
{
    nanos spacing = trial->expectation->cycle;
    for (size_t i = 0; i < trial->count; i++) {
        const struct cadence *cadence = cadence_of(trial, i);
        spacing = nanos_min(spacing, cadence->repeat / (nanos)cadence->windows.count);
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

static void cast_votes(const struct trial *trial, size_t sample, struct search search, votes *cast)
{
    const struct cadence *cadence = cadence_of(trial, sample);
    nanos time = without_drift(trial->samples[sample].time, search.origin, search.rate);
    struct turn turn = cadence_find(cadence, time - search.middle - search.reach);
    for (int i = 0; i <= 4 * MOST_WINDOWS_IN_REACH; i++) {
        nanos first = nanos_max(turn.open - trial->slack, turn.from);
        nanos end = nanos_min(turn.close + trial->slack, turn.until);
        PUSH(*cast, (struct vote){time - end + 1, 1});
        PUSH(*cast, (struct vote){time - first + 1, -1});
        if (turn.until > time - search.middle + search.reach)
            break;
        cadence_move(cadence, &turn, turn.until);
    }
}

static struct phase_fit count_votes(votes *cast, struct search search, nanos slack)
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

static struct phase_fit search_phase(const struct trial *trial, struct search search)
{
    size_t votes_each = 2 * (size_t)(2 * search.reach / shortest_spacing(trial) + 2);
    size_t stride = trial->count * votes_each / MOST_VOTES + 1;
    votes cast = {0};
    /* Uneven steps, lest they keep in step with the streams. */
    for (size_t i = 0, n = 0; i < trial->count; i += stride + (stride > 1 && n++ % 3 == 0))
        cast_votes(trial, i, search, &cast);
    struct phase_fit fit = count_votes(&cast, search, trial->slack);
    free(cast.items);
    fit.share = share_from(trial, (struct skew){fit.offset, search.rate}, search.origin);
    return fit;
}

static struct phase_fit search_widely(const struct trial *trial, double rate, nanos origin)
{
    nanos spacing = shortest_spacing(trial);
    nanos reach = nanos_min(trial->expectation->cycle / 2, MOST_WINDOWS_IN_REACH * spacing);
    struct phase_fit rough = search_phase(trial, (struct search){0, reach, rate, origin});
    /* A narrow search can afford to ask every sample. */
    return search_phase(trial, (struct search){rough.offset, spacing / 4, rate, origin});
}

struct phase_fit fit_phase(const struct trial *trial)
{
    return search_widely(trial, 0, 0);
}

static struct trial part_of(const struct trial *trial, size_t first, size_t count)
{
    return (struct trial){trial->expectation, trial->slack, trial->samples + first, count};
}

static double magnitude(double value)
{
    return value < 0 ? -value : value;
}

/* Corrects a rate by how far the second half of a trial lies from the first. */
static double refine_rate(const struct trial *trial, double rate)
{
    size_t half = trial->count / 2;
    nanos origin = trial->samples[0].time;
    struct trial first = part_of(trial, 0, half), second = part_of(trial, half, half);
    nanos apart = second.samples[half / 2].time - first.samples[half / 2].time;
    nanos before = search_widely(&first, rate, origin).offset;
    struct search near = {before, shortest_spacing(trial) / 2, rate, origin};
    nanos moved = search_phase(&second, near).offset - before;
    double refined = apart > 0 ? rate + (double)moved / (double)apart : rate;
    return magnitude(refined) < FASTEST_DRIFT ? refined : rate;
}

static bool fit_drift_from(const struct trial *trial, size_t first_count, struct skew *skew)
{
    /* Over twice the time the last estimate is still less than a window off, so none is skipped. */
    double rate = 0;
    for (size_t count = first_count; count < trial->count; count *= 2) {
        struct trial start = part_of(trial, 0, count);
        rate = refine_rate(&start, rate);
    }
    rate = refine_rate(trial, refine_rate(trial, rate));
    size_t half = trial->count / 2;
    for (size_t first = 0; first <= half; first += half) {
        struct trial part = part_of(trial, first, half);
        if (magnitude(refine_rate(&part, rate) - rate) >= magnitude(rate) / 2)
            return false;
    }
    nanos origin = trial->samples[0].time, length = trial->samples[trial->count - 1].time - origin;
    *skew = (struct skew){search_widely(trial, rate, origin).offset, rate};
    return magnitude(rate) * (double)length > (double)MICROSECOND;
}

bool fit_drift(const struct trial *trial, struct skew *skew)
{
    /* A quick drift needs a short start, but the first few frames may all be of one burst. */
    for (size_t count = FEWEST_FOR_DRIFT; count <= trial->count; count *= 4)
        if (fit_drift_from(trial, count, skew) && share_inside(trial, *skew) >= EXPLAINED)
            return true;
    return false;
}
