/*
 * A schedule as schedule.json states it. It goes by names and has a start for every hop, so it
 * can be wrong, or belong to an earlier state of the network; check_schedule tells.
 */
#pragma once

#include "compiler/model/solution.h"

enum {
    SCHEDULE_FORMAT = 1
};

/* In place of a budget: the hop is no radio. */
#define NO_BUDGET ((nanos)-1)

struct scheduled_hop {
    const char *from, *to;
    const char *interface; /* of `from`, where the two have several links; else NULL */
    nanos window, budget;
    nanos early;     /* how much before its starts frames may leave */
    nanos overrun;   /* how much later than the equations they may be, for tags and second copies */
    uint8_t members; /* a bit for each member that takes it; 1 unless the stream is redundant */
    enum release release;
    uint32_t traffic_class; /* 0 if it is not stated */
    uint32_t likely_port;   /* only a short cut for scheduled_port */
    uint32_t start_count;
    nanos *starts;
};

/* A change to one of the stream's keys, in the words of the network file. */
struct remedy {
    const char *key, *value;
};

struct rejection {
    const char *cause;       /* one word for programs, such as "latency" */
    const char *reason;      /* a sentence for people */
    const char *advice;      /* what would admit it, or NULL */
    bool proven;             /* impossible, and not merely not found */
    struct remedy *remedies; /* any one of them admits it */
    const char **blockers;   /* without all of these streams it fits */
    uint32_t remedy_count, blocker_count;
};

/* A whole route of a redundant stream, from the talker to the listeners. */
struct scheduled_member {
    struct scheduled_hop *hops;
    uint32_t hop_count;
};

struct scheduled_stream {
    const char *name;
    bool admitted;
    double success_probability; /* NAN where it is unknown */
    struct scheduled_hop *hops;
    uint32_t hop_count;
    struct scheduled_member *members; /* none unless it is redundant; `hops` is then the first's */
    uint32_t member_count;
    /* The hops of all members, those that are sent once listed once. Else the same as `hops`. */
    struct scheduled_hop *distinct_hops;
    uint32_t distinct_count;
    bool has_pcp; /* it crosses a device that queues by PCP, and has this one there */
    uint8_t pcp;
    struct rejection rejection;
};

/* A link with the names that its interfaces had. */
struct scheduled_link {
    const char *nodes[2], *interfaces[2];
};

/* What the loss of a link costs: how its fallback differs from the main schedule. */
struct fallback_cost {
    const char *name; /* of its folder under fallbacks/ */
    const char *nodes[2];
    uint32_t kept, rerouted; /* streams that keep their times, and that crossed the link */
    const char **moved;      /* streams that did not cross it, and have new times to make room */
    const char **dropped;
    uint32_t moved_count, dropped_count;
};

struct schedule {
    const char *network, *method; /* NULL if they are not stated */
    const char *compilation;      /* in hexadecimal, or NULL */
    int64_t revision;
    share gamma;
    nanos cycle;
    bool optimal;
    bool waiting; /* frames were allowed to wait, by the network file or by the option */
    const char *lost_link[2];   /* of a fallback: the nodes at its ends; else NULL */
    const char *lost_interface; /* that of the first, if the two have several links; else NULL */
    struct fallback_cost *fallbacks;
    uint32_t fallback_count;
    struct scheduled_link *links; /* those with an interface that the network file does not name */
    uint32_t link_count;
    struct scheduled_stream *streams;
    uint32_t stream_count;
    struct names stream_names;
    struct arena arena;
};

/* Spells a solution out, with streams in the network's order. Borrows the network's names, and
 * leaves the rejections and the probabilities of streams that cross a radio to be filled in. */
struct schedule *schedule_from_solution(const struct network *network,
                                        const struct solution *solution) NEVER_NULL;
void schedule_free(struct schedule *schedule);

uint32_t schedule_admitted(const struct schedule *schedule);

/* A stream that is not redundant is its own only member. */
static inline uint32_t scheduled_member_count(const struct scheduled_stream *entry)
{
    return entry->member_count ? entry->member_count : 1;
}

static inline struct scheduled_member scheduled_member_at(const struct scheduled_stream *entry,
                                                          uint32_t index)
{
    return entry->member_count ? entry->members[index]
                               : (struct scheduled_member){entry->hops, entry->hop_count};
}

/* Whether two hops are over one link at the same times. */
bool scheduled_hops_equal(const struct scheduled_hop *a, const struct scheduled_hop *b);

/* NULL if it is not listed. */
const struct scheduled_stream *schedule_stream(const struct schedule *schedule, const char *name);

/* The same for one of the network's streams, and quicker. */
static inline const struct scheduled_stream *schedule_entry(const struct schedule *schedule,
                                                            const struct network *network,
                                                            const struct stream *stream)
{
    size_t index = (size_t)(stream - network->streams);
    return index < schedule->stream_count && schedule->streams[index].name == stream->name
               ? &schedule->streams[index]
               : schedule_stream(schedule, stream->name);
}

/* NONE if the network has no such link. */
uint32_t scheduled_port(const struct network *network, const struct scheduled_hop *hop);
