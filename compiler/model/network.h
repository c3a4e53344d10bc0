/* A network and the streams that are requested of it. Parts refer to each other by index. */
#pragma once

#include "compiler/model/device.h"
#include "compiler/model/names.h"
#include "compiler/radio/radio.h"
#include "proto/base/memory.h"
#include "proto/base/quantity.h"

/* In place of a latency bound: there is none. Small enough to add times to. */
#define UNBOUNDED (INT64_MAX / 4)
/* In place of a stream's own gamma or reliability: it has none. */
#define UNSET_SHARE ((share)-1)

enum {
    ETHERNET_MIN_FRAME = 64,
    ETHERNET_OVERHEAD = 20,     /* preamble and gap */
    ETHERNET_FULL_FRAME = 1522, /* with a VLAN tag */
    PCP_COUNT = 8,
    DEFAULT_PCP = 5,
    DEFAULT_VLAN = 100,
    HIGHEST_VLAN = 4094,
};

typedef VECTOR(uint32_t) index_list;

static inline int compare_indexes(const void *a, const void *b)
{
    return COMPARE(*(const uint32_t *)a, *(const uint32_t *)b);
}

enum node_type {
    NODE_STATION,
    NODE_BRIDGE,
    NODE_WIRELESS_STATION,
    NODE_WIRELESS_BRIDGE,
    NODE_MOBILE_BRIDGE, /* the device's end of a radio link, with a network behind it */
};

struct node {
    const char *name;
    enum node_type type;
    uint32_t cut_through; /* bytes; 0 stores and forwards */
    const struct device *device;
    bool has_mac;
    uint8_t mac[6]; /* on its radio link */
    /* network_connect fills these in, in link order. */
    uint32_t *ports, port_count;
    uint32_t *interfaces, interface_count;
};

/* What has queues and a gate list: one wired port, or any number of radio ports. */
struct interface {
    const char *name;
    uint32_t node;
    bool radio;
    bool named;          /* by the network file, and not by default */
    uint64_t rate_bps;   /* of a radio: the speed that its driver reports */
    uint32_t port_count; /* network_connect fills it in */
};

/* One direction of one link. Link n has the ports 2n, from a to b, and 2n + 1. */
struct port {
    uint32_t from, to;
    uint32_t interface;
    /* Windows in one resource never overlap. It is the port's own index or, where radio links share
     * a medium, that of the medium's first port. */
    uint32_t resource;
    const char *medium;                /* or NULL */
    const struct radio_profile *radio; /* NULL on a wire */
    /* Wires only. The far node takes from min_processing to processing to queue a frame. */
    nanos propagation, processing, min_processing;
};

enum talker_timing {
    TIMING_SCHEDULED, /* it keeps its offset */
    TIMING_FREE,      /* periodic on a clock of its own, within 1,000 ppm */
    TIMING_SPORADIC,  /* at most once a period */
};

/* What a stream's frames must match besides their address (IEEE 802.1CB). Zero matches all. */
struct stream_match {
    bool has_src_mac, has_protocol;
    uint8_t src_mac[6];
    uint16_t ethertype;
    uint8_t src_ip_bytes, dst_ip_bytes; /* 0, 4 or 16 */
    uint8_t src_ip[16], dst_ip[16];
    uint8_t protocol;
    uint16_t src_port, dst_port;
};

struct stream {
    const char *name;
    uint32_t talker;
    uint32_t *listeners, listener_count;
    uint32_t *path, path_length; /* the nodes of a fixed route; none if it is free */
    nanos period;                /* rounded down; see stream_period_start */
    /* Where the period is no whole number of nanoseconds it is numerator / divisor. Else both 0. */
    nanos period_numerator;
    uint32_t period_divisor;
    nanos period_tick; /* with a divisor: the network's tick, on which each instance's times lie */
    uint32_t *sizes, frame_count; /* every frame of one window, in order; see window_instances */
    uint32_t repeats; /* the key `frames`: the sizes are one list, this many times over */
    nanos max_latency, max_transit, max_jitter; /* with the defaults filled in */
    int32_t priority;
    share gamma, reliability;
    uint8_t dst_mac[6];
    uint16_t vlan;
    uint8_t pcp;
    bool pcp_stated, jitter_stated; /* in the network file, and not by default */
    /* A switch chip cannot tell its frames by their own address and VLAN. Next to one they carry
     * this address in the default VLAN. */
    bool needs_alias;
    uint8_t alias_mac[6];
    const struct stream_match *match; /* or NULL */
    uint32_t min_size;                /* 0 if no frame is shorter than stated */
    enum talker_timing timing;
    nanos earliest_offset, latest_offset; /* the second counts only with has_latest_offset */
    bool has_latest_offset;
    uint8_t redundancy;           /* its member streams; 0 is as 1 */
    uint32_t *after, after_count; /* the streams that must have reached its talker */
    nanos compute;                /* and for how long */
    uint32_t loop; /* from 1 up, the same for all streams that `after` connects; else 0 */
};

/* What every gate list must leave to other traffic. */
struct best_effort_demand {
    uint32_t frame_size; /* a gap for a frame this large; 0 demands none */
    share cycle_share;
    nanos max_wait; /* the longest closure of its gate; 0 is no bound */
};

