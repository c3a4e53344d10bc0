/* The curve of frames that are in flight together: the product of their own. */
#include <math.h>
#include <stdlib.h>

#include "compiler/radio/delay_curve.h"

/* A product of straight lines is curved, so each stretch is cut into pieces. */
enum {
    PIECES = 8
};

static int compare_delays(const void *a, const void *b)
{
    return COMPARE(*(const double *)a, *(const double *)b);
}

static double joint_chance(const struct delay_curve *const *frames, uint32_t count, double delay)
{
    double product = 1, chance = 1;
    for (uint32_t i = 0; i < count; i++) {
        if (!i || frames[i] != frames[i - 1])
            chance = curve_chance(frames[i], fmin(delay, (double)frames[i]->deviation));
        product *= chance;
    }
    return product;
}

struct delay_curve curve_of_overlapping(const struct delay_curve *const *frames, uint32_t count)
{
    struct delay_curve curve = {.measured = true};
    VECTOR(double) delays = {0};
    for (uint32_t i = 0; i < count; i++) {
        uint32_t first = 0;
        while (frames[first] != frames[i])
            first++;
        curve.deviation = nanos_max(curve.deviation, frames[i]->deviation);
        curve_rest_on(&curve, frames[i]->samples);
        for (size_t j = 0; first == i && j < frames[i]->points.count; j++)
            PUSH(delays, fmin(frames[i]->points.items[j].delay, (double)frames[i]->deviation));
    }
    sort(delays.items, delays.count, sizeof(double), compare_delays);
    curve_extend(&curve, 0, 0);
    curve_extend(&curve, 0, joint_chance(frames, count, 0));
    for (size_t i = 1; i < delays.count; i++) {
        double from = delays.items[i - 1], to = delays.items[i];
        if (from == to)
            continue;
        for (int piece = 1; piece < PIECES; piece++) {
            double delay = from + (to - from) * piece / PIECES;
            curve_extend(&curve, delay, joint_chance(frames, count, delay));
        }
        /* A frame's curve may jump here. */
        curve_extend(&curve, to, joint_chance(frames, count, nextafter(to, from)));
        curve_extend(&curve, to, joint_chance(frames, count, to));
    }
    free(delays.items);
    return curve;
}
