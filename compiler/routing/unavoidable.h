/* The links that redundancy does not protect. */
#pragma once

#include "compiler/model/schedule.h"

/*
 * The ports that all members of an admitted, redundant stream cross on their way to some listener.
 * Members are as disjoint as can be, so no route avoids these. The caller frees the items.
 */
index_list unavoidable_ports(const struct network *network, const struct scheduled_stream *entry);