/* How one interface spends its gate entries; see schedule/gate_plan.h. */
struct gate_plan {
    /* Search keeps the last gap_length of every gap_period free for best effort. 0: no plan. */
    nanos gap_period, gap_length;
    nanos early_allowed; /* a switch chip holds frames that could leave earlier than this */
    nanos booked;        /* of the cycle, if all streams take their shortest routes */
};

struct network {
    const char *name;
    share gamma;
    bool wire_occupancy;
    bool ethernet_framing;
    bool waiting;      /* frames may wait in a bridge for other streams */
    bool has_capacity; /* one of its radios has */
    bool rigid_only;   /* the method cannot let frames wait, whatever `waiting` says */
    nanos tick;        /* a multiple of every device's step */
    nanos guard;
    nanos cycle; /* of all requested streams; at most LONGEST_DURATION */
    struct best_effort_demand best_effort;
    bool ideal_devices;                 /* see network_with_ideal_devices */
    const struct gate_plan *gate_plans; /* for each interface, or NULL */
    uint32_t largest_frame;             /* of all streams */
    index_list loop_order; /* the streams of all loops, each after those that it waits for */

    struct node *nodes;
    struct interface *interfaces;
    struct port *ports;
    struct stream *streams;
    uint32_t node_count, interface_count, port_count, stream_count;
    struct names node_names, stream_names;
    struct delay_cache *delays; /* network_connect makes it */
    struct arena arena;         /* holds all that the above point to */
};

/* Gives each node its ports and interfaces, once all of them are there. */
void network_connect(struct network *network);
void network_free(struct network *network);

/* A view of the network in which only windows count: no hop takes a gate or a queue. A proof of
 * optimality must hold there, since other ways to queue frames may admit more than ours. */
static inline struct network network_with_ideal_devices(const struct network *network)
{
    struct network ideal = *network;
    ideal.ideal_devices = true;
    return ideal;
}

/* NONE if the two nodes have no link; of parallel links, the first. */
uint32_t network_port(const struct network *network, uint32_t from, uint32_t to);

/* The port between two nodes that has the named interface of `from`, or the first for NULL. */
uint32_t network_port_by(const struct network *network, uint32_t from, uint32_t to,
                         const char *interface);

/* Whether its two nodes have another link. */
bool port_is_parallel(const struct network *network, uint32_t port);

/* The highest first, and within one priority in the order of the file. */
void network_sort_by_priority(const struct network *network, index_list *streams);

static inline uint32_t port_reverse(uint32_t port)
{
    return port ^ 1;
}

static inline bool node_forwards(const struct node *node)
{
    return node->type == NODE_BRIDGE || node->type == NODE_WIRELESS_BRIDGE ||
           node->type == NODE_MOBILE_BRIDGE;
}

static inline const struct device *interface_device(const struct network *network,
                                                    uint32_t interface)
{
    return network->nodes[network->interfaces[interface].node].device;
}

static inline const struct device *port_device(const struct network *network, uint32_t port)
{
    return network->nodes[network->ports[port].from].device;
}

static inline bool device_releases_by_time(const struct network *network,
                                           const struct device *device)
{
    return device->release_by_time && (network->waiting || network->has_capacity);
}

/* How long a frame takes at a rate, with the network's framing. */
nanos network_sending_time(const struct network *network, uint32_t size, uint64_t rate_bps);

/* How long a frame takes at an interface's rate, with the network's framing. */
nanos interface_sending_time(const struct network *network, uint32_t interface, uint32_t size);

/* The shortest gate entry that both the kernel and the device take. */
nanos interface_min_entry(const struct network *network, uint32_t interface);

static inline uint32_t stream_instances(const struct network *network, const struct stream *stream)
{
    if (stream->period_divisor)
        return (uint32_t)(network->cycle / stream->period_numerator * stream->period_divisor);
    return (uint32_t)(network->cycle / stream->period);
}

/* When an instance's period begins, from the start of the cycle. */
static inline nanos stream_period_start(const struct stream *stream, uint32_t instance)
{
    if (!stream->period_divisor)
        return instance * stream->period;
    uint64_t remainder = (uint64_t)(stream->period_numerator % stream->period_divisor);
    return instance * stream->period + (nanos)(instance * remainder / stream->period_divisor);
}

/* The first tick of an instance's period. A placement's offsets count from here. */
static inline nanos stream_first_tick(const struct stream *stream, uint32_t instance)
{
    if (!stream->period_divisor)
        return instance * stream->period;
    return nanos_round_up(stream_period_start(stream, instance), stream->period_tick);
}

/* The least time from one instance to the next at equal offsets. */
static inline nanos stream_spacing(const struct stream *stream)
{
    return stream->period_divisor ? nanos_round_down(stream->period, stream->period_tick)
                                  : stream->period;
}

/* How many instances one window has room for. An unscheduled talker's clock may be the faster one.
 */
static inline uint32_t window_instances(const struct stream *stream)
{
    return stream->timing == TIMING_SCHEDULED ? 1 : 2;
}

static inline uint32_t stream_members(const struct stream *stream)
{
    return stream->redundancy ? stream->redundancy : 1;
}

static inline bool stream_has_listener(const struct stream *stream, uint32_t node)
{
    for (uint32_t i = 0; i < stream->listener_count; i++)
        if (stream->listeners[i] == node)
            return true;
    return false;
}
