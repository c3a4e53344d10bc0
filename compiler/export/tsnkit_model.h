/* A network in tsnkit's terms. */
#pragma once

#include "compiler/export/export.h"

/* tsnkit's number for each node. Where all names end in different numbers, as after an import, it
 * is that number; else the node's place in the network file. The caller frees the array. */
uint32_t *tsnkit_node_numbers(const struct network *network) NEVER_NULL;

/* Notes each way in which tsnkit's simulator would not play the schedule as it is meant. */
void tsnkit_note_differences(struct export_job *job);
