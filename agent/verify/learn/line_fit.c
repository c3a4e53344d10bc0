#include "agent/verify/learn/line_fit.h"

#include <stdlib.h>

enum {
    MOST_CORNERS = 64,
    /* Once the slope is known this well, only the outermost of each batch can be a corner. */
    SETTLED_POINTS = 256,
    BATCH_POINTS = 32,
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

static void add_waiting(struct line_fit *fit)
{
    hull_add(&fit->upper, fit->top);
    hull_add(&fit->lower, (struct line_point){fit->bottom.x, -fit->bottom.y});
    fit->waiting = 0;
    fit->slope = fit->xx > 0 ? fit->xy / fit->xx : 0;
}

void line_add(struct line_fit *fit, struct line_point point)
{
    double from_mean = point.x - fit->mean_x, weight = 1 / ++fit->count;
    fit->mean_x += from_mean * weight;
    fit->mean_y += (point.y - fit->mean_y) * weight;
    fit->xx += from_mean * (point.x - fit->mean_x);
    fit->xy += from_mean * (point.y - fit->mean_y);
    if (!fit->waiting || point.y - fit->top.y > fit->slope * (point.x - fit->top.x))
        fit->top = point;
    if (!fit->waiting || point.y - fit->bottom.y < fit->slope * (point.x - fit->bottom.x))
        fit->bottom = point;
    if (++fit->waiting == BATCH_POINTS || fit->count < SETTLED_POINTS)
        add_waiting(fit);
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

void line_band(struct line_fit *fit, double slope, double *least, double *most)
{
    if (fit->waiting)
        add_waiting(fit);
    *least = -hull_top(&fit->lower, -slope);
    *most = hull_top(&fit->upper, slope);
}

void line_clear(struct line_fit *fit)
{
    free(fit->upper.items);
    free(fit->lower.items);
    *fit = (struct line_fit){0};
}
