#include "compiler/bundles/unicast_vlans.h"

/* VLAN 1 is most bridges' default, and the agent keeps those from 4030 on for itself. */
enum {
    FIRST_VLAN = 2,
    VLAN_COUNT = 4030 - FIRST_VLAN,
};

/* Of one node. */
struct unicast_vlans {
    uint32_t *owners; /* for each VLAN from the first: 1 + its stream, or 0 */
};

/* The stream's own place, or the first free one from where its name points. */
static size_t place_of(const struct unicast_vlans *vlans, const struct network *network,
                       uint32_t stream)
{
    size_t place = (size_t)(name_hash(network->streams[stream].name) % VLAN_COUNT);
    while (vlans->owners[place] && vlans->owners[place] != stream + 1)
        place = (place + 1) % VLAN_COUNT;
    return place;
}

static bool comes_as_unicast(const struct solution *solution, const struct visit *visit)
{
    for (uint32_t i = 0; i < visit->in_count; i++)
        if (solution->placements[visit->stream].route->hops[visit->in[i]].unicast)
            return true;
    return false;
}

const struct unicast_vlans *unicast_vlans_assign(const struct network *network,
                                                 const struct solution *solution,
                                                 const struct node_visits *visits,
                                                 struct arena *arena, struct error *error)
{
    struct unicast_vlans *all = ARENA_NEW(arena, struct unicast_vlans, network->node_count);
    for (uint32_t node = 0; node < network->node_count; node++) {
        size_t count = 0;
        for (size_t i = 0; network->nodes[node].has_mac && i < visits[node].count; i++) {
            const struct visit *visit = &visits[node].items[i];
            if (!comes_as_unicast(solution, visit))
                continue;
            if (count == VLAN_COUNT) {
                error_set(
                    error, STATUS_BAD_INPUT,
                    "more than %d streams reach '%s' as unicast over a radio; leave out its 'mac'",
                    VLAN_COUNT, network->nodes[node].name);
                return NULL;
            }
            if (!count++)
                all[node].owners = ARENA_NEW(arena, uint32_t, VLAN_COUNT);
            all[node].owners[place_of(&all[node], network, visit->stream)] = visit->stream + 1;
        }
    }
    return all;
}

uint16_t unicast_vlan(const struct unicast_vlans *vlans, const struct network *network,
                      uint32_t node, uint32_t stream)
{
    return (uint16_t)(FIRST_VLAN + place_of(&vlans[node], network, stream));
}
