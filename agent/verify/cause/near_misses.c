#include "agent/verify/cause/near_misses.h"

static bool is_near(const struct expected_flow *flow, const struct frame_counts *counts,
                    const struct counted_flow *other, unsigned differences)
{
    bool only_tag = !(differences & ~(unsigned)TAG_FIELDS);
    if (!differences || (!only_tag && __builtin_popcount(differences) > 1))
        return false;
    /* No other traffic has reason to use a stream's group address. */
    if (only_tag && *flow->identity.key.dst_mac & GROUP_BIT)
        return true;
    /* Without a tag or further fields, every frame differs only in its address. */
    if (differences == 1U << FIELD_DST_MAC && !flow->identity.key.tag &&
        flow->identity.fields == ADDRESS_FIELDS)
        return false;
    /* A talker that has the wrong address has it in all its frames. */
    if (differences == 1U << FIELD_DST_MAC && counts->frames)
        return false;
    /* Other traffic to the same host is usual. It matters if it makes up for what is missing. */
    if (!counts->missing)
        return !counts->frames && !flow->may_be_absent;
    return other->frames >= counts->missing / 2 && other->frames / 2 <= counts->missing + 1;
}

near_misses find_near_misses(const struct judge *judge)
{
    near_misses found = {0};
    const struct flow_table *others = &judge->other_flows;
    for (uint32_t i = 0; i < judge->expectation->flows.count; i++) {
        const struct expected_flow *flow = &judge->expectation->flows.items[i];
        const struct counted_flow *best = NULL;
        unsigned fields = 0;
        int best_rank = 0;
        for (size_t j = 0; j < others->flows.count; j++) {
            const struct counted_flow *other = &others->flows.items[j];
            unsigned differences = identity_differences(&flow->identity, &other->key);
            if (!other->frames || !is_near(flow, &judge->tallies[i].counts, other, differences))
                continue;
            /* The right address says more than any other field. */
            int rank = differences == 1U << FIELD_DST_MAC ? 1 : 2;
            if (!best || rank > best_rank || (rank == best_rank && other->frames > best->frames)) {
                best = other;
                best_rank = rank;
                fields = differences;
            }
        }
        for (unsigned field = 0; best && field < FIELD_COUNT; field++)
            if (fields >> field & 1)
                PUSH(found, (struct near_miss){i, field, &best->key, best->frames});
    }
    return found;
}
