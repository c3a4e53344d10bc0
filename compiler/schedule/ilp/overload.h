/*
 * Load constraints: the windows that must lie within an interval of a resource cannot be longer
 * than it. The ordering constraints imply this, but a solver would try every order to find out.
 */
#pragma once

#include "compiler/schedule/ilp/problem.h"

/* In the cycle; the whole cycle holds every window. */
struct interval {
    uint32_t resource;
    ticks from, length;
};

/* How much of an interval a stream takes on a route, whatever its offsets. */
ticks interval_demand(const struct network *network, struct interval interval,
                      const struct stream *stream, const struct route *route);

/* What the fixed streams leave of it. */
ticks interval_supply(const struct problem *problem, struct interval interval);

/* A request, and the route that it would take. */
struct user {
    uint32_t request;
    const struct route *route;
};

/* Finds the interval of a resource that some users overload most. Returns false if there is none.
 */
bool overload_find(const struct problem *problem, uint32_t resource, const struct user *users,
                   size_t user_count, struct interval *worst);
