#include "agent/deploy/job.h"

#include <errno.h>
#include <linux/pkt_sched.h>
#include <stdlib.h>
#include <string.h>

#include "agent/kernel/clock.h"
#include "agent/kernel/filters.h"
#include "agent/kernel/inspect.h"
#include "agent/kernel/qdiscs.h"

/* The plan whose gates the port has afterwards. */
static const struct port_plan *gated_plan(const struct decision *decision)
{
    return decision->action == ACTION_SWAP_RULES ? decision->from : decision->to;
}

struct job job_for(struct netlink *netlink, const struct surveyed_port *port, nanos at,
                   struct moment moment)
{
    const struct decision *decision = &port->decision;
    const struct port_plan *gated = gated_plan(decision);
    return (struct job){
        .netlink = netlink,
        .link = port->link,
        .state = port->state,
        .decision = *decision,
        .control = {.longest_best_effort = gated->best_effort_bytes},
        .marker = {.owns_clsact = port->state->marker.owns_clsact,
                   .plan = decision->to->digest,
                   .gates = gated->gates_digest,
                   .plan_before = decision->from->digest,
                   .gates_before = gated->gates_digest,
                   .at = decision->interim ? 0 : at,
                   .link = link_digest(port->link),
                   .clock_epoch = moment.epoch},
    };
}

bool job_load_filters(struct job *job, struct error *error)
{
    const struct decision *decision = &job->decision;
    if (decision->action == ACTION_NONE || decision->action == ACTION_CLEAR)
        return true;
    enum direction last = has_gates(gated_plan(decision)) ? EGRESS : INGRESS;
    for (enum direction direction = INGRESS; direction <= last; direction++)
        if (!filter_load(&job->filters[direction], direction, &decision->from->rules[direction],
                         &decision->to->rules[direction], error))
            return false;
    return true;
}

void job_free(struct job *job)
{
    filter_unload(&job->filters[INGRESS]);
    filter_unload(&job->filters[EGRESS]);
    free(job->saved_root.data);
    free(job->saved_ingress.data);
}

nanos request_allowance(const struct port_plan *plan)
{
    return MILLISECOND + 3 * MICROSECOND * (nanos)plan->gcl.entries.count;
}

bool job_update_control(const struct job *job, struct error *error)
{
    return filter_control(&job->filters[INGRESS], &job->control, error) &&
           filter_control(&job->filters[EGRESS], &job->control, error);
}

static bool attach(const struct job *job, enum direction direction, struct error *error)
{
    return filter_attach(job->netlink, job->link, direction, &job->filters[direction], &job->marker,
                         error);
}

bool job_attach_filters(struct job *job, struct error *error)
{
    job->begun = true;
    job->marker.complete = false;
    if (!job_update_control(job, error) || !attach(job, INGRESS, error))
        return false;
    if (job->filters[EGRESS].loaded)
        return attach(job, EGRESS, error);
    return !job->state->programs[EGRESS] || filter_detach(job->netlink, job->link, EGRESS, error);
}

bool job_marker(struct job *job, struct error *error)
{
    struct link link = *job->link;
    if (job->marker.gates)
        memcpy(link.root_kind, "taprio", sizeof "taprio");
    struct port_state state;
    if (!inspect_port(job->netlink, &link, &state, error))
        return false;
    job->marker.qdiscs = state.qdiscs;
    job->marker.complete = true;
    return attach(job, INGRESS, error);
}

static bool displace(const struct job *job, uint32_t parent, struct bytes *saved,
                     struct error *error)
{
    struct bytes description;
    bool done = qdisc_save(job->netlink, job->link, parent, &description, error) &&
                qdisc_delete(job->netlink, job->link, parent, error);
    if (done)
        *saved = description;
    else
        free(description.data);
    return done;
}

