/*
 * Which bridge entries we added, since the kernel does not say. The record is a file in the state
 * folder. It is written before they are added, and like them it lasts until the next boot.
 */
#pragma once

#include "agent/datapath/switchdev/entries.h"

/* Empty if there is no record of this boot. `folder` may be NULL. */
struct bridge_entries ownership_read(const char *folder);
MUST_USE bool ownership_write(const char *folder, const struct bridge_entries *entries,
                              struct error *error);
