/*
 * Who sent the frames of a capture that does not tell their direction. Gates treat all senders
 * alike, so if only some keep to them, the others' frames are probably coming in.
 */
#pragma once

#include "agent/verify/capture/frame.h"

enum {
    SOURCE_SLOTS = 256
};

struct source_counts {
    uint8_t address[MAC_BYTES];
    uint8_t addressee[MAC_BYTES]; /* of its latest frame outside */
    int64_t frames, outside;
};

/* Start it zeroed. */
struct source_table {
    size_t count, latest; /* the slot that was used last */
    struct source_counts slots[SOURCE_SLOTS];
};

/* Only for the frames of classes whose gates shut. Senders that find no room are left out. */
void sources_count(struct source_table *table, const struct frame *frame, bool outside);

/* If both directions seem to be there: the sender that best keeps to the gates. Else NULL. */
const struct source_counts *sources_find_outgoing(const struct source_table *table);
