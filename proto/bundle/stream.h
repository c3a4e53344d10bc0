/*
 * What follows from a valid bundle's stream: its times, its addresses and sizes on each link, and
 * its sequence numbers. Instances count from time 0 of CLOCK_TAI, alike on every node.
 */
#pragma once

#include <stdbool.h>

#include "gatewright.pb-c.h"
#include "proto/base/nanos.h"

enum {
    MAC_BYTES = 6,
    VLAN_TAG_BYTES = 4,
    R_TAG_BYTES = 6,
    R_TAG_ETHERTYPE = 0xf1c1,
    MOST_MEMBERS = 4,          /* of a redundant stream */
    UNSCHEDULED_INSTANCES = 2, /* that one window of a free or sporadic talker can carry */
};

/* The time after which a stream's windows repeat. */
static inline nanos stream_repeat(const Gatewright__Stream *stream)
{
    return stream->repeat_ns ? stream->repeat_ns : stream->period_ns * stream->instance_count;
}

/* When an instance's period begins. */
nanos instance_period_start(const Gatewright__Stream *stream, int64_t instance);
/* The instance in whose period a time lies. */
int64_t instance_at(const Gatewright__Stream *stream, nanos time);
/* When an instance's window begins, given the starts_ns of an ingress or egress. */
nanos instance_start(const Gatewright__Stream *stream, const int64_t *starts, int64_t instance);

/* What the talker sends in one period. A window may have room for more: see frame_sizes. */
static inline size_t stream_frames_per_period(const Gatewright__Stream *stream)
{
    return stream->n_frame_sizes / (stream->timing ? UNSCHEDULED_INSTANCES : 1);
}

uint32_t stream_largest_frame(const Gatewright__Stream *stream);

/* 0 at the talker, and more than 1 where several members of a redundant stream enter. */
static inline size_t stream_ingress_count(const Gatewright__Stream *stream)
{
    return stream->ingress ? 1 + stream->n_further_ingresses : 0;
}

static inline const Gatewright__Ingress *stream_ingress(const Gatewright__Stream *stream,
                                                        size_t index)
{
    return index ? stream->further_ingresses[index - 1] : stream->ingress;
}

static inline bool egress_is_fed_by(const Gatewright__Egress *egress, size_t ingress)
{
    return !egress->fed_by || egress->fed_by >> ingress & 1;
}

struct frame_address {
    const uint8_t *dst_mac;
    uint32_t vlan, pcp;
    const Gatewright__Match *match; /* what frames must match as well, or NULL */
};

/* What identifies a stream's frames on a link. With NULL, as the talker sends them. */
struct frame_address link_address(const Gatewright__Stream *stream, const Gatewright__Link *link);
/* By MAC address, VLAN and PCP alone. */
bool same_address(struct frame_address a, struct frame_address b);

/* The size on a link of a frame that the talker sends with `size` bytes: with the tags that it
 * has there, but without a tunnel's overhead. `link` may be NULL. */
uint32_t link_frame_size(const Gatewright__Stream *stream, const Gatewright__Link *link,
                         uint32_t size);

/* The R-TAG's number for the frame at `place`, from 0, in its instance. */
static inline uint16_t frame_sequence_number(const Gatewright__Stream *stream, int64_t instance,
                                             size_t place)
{
    return (uint16_t)((uint64_t)instance * stream->n_frame_sizes + place);
}

struct frame_position {
    int64_t instance;
    size_t place;
};

/* Of all the frames with this sequence number, the one that is nearest to an instance. */
struct frame_position frame_of_sequence_number(const Gatewright__Stream *stream, uint16_t number,
                                               int64_t near_instance);
