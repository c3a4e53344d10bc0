#include "agent/plan/port_state.h"

#include <string.h>

/* Above the error of measuring the epoch. A smaller step back delays gates by that much, once. */
#define SMALLEST_STEP (20 * MICROSECOND)

static const struct {
    const char *name, *text;
} findings[] = {
    [FOUND_IN_ORDER] = {"ok", "as the bundle says"},
    [FOUND_NO_INTERFACE] = {"no-interface", "there is no such interface"},
    [FOUND_NO_LINK] = {"no-link", "the link is down"},
    [FOUND_NOTHING] = {"not-set-up", "it was not set up"},
    [FOUND_UNFINISHED] = {"unfinished", "its set-up was interrupted, or a filter was removed"},
    [FOUND_FOREIGN_QDISC] = {"foreign-qdisc", "it has someone else's qdisc"},
    [FOUND_ALTERED] = {"altered", "its qdiscs or filters were altered"},
    [FOUND_LINK_RESET] = {"link-reset", "the link went down or changed, which stops the gates"},
    [FOUND_CLOCK_STEP] = {"clock-stepped", "the clock was stepped"},
    [FOUND_OTHER_LIST] = {"other-gates", "someone changed its gate list"},
    [FOUND_OTHER_BUNDLE] = {"other-bundle", "it was set up for another schedule"},
    [FOUND_LEFT_OVER] = {"left-over", "it has gates or filters that no stream needs any more"},
};

const char *finding_name(enum finding finding)
{
    return findings[finding].name;
}

const char *finding_text(enum finding finding)
{
    return findings[finding].text;
}

enum finding port_health(const struct port_state *state, struct moment moment)
{
    const struct applied_marker *marker = &state->marker;
    if (!is_ours(state))
        return FOUND_NOTHING;
    if (!marker->complete)
        return FOUND_UNFINISHED;
    if (marker->qdiscs != state->qdiscs)
        return FOUND_ALTERED;
    bool restored = state->taprio.offload && state->link->restores_gates;
    if (marker->gates && !restored && marker->link != link_digest(state->link))
        return FOUND_LINK_RESET;
    if (marker->clock_epoch < moment.epoch - SMALLEST_STEP ||
        marker->clock_epoch > moment.epoch + SMALLEST_STEP)
        return FOUND_CLOCK_STEP;
    return FOUND_IN_ORDER;
}

static bool has_list(const struct taprio *taprio, const struct port_plan *plan)
{
    const struct gcl *last = taprio->pending.entries.count ? &taprio->pending : &taprio->operating;
    return gcl_equal(&plan->gcl, last) && taprio->offload == plan->offload &&
           memcmp(taprio->class_of_priority, plan->class_of_priority, PRIORITY_COUNT) == 0;
}

enum finding port_compare(const struct port_state *state, const struct port_plan *plan,
                          struct moment moment)
{
    if (!plan->port)
        return is_ours(state) ? FOUND_LEFT_OVER : FOUND_IN_ORDER;
    if (state->hook == HOOK_INGRESS || (has_gates(plan) && state->root == ROOT_FOREIGN))
        return FOUND_FOREIGN_QDISC;
    enum finding health = port_health(state, moment);
    if (health != FOUND_IN_ORDER)
        return health;
    bool same_gates = has_gates(plan) && state->marker.gates == plan->gates_digest;
    if (same_gates && state->taprio.readable && !has_list(&state->taprio, plan))
        return FOUND_OTHER_LIST;
    if (state->marker.plan != plan->digest)
        return FOUND_OTHER_BUNDLE;
    bool gates_to_spare = !has_gates(plan) && state->root == ROOT_OURS;
    return gates_to_spare && !is_changing(state, moment) ? FOUND_LEFT_OVER : FOUND_IN_ORDER;
}
