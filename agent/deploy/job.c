#include "agent/deploy/job.h"

#include <errno.h>
#include <linux/pkt_sched.h>
#include <stdio.h>
#include <stdlib.h>

#include "agent/kernel/clock.h"
#include "agent/kernel/front.h"
#include "agent/kernel/inspect.h"
#include "agent/kernel/interfaces.h"

/* A chip behind a slow bus must have its list before that is to start. */
#define OFFLOAD_ALLOWANCE (20 * MILLISECOND)

struct job job_for(struct netlink *netlink, const struct surveyed_port *port, nanos at,
                   struct moment moment)
{
    const struct decision *decision = &port->decision;
    const struct port_plan *gated = gated_plan(decision);
    const struct port_state *state = port->state;
    bool needs_no_clock = decision->to->in_hardware && !has_gates(gated);
    return (struct job){
        .change = {
            .netlink = netlink,
            .link = port->link,
            .state = state,
            .decision = *decision,
            .gate_device = state->front ? state->front->index : port->link->index,
            .marker = {.owns_clsact = state->marker.owns_clsact,
                       .owns_promiscuity = state->marker.owns_promiscuity ||
                                           (decision->to->promiscuous && !port->link->promiscuous),
                       .plan = decision->to->digest,
                       .gates = gated->gates_digest,
                       .plan_before = decision->from->digest,
                       .gates_before = gated->gates_digest,
                       .at = decision->interim ? 0 : at,
                       .link = link_digest(port->link),
                       .clock_epoch =
                           needs_no_clock ? 0 : gate_clock_epoch(state, gated->offload, moment)},
        }};
}

bool job_prepare(struct job *job, struct error *error)
{
    enum action action = job->change.decision.action;
    return action == ACTION_NONE || action == ACTION_CLEAR ||
           datapaths_prepare(&job->change, error);
}

void job_free(struct job *job)
{
    datapaths_release(&job->change);
    free(job->saved_root.data);
    free(job->saved_ingress.data);
}

nanos request_allowance(const struct port_plan *plan)
{
    return MILLISECOND + 3 * MICROSECOND * (nanos)plan->gcl.entries.count;
}

struct gate_device job_gates(const struct job *job)
{
    return (struct gate_device){job->change.netlink, job->change.gate_device,
                                job->change.decision.to};
}

bool job_install_rules(struct job *job, struct error *error)
{
    job->begun = true;
    job->change.marker.complete = false;
    const struct port_change *change = &job->change;
    return datapaths_install(&job->change, error) &&
           (!change->decision.to->promiscuous || change->link->promiscuous ||
            interface_set_promiscuous(change->netlink, change->link->index, true, error));
}

bool job_write_marker(struct job *job, struct error *error)
{
    struct port_change *change = &job->change;
    struct link link = *change->link;
    struct link front = {.index = change->gate_device, .root_kind = "taprio", .up = true};
    bool has_front = front.index != link.index;
    if (change->marker.gates && !has_front)
        snprintf(link.root_kind, sizeof link.root_kind, "taprio");
    struct port_state state;
    if (!inspect_port(change->netlink, &link, has_front ? &front : NULL, &state, error))
        return false;
    change->marker.qdiscs = state.qdiscs;
    change->marker.complete = true;
    return datapaths_set_marker(change, error);
}

static bool displace(const struct port_change *change, uint32_t parent, struct bytes *saved,
                     struct error *error)
{
    struct bytes description;
    bool done = qdisc_save(change->netlink, change->link, parent, &description, error) &&
                qdisc_delete(change->netlink, change->link->index, parent, error);
    if (done)
        *saved = description;
    else
        free(description.data);
    return done;
}

/* Only our marker shows whose the clsact is, so the two come at one stroke. */
static bool add_clsact(struct job *job, struct error *error)
{
    struct port_change *change = &job->change;
    if ((change->state->filter_qdisc == FILTER_QDISC_INGRESS &&
         !displace(change, TC_H_CLSACT, &job->saved_ingress, error)) ||
        !datapaths_set_times(change, error))
        return false;
    change->marker.owns_clsact = true;
    clsact_add(change->netlink, change->link->index);
    if (datapaths_set_marker(change, error))
        return true;
    /* The first half may have gone through. */
    struct error second;
    if (errno != EEXIST &&
        !qdisc_delete(change->netlink, change->link->index, TC_H_CLSACT, &second) &&
        errno != ENOENT && errno != EINVAL)
        warning("%s: %s", change->link->name, second.message);
    return false;
}

