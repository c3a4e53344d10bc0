#include "agent/verify/judge/sources.h"

#include <string.h>

enum {
    FEWEST_IN_ORDER = 4
};

static size_t find_slot(const struct source_table *table, const uint8_t *address)
{
    size_t at = (address[5] * 7U + address[4] * 31U + address[3]) % SOURCE_SLOTS;
    while (table->slots[at].frames && memcmp(table->slots[at].address, address, MAC_BYTES) != 0)
        at = (at + 1) % SOURCE_SLOTS;
    return at;
}

void sources_count(struct source_table *table, const struct frame *frame, bool outside)
{
    if (!table->count || memcmp(table->slots[table->latest].address, frame->source, MAC_BYTES) != 0)
        table->latest = find_slot(table, frame->source);
    struct source_counts *source = &table->slots[table->latest];
    if (!source->frames) {
        if (table->count == SOURCE_SLOTS / 2)
            return;
        table->count++;
        memcpy(source->address, frame->source, MAC_BYTES);
    }
    source->frames++;
    source->outside += outside;
    if (outside && frame->destination)
        memcpy(source->addressee, frame->destination, MAC_BYTES);
}

static double share_outside(const struct source_counts *source)
{
    return (double)source->outside / (double)source->frames;
}

const struct source_counts *sources_find_outgoing(const struct source_table *table)
{
    const struct source_counts *best = NULL;
    bool some_stray = false, answered = false;
    for (const struct source_counts *source = table->slots; source < table->slots + SOURCE_SLOTS;
         source++) {
        if (!source->frames)
            continue;
        if (!best || share_outside(source) < share_outside(best) ||
            (!source->outside && source->frames > best->frames))
            best = source;
        /* Rare faults among many frames are not how ungated traffic looks. */
        some_stray |= 50 * source->outside > source->frames;
        const struct source_counts *addressee = &table->slots[find_slot(table, source->addressee)];
        answered |= source->outside && addressee != source && addressee->frames;
    }
    bool one_keeps_to_them = best && !best->outside && best->frames >= FEWEST_IN_ORDER;
    return answered || (one_keeps_to_them && some_stray) ? best : NULL;
}
