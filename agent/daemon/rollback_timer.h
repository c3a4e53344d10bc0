/* Where no daemon runs, a process of its own sees that an unconfirmed update rolls back. */
#pragma once

#include "agent/deploy/update.h"

/* Leaves it in the background, where it ends once no update awaits confirmation. Call it outside
 * a turn at the state, or it would inherit the lock. */
MUST_USE bool rollback_timer_start(const struct settings *settings, struct error *error);
