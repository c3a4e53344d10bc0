/* Looks through the blocks of a pcapng file on their way to libpcap, which judges their form. */
#pragma once

#include "agent/verify/capture/frame.h"
#include "proto/base/memory.h"

#define PCAPNG_SECTION_BLOCK 0x0a0d0d0a

struct frame_origin {
    uint32_t interface;
    int link_type;
    enum capture_direction direction;
    int64_t records_before; /* those that are no frames, but that Wireshark numbers too */
};

struct pcapng_interface {
    int link_type;
    int64_t dropped; /* by its latest statistics */
};

/* Start it zeroed. */
struct pcapng {
    bool swapped, damaged;
    nanos resolution;     /* the coarsest of any interface */
    int64_t dropped;      /* as frames and earlier sections state */
    uint32_t snap_length; /* the shortest of any interface, or 0 */
    int64_t other_records;
    uint8_t first_link_type[2];
    VECTOR(struct pcapng_interface) interfaces;
    VECTOR(struct frame_origin) origins; /* one is added for each frame */
};

/* Takes the whole blocks at the start of `bytes`, and returns their length. */
size_t pcapng_inspect(struct pcapng *file, uint8_t *bytes, size_t size);
int64_t pcapng_dropped(const struct pcapng *file);
void pcapng_free(struct pcapng *file);
