#include "agent/deploy/live_change.h"

#include <stdlib.h>

#include "agent/kernel/clock.h"
#include "agent/plan/changeover.h"

/* For being preempted. */
#define SLACK (15 * MILLISECOND)

struct live_change {
    VECTOR(struct job *) jobs;
    nanos at, earliest;
    nanos allowance;    /* for all requests together */
    nanos longest_wait; /* of a frame that the old rules have let in */
    nanos longest_drain;
};

typedef bool change_step(const struct live_change *change, struct job *job, struct error *error);

static bool for_each_job(const struct live_change *change, change_step *step, struct error *error)
{
    for (size_t i = 0; i < change->jobs.count; i++)
        if (!step(change, change->jobs.items[i], error))
            return fail_within(error, "%s", change->jobs.items[i]->change.link->name);
    return true;
}

static bool opens_all_gates(const struct job *job)
{
    return job->change.decision.action == ACTION_CHANGE && !job->change.decision.to->offload;
}

static nanos lead_of(const struct live_change *change)
{
    return change->longest_wait + change->longest_drain + change->allowance;
}

static struct changeover changeover_of(const struct live_change *change, const struct job *job)
{
    const struct gcl *list = &job->change.decision.to->gcl;
    nanos at = nanos_max(change->at, change->earliest);
    if (opens_all_gates(job))
        return changeover_choose(&job->change.decision.from->gcl, list, at, change->earliest);
    struct changeover changeover = {.first.start = at, .old_until = at, .harmless = true};
    /* Hardware waits for the base time, and may not take a list that is rotated. */
    if (job->change.decision.action == ACTION_CHANGE)
        changeover.first =
            gcl_slot_at(list, nanos_round_up(at, list->cycle_time) + list->base_time);
    return changeover;
}

static bool swap_rules(const struct live_change *change, struct job *job, struct error *error)
{
    const struct port_plan *from = job->change.decision.from;
    struct changeover changeover = changeover_of(change, job);
    if (!changeover.harmless)
        warning("%s: the old gates are never idle where the new list can begin, so the streams of "
                "one window lose their frames",
                job->change.link->name);
    job->first = changeover.first;
    job->change.times.old_until = changeover.old_until;
    job->change.times.new_from =
        opens_all_gates(job) ? changeover.first.start : changeover.old_until;
    job->change.times.settled_at = changeover.first.start + from->longest_gate;
    job->change.times.held_until = from->offload ? 0 : job->change.times.settled_at;
    job->change.marker.gates_before = from->gates_digest;
    job->change.marker.busy_from =
        job->change.marker.at ? changeover.old_until - lead_of(change) : 0;
    job->change.marker.settled_at = job->change.times.settled_at;
    return job_install_rules(job, error);
}

/* The filter is told when to stop blocking, so that a kill cannot cut the node off. */
static bool block_best_effort_until_entry_ends(struct job *job, nanos time, struct error *error)
{
    nanos end = gcl_slot_at(&job->change.decision.from->gcl, time).end;
    job->change.times.best_effort_blocked_until = nanos_min(end, job->first.start);
    return datapaths_set_times(&job->change, error);
}

static bool block_best_effort(const struct live_change *change, struct job *job,
                              struct error *error)
{
    return !opens_all_gates(job) || (block_best_effort_until_entry_ends(
                                         job, clock_now(CLOCK_TAI) + lead_of(change), error) &&
                                     best_effort_flush(job_gates(job), error));
}

static bool send_list(const struct live_change *change, struct job *job, struct error *error)
{
    (void)change;
    if (job->change.decision.action != ACTION_CHANGE)
        return true;
    struct gcl list = gcl_beginning_with(&job->change.decision.to->gcl, job->first);
    bool done = gates_change(job_gates(job), &list, error);
    free(list.entries.items);
    if (!done || !opens_all_gates(job))
        return done;
    nanos now = clock_now(CLOCK_TAI);
    if (now < job->first.start)
        return block_best_effort_until_entry_ends(job, now, error);
    /* With a base time that has passed, the kernel would stay in the first entry for a cycle. */
    warning("%s: the machine was too busy to change over in time, so frames are lost",
            job->change.link->name);
    job->gates_removed = false;
    return job_set_up(job, error);
}

static bool finish(const struct live_change *change, struct job *job, struct error *error)
{
    (void)change;
    return queues_resize(job_gates(job), error) && job_write_marker(job, error);
}

static void gather(struct live_change *change, struct job *jobs, size_t count)
{
    for (struct job *job = jobs; job < jobs + count; job++) {
        if (job->change.decision.action != ACTION_CHANGE &&
            job->change.decision.action != ACTION_SWAP_RULES)
            continue;
        const struct port_plan *from = job->change.decision.from;
        PUSH(change->jobs, job);
        change->allowance += request_allowance(job->change.decision.to);
        change->longest_wait = nanos_max(change->longest_wait, from->longest_wait);
        if (opens_all_gates(job))
            change->longest_drain = nanos_max(change->longest_drain, from->longest_drain);
    }
}

bool live_change(struct job *jobs, size_t count, nanos at, nanos cycle, struct error *error)
{
    struct live_change change = {.at = at, .allowance = SLACK};
    gather(&change, jobs, count);
    change.earliest = clock_now(CLOCK_TAI) + lead_of(&change);
    if (!at && cycle <= SHORT_CYCLE)
        change.at = nanos_round_up(change.earliest, cycle);
    if (at && at < change.earliest && change.jobs.count)
        warning("the time of the changeover is too near, so this node changes a little later");

    bool done = for_each_job(&change, swap_rules, error);
    if (done) {
        /* Frames that came before the new filters have no stamps. */
        sleep_until(clock_now(CLOCK_TAI) + change.longest_wait);
        done = for_each_job(&change, block_best_effort, error);
    }
    if (done) {
        /* One frame escapes the flush: the one that taprio has already looked at. */
        sleep_until(clock_now(CLOCK_TAI) + change.longest_drain);
        done = for_each_job(&change, send_list, error) && for_each_job(&change, finish, error);
    }
    free(change.jobs.items);
    return done;
}