/* Only our filter shows whose it is, so the two come at one stroke. */
static bool add_clsact(struct job *job, struct error *error)
{
    if ((job->state->hook == HOOK_INGRESS &&
         !displace(job, TC_H_CLSACT, &job->saved_ingress, error)) ||
        !job_update_control(job, error))
        return false;
    job->marker.owns_clsact = true;
    clsact_add(job->netlink, job->link);
    if (attach(job, INGRESS, error))
        return true;
    /* The first half may have gone through. */
    struct error second;
    if (errno != EEXIST && !qdisc_delete(job->netlink, job->link, TC_H_CLSACT, &second) &&
        errno != ENOENT && errno != EINVAL)
        warning("%s: %s", job->link->name, second.message);
    return false;
}

/* Replacing one taprio by another would lose the class map, which the old one clears as it goes. */
static bool clear_root(struct job *job, struct error *error)
{
    if (job->state->root == ROOT_OURS)
        return qdisc_delete(job->netlink, job->link, TC_H_ROOT, error);
    return job->state->root == ROOT_DEFAULT || !has_gates(job->decision.to) ||
           displace(job, TC_H_ROOT, &job->saved_root, error);
}

/* Given a base time in the past, the kernel waits for the next cycle. */
static struct gcl list_to_start(const struct port_plan *plan)
{
    const struct gcl *table = &plan->gcl;
    struct slot first = gcl_slot_at(table, table->base_time);
    if (table->cycle_time > SHORT_CYCLE)
        first = gcl_next(table, gcl_slot_at(table, clock_now(CLOCK_TAI) + request_allowance(plan)));
    return gcl_beginning_with(table, first);
}

static nanos next_beginning(const struct gcl *list, nanos now)
{
    return list->base_time + nanos_max(nanos_round_up(now - list->base_time, list->cycle_time), 0);
}

/* All gates are open until the list begins, so frames are held by their stamps meanwhile. */
static bool start_gates(struct job *job, struct error *error)
{
    const struct port_plan *plan = job->decision.to;
    struct gcl list = list_to_start(plan);
    bool done = gates_change(job->netlink, plan, &list, error);
    job->control.held_until = next_beginning(&list, clock_now(CLOCK_TAI));
    free(list.entries.items);
    return done;
}

bool job_set_up(struct job *job, struct error *error)
{
    const struct port_plan *plan = job->decision.to;
    nanos at = job->marker.at;
    /* No stream may pass before there are queues to hold it. */
    job->control = (struct filter_control){
        .old_until = at, .new_from = INT64_MAX, .longest_best_effort = plan->best_effort_bytes};
    job->marker.gates_before = job->marker.gates;
    job->begun = true;
    /* Adding clsact later would stop the gates. */
    if ((job->state->hook != HOOK_CLSACT && !add_clsact(job, error)) ||
        !job_attach_filters(job, error) || !clear_root(job, error))
        return false;
    if (has_gates(plan) && !(gates_add(job->netlink, plan, &job->lacking, error) &&
                             (plan->offload || start_gates(job, error))))
        return false;
    job->control.new_from = at;
    job->marker.busy_from = at;
    job->marker.settled_at = nanos_max(at, job->control.held_until);
    return job_update_control(job, error) && job_marker(job, error);
}

/* The marker goes last, since it says whose the clsact is. */
bool job_clear(struct job *job, struct error *error)
{
    const struct port_state *state = job->state;
    job->begun = true;
    if (state->root == ROOT_OURS && !qdisc_delete(job->netlink, job->link, TC_H_ROOT, error))
        return false;
    if (state->marker.owns_clsact && !state->foreign_filters)
        return qdisc_delete(job->netlink, job->link, TC_H_CLSACT, error);
    return (!state->programs[EGRESS] || filter_detach(job->netlink, job->link, EGRESS, error)) &&
           (!state->programs[INGRESS] || filter_detach(job->netlink, job->link, INGRESS, error));
}

bool job_restore_foreign(const struct job *job, struct error *error)
{
    return (!job->saved_ingress.size || qdisc_restore(job->netlink, &job->saved_ingress, error)) &&
           (!job->saved_root.size || qdisc_restore(job->netlink, &job->saved_root, error));
}
