/* What the files behind reservations.h share. */
#pragma once

#include "compiler/gcl/switch_gcl.h"
#include "compiler/schedule/reservations/timeline.h"

/* What an interface's list needed when its timeline had this version. */
struct known_need {
    uint64_t version;
    struct gcl_need need;
};

/* What one hop needs of one timeline, counted from when the instance leaves the talker. */
struct claim {
    const struct timeline *timeline; /* never empty */
    nanos offset, length;
    uint32_t hop;
};

/* The timelines on which a port's windows and its interface's openings lie. */
struct port_timelines {
    uint32_t resource, gates;
};

struct reservation_table {
    const struct network *network;
    /* Timeline n is resource n. An interface has its openings on its resource's timeline, unless it
     * shares that resource or has several; then it has one of its own, after those of the
     * resources. */
    uint32_t *interface_timelines;
    struct port_timelines *port_timelines; /* the same by port, which is quicker to look up */
    uint32_t timeline_count;
    struct timeline *gaps; /* for each interface, those that are kept for best effort; or NULL */

    /* A draft has in `timelines` only the copies that it has changed. */
    const struct reservation_table *base;
    VECTOR(struct timeline) timelines;
    uint32_t *copy_of; /* for each timeline, 1 + the index of its copy, or 0 */
    index_list copied;

    const struct stream *altered;
    uint32_t altered_index;
    uint64_t work, changes;
    /* If it estimates: two for each interface, of the base's timeline and of the draft's own. */
    struct known_need *known_needs;
    /* Not of a draft: for each node, the changes until its lists last fitted together; or NULL. */
    uint64_t *nodes_fitted;

    /* Scratch memory. */
    VECTOR(struct claim) claims;
    VECTOR(struct cursor) cursors;
    VECTOR(struct reservation) added;
    VECTOR(struct opening) openings;
    VECTOR(nanos) offsets;
    uint64_t *marks, last_mark; /* a stream is in a set if it has the set's mark */
};

static inline const struct stream *reservations_stream(const struct reservation_table *table,
                                                       uint32_t index)
{
    bool altered = table->altered && index == table->altered_index;
    return altered ? table->altered : &table->network->streams[index];
}

static inline const struct timeline *reservations_timeline(const struct reservation_table *table,
                                                           uint32_t index)
{
    if (!table->base)
        return &table->timelines.items[index];
    uint32_t copy = table->copy_of[index];
    return copy ? &table->timelines.items[copy - 1] : &table->base->timelines.items[index];
}

/* The timeline that holds the openings of a hop's interface. */
static inline const struct timeline *
reservations_gate_timeline(const struct reservation_table *table, const struct hop *hop)
{
    return reservations_timeline(table, table->port_timelines[hop->port].gates);
}

static inline bool reservations_gaps_kept(const struct reservation_table *table, uint32_t interface)
{
    return table->gaps && table->gaps[interface].count;
}

/* When a claim begins for one instance, from the start of the cycle. */
static inline nanos claim_start(const struct claim *claim, const struct stream *stream,
                                const struct placement *placement, uint32_t instance)
{
    return stream_first_tick(stream, instance) + placement->offsets[instance] + claim->offset +
           placement_delay(placement, instance, claim->hop);
}

/* How long before its start a hop shuts best effort out. */
static inline nanos hop_lead(const struct hop *hop)
{
    return hop->release == RELEASE_AT_ONCE ? hop->clearance : hop->early;
}

/* Adds one hop's claims to table->claims. */
void reservations_add_claims(struct reservation_table *table, const struct route *route,
                             uint32_t index);

/* The search for offsets at which table->claims are free. */
struct fit {
    struct reservation_table *table;
    const struct stream *stream;
    struct placement *placement;
    uint32_t instances;
    nanos latest;          /* the last offset that will do */
    uint32_t tightest_hop; /* the last that pushed the stream on */
};

/* Gives each instance its earliest free offset within the first span of `jitter`, from `*base` on,
 * in which all have one. Moves `*base` to that span. */
bool fit_find_free(struct fit *fit, nanos jitter, nanos *base);

/* Sets table->claims to those of a route. They are valid until the table changes. */
void reservations_list_claims(struct reservation_table *table, const struct route *route);

/* reservations_add for offsets at which the claims are known to be free. If a queue or a gate list
 * is in the way, `delay` tells how much later the stream might fare better. */
struct obstacle reservations_add_where_free(struct reservation_table *table, uint32_t stream,
                                            struct placement *placement, unsigned flags,
                                            nanos *delay);

/* Whether the gate lists along a route fit wherever so many more openings go. */
bool reservations_gates_have_room(const struct reservation_table *table, const struct route *route,
                                  uint32_t openings);

/* The spread of offsets that the stream allows and at which it cannot run into itself. */
nanos usable_jitter(const struct network *network, const struct stream *stream,
                    const struct route *route);
/* The first hop on which a placement runs into itself, if any. */
struct obstacle find_self_overlap(const struct network *network, const struct stream *stream,
                                  const struct placement *placement);

/* Calls `visit` for each reservation that would be in a hop's queue with the placement if the two
 * had one class, and tells it how much later the placement would have to be to miss it. */
typedef void queue_visitor(void *context, const struct reservation *reservation, nanos delay);
void reservations_visit_queue(struct reservation_table *table, const struct stream *stream,
                              const struct placement *placement, uint32_t hop_index,
                              queue_visitor *visit, void *context);

/* Chooses a hop's class, or checks the one that it has. Returns 0, or else how much later the
 * placement would have to be for a class to be free. */
nanos reservations_assign_class(struct reservation_table *table, const struct stream *stream,
                                struct placement *placement, uint32_t hop_index, bool keep);

/* The same for all of a route's hops on switch chips, which must have one class. */
struct obstacle reservations_assign_pcp(struct reservation_table *table,
                                        const struct stream *stream, struct placement *placement,
                                        bool keep, nanos *delay);

static inline bool hop_has_pcp_class(const struct network *network, const struct hop *hop)
{
    return port_device(network, hop->port)->classes_by_pcp;
}

/* Whether the choice of a hop's class could decide if its gate list fits. */
bool reservations_entries_are_scarce(const struct reservation_table *table,
                                     const struct stream *stream, const struct hop *hop);

/* One more than the highest class that a hop's device has. */
uint32_t hop_class_limit(const struct network *network, const struct hop *hop);

enum {
    MOST_CLASSES = 16 /* taprio has no more */
};
