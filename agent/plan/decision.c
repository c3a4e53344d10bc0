#include "agent/plan/decision.h"

static const struct port_plan nothing;

const char *action_name(enum action action)
{
    static const char *const names[] = {
        [ACTION_NONE] = "none",     [ACTION_SWAP_RULES] = "swap-rules", [ACTION_CHANGE] = "change",
        [ACTION_SET_UP] = "set-up", [ACTION_CLEAR] = "clear",
    };
    return names[action];
}

bool can_change_live(const struct port_plan *from, const struct port_plan *to)
{
    return from->class_count == to->class_count && from->offload == to->offload &&
           from->front == to->front;
}

/* The plan whose gates a healthy port runs now, if we know it; by choice one with its rules too. */
static const struct port_plan *running_plan(const struct port_state *state,
                                            const struct port_plans *plans, struct moment moment)
{
    const struct applied_marker *marker = &state->marker;
    bool changing = is_changing(state, moment);
    const struct port_plan *candidates[] = {&plans->before, &plans->known, &plans->after};
    const struct port_plan *found = &nothing;
    for (size_t i = 0; i < COUNT_OF(candidates); i++) {
        const struct port_plan *plan = candidates[i];
        if (!has_gates(plan) ||
            plan->gates_digest != (changing ? marker->gates_before : marker->gates) ||
            (!changing && port_compare(state, plan, moment) == FOUND_OTHER_LIST))
            continue;
        if (plan->digest == (changing ? marker->plan_before : marker->plan))
            return plan;
        if (found == &nothing)
            found = plan;
    }
    return found;
}

static bool is_done(const struct port_state *state, const struct port_plans *plans, nanos at,
                    struct moment moment)
{
    const struct applied_marker *marker = &state->marker;
    if (is_changing(state, moment))
        return marker->at == at && (!at || marker->plan_before == plans->before.digest);
    return !at || plans->before.digest == plans->after.digest;
}

static enum action action_between(const struct port_plan *from, const struct port_plan *to,
                                  bool list_pending, nanos at)
{
    if (!has_gates(from) || (!has_gates(to) && !at))
        return ACTION_SET_UP;
    /* Gates that no stream will need run on until they are cleared. */
    if (!has_gates(to) || (from->gates_digest == to->gates_digest && !list_pending))
        return ACTION_SWAP_RULES;
    /* Not every driver takes a change, so none is asked to unless the time matters. */
    return can_change_live(from, to) && (at || !to->offload) ? ACTION_CHANGE : ACTION_SET_UP;
}

struct decision port_decide(const struct port_state *state, const struct port_plans *plans,
                            nanos at, struct moment moment)
{
    const struct port_plan *before = &plans->before, *after = &plans->after;
    struct decision decision = {port_compare(state, after, moment), ACTION_NONE, &nothing, after,
                                false};
    if (!after->port && !(at && before->port)) {
        decision.action = is_ours(state) ? ACTION_CLEAR : ACTION_NONE;
        return decision;
    }
    /* No gates can run on a dead link, which the next bundle does without. Its filters may still
     * eliminate for the node's other ports. */
    if (!after->port && !state->link->connected)
        return (struct decision){FOUND_NO_LINK, ACTION_NONE, before, after, false};
    bool healthy = port_health(state, moment) == FOUND_IN_ORDER &&
                   decision.finding != FOUND_FOREIGN_QDISC && decision.finding != FOUND_OTHER_LIST;
    bool changing = is_changing(state, moment);
    bool marked = after->port ? decision.finding == FOUND_IN_ORDER : healthy && !state->marker.plan;
    /* An earlier release's filters work on, but ours count what `status` needs. */
    bool outdated = state->marker.first_release && !changing;
    if (marked && !outdated && is_done(state, plans, at, moment))
        return decision;

    bool list_pending = changing && state->marker.gates != state->marker.gates_before;
    /* A driver takes no list while another is pending, so that one has to go with the qdisc. */
    bool changeable = healthy && !(list_pending && state->taprio.offload);
    const struct port_plan *running = changeable ? running_plan(state, plans, moment) : &nothing;
    /* A timed change starts from the gates of `before`. They must be set up first if others run,
     * or if a pending list would replace them though no new one is to. */
    bool lacks_old_gates =
        running->gates_digest != before->gates_digest || (list_pending && !has_gates(after));
    if (at && has_gates(before) && lacks_old_gates)
        return (struct decision){decision.finding, ACTION_SET_UP, &nothing, before, true};
    decision.from = at ? before : running;
    decision.action = action_between(decision.from, after, list_pending, at);
    return decision;
}
