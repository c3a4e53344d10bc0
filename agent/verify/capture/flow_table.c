#include "agent/verify/capture/flow_table.h"

#include <stdlib.h>
#include <string.h>

#define GOLDEN_RATIO UINT64_C(0x9e3779b97f4a7c15)

static uint32_t *find_slot(const struct flow_table *table, const struct flow_key *key)
{
    uint64_t words[sizeof *key / sizeof(uint64_t)], hash = 0;
    memcpy(words, key, sizeof words);
    /* Each word has a factor of its own, so that the products need not wait for each other. */
    uint64_t factor = GOLDEN_RATIO;
#pragma GCC unroll 8
    for (size_t i = 0; i < COUNT_OF(words); i++, factor *= GOLDEN_RATIO)
        hash += (words[i] ^ words[i] >> 32) * factor;
    for (size_t at = (size_t)((hash ^ hash >> 32) * GOLDEN_RATIO >> 32);; at++) {
        uint32_t *slot = &table->slots[at & (table->slot_count - 1)];
        if (!*slot || memcmp(&table->flows.items[*slot - 1].key, key, sizeof *key) == 0)
            return slot;
    }
}

static void make_slots(struct flow_table *table, size_t count)
{
    free(table->slots);
    table->slots = NEW(uint32_t, count);
    table->slot_count = count;
    for (uint32_t i = 0; i < table->flows.count; i++)
        if (table->flows.items[i].frames)
            *find_slot(table, &table->flows.items[i].key) = i + 1;
}

static int compare_worth(const void *a, const void *b)
{
    const struct counted_flow *left = *(struct counted_flow *const *)a;
    const struct counted_flow *right = *(struct counted_flow *const *)b;
    return left->frames != right->frames ? COMPARE(left->frames, right->frames)
                                         : COMPARE(left->last_seen, right->last_seen);
}

static void forget_half(struct flow_table *table)
{
    size_t count = table->flows.count;
    struct counted_flow **ranked = NEW(struct counted_flow *, count);
    for (size_t i = 0; i < count; i++)
        ranked[i] = &table->flows.items[i];
    sort(ranked, count, sizeof(struct counted_flow *), compare_worth);
    for (size_t i = 0; i < (count + 1) / 2; i++) {
        table->forgotten_frames += ranked[i]->frames;
        ranked[i]->frames = 0;
        PUSH(table->free_numbers, (uint32_t)(ranked[i] - table->flows.items));
    }
    free(ranked);
    make_slots(table, table->slot_count);
}

static uint32_t add_flow(struct flow_table *table, const struct flow_key *key)
{
    if (!table->free_numbers.count && table->flows.count == table->most)
        forget_half(table);
    if (!table->free_numbers.count) {
        PUSH(table->free_numbers, (uint32_t)table->flows.count);
        PUSH(table->flows, (struct counted_flow){0});
        if (2 * table->flows.count > table->slot_count)
            make_slots(table, 2 * table->slot_count);
    }
    uint32_t number = table->free_numbers.items[--table->free_numbers.count];
    *find_slot(table, key) = number + 1;
    table->flows.items[number].key = *key;
    return number;
}

uint32_t flow_table_count(struct flow_table *table, const struct flow_key *key)
{
    if (!table->slots)
        make_slots(table, 256);
    uint32_t slot = *find_slot(table, key), number = slot ? slot - 1 : add_flow(table, key);
    table->flows.items[number].frames++;
    table->flows.items[number].last_seen = ++table->frames;
    return number;
}

void flow_table_clear(struct flow_table *table)
{
    free(table->flows.items);
    free(table->free_numbers.items);
    free(table->slots);
    *table = (struct flow_table){.most = table->most};
}
