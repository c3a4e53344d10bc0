#include "agent/verify/learn/line_fit.h"

#include <stdlib.h>

enum {
    MOST_CORNERS = 64
};

static void hull_add(convex_hull *hull, struct line_point point)
{
    struct line_point *corners = hull->items;
    for (; hull->count >= 2; hull->count--) {
        struct line_point last = corners[hull->count - 1], before = corners[hull->count - 2];
        if ((last.y - before.y) * (point.x - before.x) > (point.y - before.y) * (last.x - before.x))
            break;
    }
    /* Only a smooth curve has this many corners, and half of them trace it well enough. */
    if (hull->count == MOST_CORNERS) {
        hull->count /= 2;
        for (size_t i = 0; i < hull->count; i++)
            corners[i] = corners[2 * i];
    }
    PUSH(*hull, point);
}

void line_add(struct line_fit *fit, struct line_point point)
{
    double from_mean = point.x - fit->mean_x, weight = 1 / ++fit->count;
    fit->mean_x += from_mean * weight;
    fit->mean_y += (point.y - fit->mean_y) * weight;
    fit->xx += from_mean * (point.x - fit->mean_x);
    fit->xy += from_mean * (point.y - fit->mean_y);
    hull_add(&fit->upper, point);
    hull_add(&fit->lower, (struct line_point){point.x, -point.y});
}

static double hull_top(const convex_hull *hull, double slope)
{
    double top = hull->items->y - slope * hull->items->x;
    for (size_t i = 1; i < hull->count; i++) {
        double height = hull->items[i].y - slope * hull->items[i].x;
        top = height > top ? height : top;
    }
    return top;
}

void line_band(const struct line_fit *fit, double slope, double *least, double *most)
{
    *least = -hull_top(&fit->lower, -slope);
    *most = hull_top(&fit->upper, slope);
}

void line_clear(struct line_fit *fit)
{
    free(fit->upper.items);
    free(fit->lower.items);
    *fit = (struct line_fit){0};
}
