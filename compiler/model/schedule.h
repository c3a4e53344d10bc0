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
    nanos early; /* how much before its starts frames may leave */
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
    bool has_pcp; /* the compiler chose one, for a device that queues by it */
    uint8_t pcp;
    struct rejection rejection;
};

struct schedule {
    const char *network, *method; /* NULL if they are not stated */
    const char *compilation;      /* in hexadecimal, or NULL */
    int64_t revision;
    share gamma;
    nanos cycle;
    bool optimal;
    const char *lost_link[2]; /* of a fallback: the nodes at its ends; else NULL */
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

/* NULL if it is not listed. */
const struct scheduled_stream *schedule_stream(const struct schedule *schedule, const char *name);

/* NONE if the network has no such link. */
uint32_t scheduled_port(const struct network *network, const struct scheduled_hop *hop);
