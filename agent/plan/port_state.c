#include "agent/plan/port_state.h"

#include <string.h>

/* Above the error of measuring the epoch. A smaller step back delays gates by that much, once. */
#define SMALLEST_STEP (20 * MICROSECOND)
/* phc2sys keeps the system clock this close to a hardware clock that is slow to read. */
#define PHC_TOLERANCE (100 * MICROSECOND)

static const struct {
    const char *name, *text;
} findings[] = {
    [FOUND_IN_ORDER] = {"ok", "as the bundle says"},
    [FOUND_NO_INTERFACE] = {"no-interface", "there is no such interface"},
    [FOUND_NO_LINK] = {"no-link", "the link is down"},
    [FOUND_NOTHING] = {"not-set-up", "it was not set up"},
    [FOUND_UNFINISHED] = {"unfinished", "its set-up was interrupted, or a filter was removed"},
    [FOUND_FOREIGN_QDISC] = {"foreign-qdisc", "it has someone else's qdisc"},
    [FOUND_ALTERED] = {"altered", "its qdiscs, filters or flags were altered"},
    [FOUND_LINK_RESET] = {"link-reset", "the link went down or changed, which stops the gates"},
    [FOUND_CLOCK_STEP] = {"clock-stepped", "the clock was stepped"},
    [FOUND_OTHER_LIST] = {"other-gates", "someone changed its gate list"},
    [FOUND_OTHER_BUNDLE] = {"other-bundle", "it was set up for another schedule"},
    [FOUND_LEFT_OVER] = {"left-over", "it has gates or filters that no stream needs any more"},
    [FOUND_CHIP_DIFFERS] = {"chip-differs", "the switch chip lacks VLANs, addresses or stream "
                                            "gates of the bundle, or has old ones"},
    [FOUND_BYPASSED] = {"bypassed", "a switch chip forwards its frames past our filters"},
    [FOUND_UNFIT] = {"unfit", "it cannot carry the bundle as it is"},
    [FOUND_PHC_OFF] = {"phc-off",
                       "its hardware clock, which the gates follow, is not at CLOCK_TAI"},
    [FOUND_EARLIER_FILTER] =
        {"earlier-filter", "an XDP or tcx program, or a tc filter of a preference below 103, runs "
                           "before ours and may take streams' frames"},
    [FOUND_STARTING] = {"starting", "its driver has not started the gates yet"},
};

const char *finding_name(enum finding finding)
{
    return findings[finding].name;
}

const char *finding_text(enum finding finding)
{
    return findings[finding].text;
}

nanos gate_clock_epoch(const struct port_state *state, bool offload, struct moment moment)
{
    return !offload ? moment.epoch : state->phc.known ? moment.epoch + state->phc.offset : 0;
}

static bool exceeds(nanos difference, nanos limit)
{
    return difference < -limit || difference > limit;
}

bool phc_is_off(const struct port_state *state, const struct port_plan *plan)
{
    return plan->offload && state->phc.known &&
           exceeds(state->phc.offset,
                   nanos_max(plan->guard, PHC_TOLERANCE) + state->phc.uncertainty);
}

static bool clock_was_stepped(const struct port_state *state, struct moment moment)
{
    /* A chip's port without gates depends on no clock, and its marker has no epoch. */
    nanos epoch = gate_clock_epoch(state, state->taprio.offload, moment);
    nanos limit =
        state->taprio.offload ? PHC_TOLERANCE + 2 * state->phc.uncertainty : SMALLEST_STEP;
    return epoch && state->marker.clock_epoch && exceeds(epoch - state->marker.clock_epoch, limit);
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
    return clock_was_stepped(state, moment) ? FOUND_CLOCK_STEP : FOUND_IN_ORDER;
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
    if (state->filter_qdisc == FILTER_QDISC_INGRESS ||
        (has_gates(plan) && state->root == ROOT_FOREIGN))
        return FOUND_FOREIGN_QDISC;
    enum finding health = port_health(state, moment);
    if (health != FOUND_IN_ORDER)
        return health;
    bool same_gates = has_gates(plan) && state->marker.gates == plan->gates_digest;
    if (same_gates && state->taprio.readable && !has_list(&state->taprio, plan))
        return FOUND_OTHER_LIST;
    if (state->marker.plan != plan->digest)
        return FOUND_OTHER_BUNDLE;
    if (plan->promiscuous && !state->link->promiscuous)
        return FOUND_ALTERED;
    bool gates_to_spare = !has_gates(plan) && (state->root == ROOT_OURS || state->front);
    if (gates_to_spare && !is_changing(state, moment))
        return FOUND_LEFT_OVER;
    return state->chip_differs ? FOUND_CHIP_DIFFERS : FOUND_IN_ORDER;
}
