/* On a radio link, the streams to one node all carry its address. Their VLANs tell them apart. */
#pragma once

#include "compiler/model/visits.h"

struct unicast_vlans;

/* They follow from the streams' names, so they seldom change when other streams come or go. Fails
 * if a node receives more streams than there are VLANs. The result lives in the arena. */
MUST_USE const struct unicast_vlans *unicast_vlans_assign(const struct network *network,
                                                          const struct solution *solution,
                                                          const struct node_visits *visits,
                                                          struct arena *arena, struct error *error);

uint16_t unicast_vlan(const struct unicast_vlans *vlans, const struct network *network,
                      uint32_t node, uint32_t stream);
