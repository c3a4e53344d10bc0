#include "compiler/radio/delay_curve.h"

#include <math.h>

enum {
    /* An interpolated curve with more points is thinned out, since each frame size has its own. */
    MANY_POINTS = 8192,
};

/* What thinning may change: of any chance, and in proportion to the chance of being later. */
#define THIN_ERROR 1e-4
#define THIN_TAIL_ERROR 0.002

void curve_extend(struct delay_curve *curve, double delay, double chance)
{
    struct curve_point last = {0, 0};
    if (curve->points.count)
        last = curve->points.items[curve->points.count - 1];
    struct curve_point point = {fmax(delay, last.delay), fmax(chance, last.chance)};
    if (!curve->points.count || point.delay > last.delay || point.chance > last.chance)
        PUSH(curve->points, point);
}

void curve_rest_on(struct delay_curve *curve, uint64_t samples)
{
    if (samples && (!curve->samples || samples < curve->samples))
        curve->samples = samples;
}

/* Walks over the bins of a histogram that are not empty. */
struct bin_walk {
    const struct histogram *histogram;
    size_t next;
    uint64_t weight;
    double from, to; /* the cumulative shares at the edges of bin next - 1 */
};

static void walk_past(struct bin_walk *walk, double chance)
{
    while (walk->to <= chance) {
        walk->weight += walk->histogram->weights[walk->next++];
        walk->from = walk->to;
        walk->to = (double)walk->weight / (double)walk->histogram->total;
    }
}

static double walk_delay(const struct bin_walk *walk, double chance)
{
    const nanos *edges = &walk->histogram->edges[walk->next - 1];
    double along = (chance - walk->from) / (walk->to - walk->from);
    return (double)edges[0] + (double)(edges[1] - edges[0]) * along;
}

/* Each quantile lies on the straight line through those of the two points, which may be one. */
static void interpolate(struct delay_curve *curve, const struct radio_point *left,
                        const struct radio_point *right, uint32_t size, nanos least)
{
    struct bin_walk walks[2] = {{.histogram = left->histogram}, {.histogram = right->histogram}};
    double along = (double)size - left->size;
    double span = left == right ? 1 : (double)right->size - left->size;
    double ends[2] = {0, 0};
    while (ends[1] < 1) {
        ends[0] = ends[1];
        walk_past(&walks[0], ends[0]);
        walk_past(&walks[1], ends[0]);
        ends[1] = fmin(walks[0].to, walks[1].to);
        for (size_t i = 0; i < 2; i++) {
            double low = walk_delay(&walks[0], ends[i]), high = walk_delay(&walks[1], ends[i]);
            curve_extend(curve, low - (double)least + (high - low) * along / span, ends[i]);
        }
    }
}

static void thin_out(struct delay_curve *curve)
{
    struct curve_point *points = curve->points.items;
    size_t kept = 1;
    for (size_t i = 1; i + 1 < curve->points.count; i++) {
        double next = points[i + 1].chance;
        if (next - points[kept - 1].chance > fmin(THIN_ERROR, THIN_TAIL_ERROR * (1 - next)))
            points[kept++] = points[i];
    }
    points[kept++] = points[curve->points.count - 1];
    curve->points.items = mem_resize(points, kept, sizeof(*points));
    curve->points.count = curve->points.capacity = kept;
}

struct delay_curve curve_of_frame(const struct radio_profile *radio, uint32_t size)
{
    const struct radio_point *left = radio->points, *right = left;
    struct delay_bounds bounds = radio_bounds(radio, size);
    size += radio->tunnel_overhead;
    if (radio->point_count > 1) {
        left = radio_segment(radio, size);
        right = size == left->size ? left : left + 1;
        left = size == right->size ? right : left;
    }
    struct delay_curve curve = {.deviation = bounds.upper - bounds.least};
    if (!left->histogram || !right->histogram) {
        curve_extend(&curve, 0, 0);
        curve_extend(&curve, (double)curve.deviation, 1);
        return curve;
    }
    curve.measured = true;
    curve_rest_on(&curve, left->histogram->samples);
    curve_rest_on(&curve, right->histogram->samples);
    interpolate(&curve, left, right, size, bounds.least);
    if (left != right && curve.points.count > MANY_POINTS)
        thin_out(&curve);
    return curve;
}

/* How many points lie at this delay or before it. */
static size_t points_until(const struct delay_curve *curve, double delay)
{
    size_t low = 0, high = curve->points.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (curve->points.items[middle].delay <= delay)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* For a delay that lies between point `next` and the one before it. */
static double chance_before(const struct delay_curve *curve, size_t next, double delay)
{
    if (next == 0)
        return 0;
    const struct curve_point *low = &curve->points.items[next - 1], *high = low + 1;
    if (next == curve->points.count || delay <= low->delay)
        return low->chance;
    double along = (delay - low->delay) / (high->delay - low->delay);
    return low->chance + (high->chance - low->chance) * along;
}

double curve_chance(const struct delay_curve *curve, double delay)
{
    return chance_before(curve, points_until(curve, delay), delay);
}

double curve_mean_chance(const struct delay_curve *curve, double from, double to)
{
    double area = 0, start = from;
    for (size_t next = points_until(curve, from); start < to; next++) {
        double end = next < curve->points.count ? fmin(curve->points.items[next].delay, to) : to;
        area += (end - start) * chance_before(curve, next, (start + end) / 2);
        start = end;
    }
    return area / (to - from);
}

double curve_delay(const struct delay_curve *curve, double chance)
{
    const struct curve_point *points = curve->points.items;
    size_t low = 0, high = curve->points.count - 1;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (points[middle].chance < chance)
            low = middle + 1;
        else
            high = middle;
    }
    if (low == 0 || points[low].chance <= chance)
        return points[low].delay;
    const struct curve_point *before = &points[low - 1];
    double along = (chance - before->chance) / (points[low].chance - before->chance);
    return before->delay + (points[low].delay - before->delay) * along;
}
