/* The streams that one program decides on: all of them for exact, and one batch for batch. */
#pragma once

#include "compiler/routing/routing.h"
#include "compiler/schedule/deadline.h"
#include "compiler/schedule/ilp/path.h"

/* Where a stream goes. */
struct position {
    uint32_t path;  /* NONE if it is not admitted */
    ticks *offsets; /* per departure */
};

struct request {
    uint32_t stream;
    int32_t level; /* higher levels count first; it is the priority, or 0 for the count */
    struct repetition repetition;
    /* These are there once problem_prepare has been called. */
    bool prepared;
    VECTOR(struct path) paths; /* none if the stream cannot be admitted even alone */
    struct path trunk;         /* of these paths, if there are any */
    struct position held;      /* in the solution */
};

/* What outlasts a problem. The table always holds what the solution has. */
struct workspace {
    const struct network *network;
    const struct scheduler_options *options;
    struct deadline deadline; /* of the whole run */
    struct solution *solution;
    struct reservation_table *table;
    struct pathfinder *finder;
    struct routes *routes; /* per stream; found only for the requests */
    uint32_t *request_of;  /* per stream; NONE unless it is a request */
    uint32_t admitted;     /* in the whole solution */
};

struct workspace workspace_create(const struct network *network,
                                  const struct scheduler_options *options,
                                  struct solution *solution);
void workspace_free(struct workspace *workspace);

/* The streams that the solution lacks, by falling priority. The caller frees the items. */
index_list workspace_open_streams(const struct workspace *workspace);

void workspace_show_progress(const struct workspace *workspace, const char *stage);

/* A workspace has one problem at a time. All other streams on its table are fixed. */
struct problem {
    struct workspace *workspace;
    const struct network *network;
    const uint32_t *streams;
    struct request *requests; /* one for each of `streams`, so by falling level */
    uint32_t count;
};

/* Borrows `streams`: some of the streams that were open, in their order. */
struct problem problem_create(struct workspace *workspace, const uint32_t *streams, uint32_t count,
                              enum objective objective);
void problem_free(struct problem *problem);

/* Finds the routes, which all that follows needs. Fails if the program would be too large. */
MUST_USE bool problem_route(struct problem *problem, struct error *error);

/* Most requests never enter a program, so their paths are worked out only when one does. */
struct request *problem_prepare(struct problem *problem, uint32_t index);

/* Brings a prepared request's `held` up to date with the solution. */
void problem_reread(struct problem *problem, uint32_t index);

/* A copy of the route at a position's offsets, with no classes yet. */
struct placement placement_at(const struct network *network, const struct stream *stream,
                              const struct path *path, const ticks *offsets);

static inline struct placement *problem_placement(const struct problem *problem, uint32_t request)
{
    return &problem->workspace->solution->placements[problem->streams[request]];
}

static inline bool problem_admits(const struct problem *problem, uint32_t request)
{
    return problem_placement(problem, request)->route;
}

uint32_t problem_admitted(const struct problem *problem);
