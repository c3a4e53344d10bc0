/* Reads and changes the VLANs, static addresses and DCB entries of bridges and their ports. */
#pragma once

#include "agent/datapath/switchdev/entries.h"
#include "agent/kernel/netlink.h"

/* All that there are, but DCB entries only of the ports for which `of` has some. */
MUST_USE bool bridge_read(struct netlink *netlink, const struct links *links,
                          const struct bridge_entries *of, struct bridge_entries *found,
                          struct error *error);

MUST_USE bool bridge_change(struct netlink *netlink, const struct links *links,
                            const struct bridge_entry *entry, bool add, struct error *error);

/* Puts a description of the entry before the error's message. */
void bridge_name_entry(const struct links *links, const struct bridge_entry *entry,
                       struct error *error);
