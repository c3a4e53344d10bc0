/* A straight line through the times at which periods begin, and the band that holds them all. */
#pragma once

#include "proto/base/memory.h"

struct line_point {
    double x, y;
};

typedef VECTOR(struct line_point) convex_hull;

/* Start it zeroed. Memory is bounded, since only the points on the convex hull are kept. */
struct line_fit {
    double count, mean_x, mean_y;
    double xx, xy;            /* sums of the products of distances from the means */
    convex_hull upper, lower; /* the lower one is mirrored */
    /* Of the latest points, which the hulls lack: the highest and the lowest against a slope. */
    unsigned waiting;
    double slope;
    struct line_point top, bottom;
};

/* x must rise. */
void line_add(struct line_fit *fit, struct line_point point);

/* The least and the most of y - slope * x. There must be a point. */
void line_band(struct line_fit *fit, double slope, double *least, double *most);

void line_clear(struct line_fit *fit);
