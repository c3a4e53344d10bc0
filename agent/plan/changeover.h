/*
 * Where to begin a new gate list so that no window that both lists have is lost.
 *
 * Software taprio does not wait for the new base time. At the start of the old entry in which that
 * time falls, or at whose end, it takes up the new list's first entry and stretches it. Since a
 * list can be written to begin with any of its entries, we pick one for which that does no harm.
 */
#pragma once

#include "agent/plan/gcl.h"

struct changeover {
    struct slot first; /* the new list begins with this entry */
    nanos old_until;   /* old windows that start from then on are not served */
    bool harmless;     /* false if every choice costs a window that both lists may have */
};

/* Changes as near to `at` as it can, and leaves alone all windows before `earliest`. */
struct changeover changeover_choose(const struct gcl *old, const struct gcl *new, nanos at,
                                    nanos earliest);