bool job_remove_gates(struct job *job, struct error *error)
{
    const struct port_change *change = &job->change;
    if (change->state->root != ROOT_OURS || job->gates_removed)
        return true;
    job->begun = job->gates_removed = true;
    return qdisc_delete(change->netlink, change->link->index, TC_H_ROOT, error);
}

/* Replacing one taprio by another would lose the class map, which the old one clears as it goes. */
static bool clear_root(struct job *job, struct error *error)
{
    const struct port_change *change = &job->change;
    return job_remove_gates(job, error) &&
           (change->state->root != ROOT_FOREIGN || !has_gates(change->decision.to) ||
            displace(change, TC_H_ROOT, &job->saved_root, error));
}

static bool remove_front(struct port_change *change, struct error *error)
{
    uint32_t front = change->gate_device;
    change->gate_device = change->link->index;
    return front == change->link->index || front_delete(change->netlink, front, error);
}

/* A new one has the interface's MTU of today, and nothing that anyone has changed. */
static bool renew_front(struct port_change *change, struct error *error)
{
    return remove_front(change, error) &&
           (!change->decision.to->front ||
            front_add(change->netlink, change->link, &change->gate_device, error));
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
static bool start_software_gates(struct job *job, struct error *error)
{
    if (!gates_add(job_gates(job), NULL, &job->lacking, error))
        return false;
    struct gcl list = list_to_start(job->change.decision.to);
    bool done = gates_change(job_gates(job), &list, error);
    job->change.marker.settled_at = job->change.times.held_until =
        next_beginning(&list, clock_now(CLOCK_TAI));
    free(list.entries.items);
    return done;
}

/* igc wants a base time in the past, though not 0. am65-cpsw on Linux 6.1 would wait for that for
 * ever, so chips get one that is to come on their own clock. */
static bool start_offloaded_gates(struct job *job, struct error *error)
{
    struct port_change *change = &job->change;
    const struct port_plan *plan = change->decision.to;
    nanos offset = change->state->phc.known ? change->state->phc.offset : 0;
    struct gcl list = plan->gcl;
    list.base_time = plan->chip
                         ? next_beginning(&list, clock_now(CLOCK_TAI) + offset + OFFLOAD_ALLOWANCE)
                         : list.base_time + list.cycle_time;
    if (!gates_add(job_gates(job), &list, &job->lacking, error))
        return false;
    nanos delay = plan->chip ? plan->chip->start_delay : 0;
    change->marker.settled_at =
        next_beginning(&list, clock_now(CLOCK_TAI) + offset + delay) - offset;
    return true;
}

bool job_set_up(struct job *job, struct error *error)
{
    struct port_change *change = &job->change;
    const struct port_plan *plan = change->decision.to;
    nanos at = change->marker.at;
    /* No stream may pass before there are queues to hold it. */
    change->times = (struct rule_times){.old_until = at, .new_from = INT64_MAX};
    change->marker.gates_before = change->marker.gates;
    change->marker.settled_at = 0;
    change->marker.complete = false;
    job->begun = true;
    /* Adding clsact later would stop the gates. */
    if ((change->state->filter_qdisc != FILTER_QDISC_CLSACT && !add_clsact(job, error)) ||
        !renew_front(change, error) || !job_install_rules(job, error) || !clear_root(job, error))
        return false;
    if (has_gates(plan) &&
        !(plan->offload ? start_offloaded_gates(job, error) : start_software_gates(job, error)))
        return false;
    change->times.new_from = at;
    change->marker.busy_from = at;
    change->marker.settled_at = nanos_max(at, change->marker.settled_at);
    return datapaths_set_times(change, error) && job_write_marker(job, error);
}

/* The marker goes last, since it says whose the clsact is. A front must outlast the filter that
 * diverts frames to it, and shows by itself that it is ours. */
bool job_clear(struct job *job, struct error *error)
{
    struct port_change *change = &job->change;
    const struct port_state *state = change->state;
    job->begun = true;
    bool whole_qdisc = state->marker.owns_clsact && !state->foreign_filters &&
                       state->filter_qdisc == FILTER_QDISC_CLSACT;
    return job_remove_gates(job, error) &&
           (!state->marker.owns_promiscuity ||
            interface_set_promiscuous(change->netlink, change->link->index, false, error)) &&
           (whole_qdisc ? qdisc_delete(change->netlink, change->link->index, TC_H_CLSACT, error)
                        : datapaths_remove(change, error)) &&
           remove_front(change, error);
}

bool job_restore_foreign(const struct job *job, struct error *error)
{
    struct netlink *netlink = job->change.netlink;
    return (!job->saved_ingress.size || qdisc_restore(netlink, &job->saved_ingress, error)) &&
           (!job->saved_root.size || qdisc_restore(netlink, &job->saved_root, error));
}
