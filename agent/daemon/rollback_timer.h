/* Where no daemon runs, a process of its own sees that an unconfirmed update rolls back, and that
 * a switch chip gets its new forwarding at a changeover. */
#pragma once

#include "agent/deploy/update.h"

/* Ends the update's turn at the state. If the update needs such a process, it leaves one in the
 * background, which ends when nothing is left to wait for. */
MUST_USE bool rollback_timer_start(struct update *update, struct error *error);
