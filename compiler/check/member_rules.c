#include "compiler/check/member_rules.h"

#include <stdlib.h>

#include "compiler/check/findings.h"

static bool can_avoid(const struct network *network, const struct stream *stream, uint32_t avoided)
{
    bool *seen = NEW(bool, network->node_count);
    index_list ahead = {0};
    PUSH(ahead, stream->talker);
    seen[stream->talker] = true;
    while (ahead.count) {
        const struct node *node = &network->nodes[ahead.items[--ahead.count]];
        for (uint32_t i = 0; i < node->port_count; i++) {
            uint32_t far = network->ports[node->ports[i]].to;
            if (node->ports[i] == avoided || seen[far])
                continue;
            seen[far] = true;
            if (node_forwards(&network->nodes[far]))
                PUSH(ahead, far);
        }
    }
    bool reached = seen[stream->listeners[0]];
    free(seen);
    free(ahead.items);
    return reached;
}

bool check_disjoint(const struct network *network, const struct stream *stream,
                    const struct scheduled_stream *entry, struct error *found)
{
    for (uint32_t i = 0;
         entry->member_count > 1 && stream->listener_count == 1 && i < entry->hop_count; i++) {
        uint32_t port = scheduled_port(network, &entry->hops[i]);
        unsigned members = 0;
        for (uint32_t j = 0; j < entry->distinct_count; j++)
            if (scheduled_port(network, &entry->distinct_hops[j]) / 2 == port / 2)
                members |= entry->distinct_hops[j].members;
        if (members == (1U << entry->member_count) - 1 && can_avoid(network, stream, port))
            return violation(found, "all its members cross %s -> %s, which one could avoid",
                             entry->hops[i].from, entry->hops[i].to);
    }
    return true;
}
