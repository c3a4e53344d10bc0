/* Each step of struct datapath, for all datapaths that this build has. */
#pragma once

#include "agent/datapath/datapath.h"

MUST_USE bool datapaths_inspect(struct netlink *netlink, struct survey *survey,
                                struct error *error);
MUST_USE bool datapaths_check(const struct survey *survey, const struct surveyed_port *port,
                              struct error *error);
MUST_USE bool datapaths_begin(const struct node_change *change, struct error *error);
MUST_USE bool datapaths_finish(const struct node_change *change, struct error *error);

MUST_USE bool datapaths_prepare(struct port_change *change, struct error *error);
MUST_USE bool datapaths_install(struct port_change *change, struct error *error);
MUST_USE bool datapaths_set_times(const struct port_change *change, struct error *error);
MUST_USE bool datapaths_set_marker(const struct port_change *change, struct error *error);
MUST_USE bool datapaths_remove(const struct port_change *change, struct error *error);
void datapaths_release(struct port_change *change);

/* One for each of the plan's rules in that direction. The caller frees them. */
struct rule_counters *datapaths_read_counters(const struct surveyed_port *port,
                                              const struct port_plan *plan,
                                              enum direction direction) NEVER_NULL;
