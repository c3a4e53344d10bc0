/*
 * Decides, before any stream is placed, how each interface spends its gate entries.
 *
 * Windows that are placed one by one leave best effort many short gaps, and each gap costs entries.
 * So where entries are scarce or best effort's wait is bounded, search keeps one long gap free in
 * every so often. The plan also says how early a switch chip may let frames leave before it is
 * worth entries to hold them. Both rest on the streams' shortest routes.
 */
#pragma once

#include "compiler/model/network.h"

/* One for each interface, or NULL if the network needs none. The caller frees them. */
struct gate_plan *gate_plans_create(const struct network *network);
