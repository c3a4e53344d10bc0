#include "agent/deploy/rollout.h"

#include <stdlib.h>
#include <string.h>

#include "agent/deploy/groups.h"
#include "agent/deploy/live_change.h"
#include "agent/kernel/clock.h"
#include "agent/plan/port_check.h"

/* hostapd binds a station to its new interface, and the kernel does not announce that. */
#define STATION_POLL (50 * MILLISECOND)
#define PROBLEM_POLL (2 * SECOND)

void outcome_free(struct outcome *outcome)
{
    for (size_t i = 0; i < outcome->ports.count; i++) {
        free(outcome->ports.items[i].interface);
        free(outcome->ports.items[i].problem);
    }
    free(outcome->ports.items);
    for (size_t i = 0; i < OBSTACLE_COUNT; i++)
        free(outcome->obstacles[i]);
    *outcome = (struct outcome){0};
}

bool outcome_has_actions(const struct outcome *outcome)
{
    for (size_t i = 0; i < outcome->ports.count; i++)
        if (outcome->ports.items[i].action != ACTION_NONE && !outcome->ports.items[i].waiting)
            return true;
    return false;
}

/* Adds a line to the error, which it begins if there was `none`. */
static bool fail_also(struct error *error, bool none, const char *interface, const char *cause)
{
    const struct error earlier = none ? (struct error){0} : *error;
    return fail(error, STATUS_FAILED, "%s%s%s%s%s", earlier.message, none ? "" : "\n  ", interface,
                *interface ? ": " : "", cause);
}

bool outcome_check(const struct outcome *outcome, struct error *error)
{
    bool none = true;
    for (size_t i = 0; i < OBSTACLE_COUNT; i++)
        if (outcome->obstacles[i])
            none = fail_also(error, none, "", outcome->obstacles[i]);
    for (size_t i = 0; i < outcome->ports.count; i++) {
        const struct port_outcome *port = &outcome->ports.items[i];
        if (port->problem)
            none = fail_also(error, none, port->interface, port->problem);
    }
    return none;
}

/* When the ports that need work have finished a changeover that cannot be called off; else 0. */
static nanos busy_until(const struct survey *survey)
{
    nanos until = 0;
    for (size_t i = 0; i < survey->ports.count; i++) {
        const struct port_state *state = survey->ports.items[i].state;
        if (survey->ports.items[i].decision.action != ACTION_NONE &&
            port_health(state, survey->moment) == FOUND_IN_ORDER &&
            is_changing(state, survey->moment) && survey->moment.now >= state->marker.busy_from)
            until = nanos_max(until, state->marker.settled_at);
    }
    return until;
}

static bool take_survey(struct rollout *rollout, struct error *error)
{
    for (;;) {
        if (rollout->intent.at <= clock_now(CLOCK_TAI) && rollout->intent.at)
            rollout->intent =
                (struct intent){.after = rollout->intent.after, .known = rollout->intent.before};
        if (!survey_take(&rollout->survey, rollout->netlink, &rollout->intent,
                         rollout->policy.state_folder, error))
            return false;
        nanos until = busy_until(&rollout->survey);
        if (!until)
            return true;
        survey_free(&rollout->survey);
        sleep_until(until);
    }
}

/* Not every driver counts a change of carrier when its link is set down and up. */
static void apply_history(struct rollout *rollout)
{
    struct history *history = rollout->policy.history;
    struct indexes still_down = {0};
    for (size_t i = 0; i < rollout->survey.ports.count; i++) {
        struct surveyed_port *port = &rollout->survey.ports.items[i];
        struct port_state *state = &rollout->survey.states.items[i];
        if (is_ours(state))
            indexes_add(&history->owned, port->link->index);
        if (indexes_contain(&history->seen_down, port->link->index)) {
            state->marker.link = 0;
            port->decision =
                port_decide(state, &port->plans, rollout->intent.at, rollout->survey.moment);
        }
        if (!port->link->connected)
            indexes_add(&still_down, port->link->index);
    }
    free(history->seen_down.items);
    history->seen_down = still_down;
}

static bool check_ownership(const struct rollout *rollout, const struct surveyed_port *port,
                            struct error *error)
{
    const struct rollout_policy *policy = &rollout->policy;
    if (policy->force ||
        (policy->history && indexes_contain(&policy->history->owned, port->link->index)))
        return true;
    if (port->state->filter_qdisc == FILTER_QDISC_INGRESS)
        return fail(error, STATUS_FAILED,
                    "it has an ingress qdisc, where we need clsact; --force replaces it");
    return !has_gates(port->decision.to) || port->state->root != ROOT_FOREIGN ||
           fail(error, STATUS_FAILED, "its root qdisc, %s, is not ours; --force replaces it",
                port->link->root_kind);
}

static bool check_port(const struct rollout *rollout, const struct surveyed_port *port,
                       struct error *error)
{
    const struct port_plan *before = &port->plans.before, *after = &port->plans.after;
    if (!datapaths_check(&rollout->survey, port, error))
        return false;
    if (!port_plan_check(after, error))
        return port->link->connected ? false : fail_within(error, "its link is down");
    if (has_gates(before) && has_gates(after) && !can_change_live(before, after))
        return fail(error, STATUS_FAILED,
                    "the number of classes or the offload mode differs, which a running taprio "
                    "cannot change; apply the bundle without --at");
    const struct chip *chip = after->offload ? after->chip : NULL;
    /* A chip whose gates start late is reset by every request. */
    if (chip && chip->no_timed_change && rollout->intent.before && !port->decision.interim &&
        (chip->start_delay || (has_gates(before) && before->gates_digest != after->gates_digest)))
        return fail(error, STATUS_FAILED,
                    "the driver of %s cannot change over at a set time; apply the bundle without "
                    "--at, which loses frames",
                    chip->profile);
    if (phc_is_off(port->state, after) && !rollout->policy.ignore_clock)
        return fail(error, STATUS_FAILED,
                    "its hardware clock, which the gates follow, differs from CLOCK_TAI by %s; let "
                    "ptp4l and phc2sys synchronise both (--ignore-clock goes on anyway)",
                    format_duration(llabs(port->state->phc.offset)).text);
    return check_ownership(rollout, port, error);
}

static struct port_outcome judge_port(const struct rollout *rollout, struct surveyed_port *port)
{
    struct decision *decision = &port->decision;
    struct port_outcome outcome = {.interface = mem_text(port->link->name),
                                   .finding = decision->finding,
                                   .action = decision->action,
                                   .gated = has_gates(decision->to)};
    struct error problem;
    /* What a chip or its clock does can change while the port's set-up stays right. */
    bool recheck = !rollout->policy.repair && (decision->to->in_hardware || decision->to->offload);
    if ((decision->action != ACTION_NONE || recheck) && decision->action != ACTION_CLEAR) {
        outcome.waiting = rollout->policy.await_links && !port->link->connected && outcome.gated &&
                          decision->action != ACTION_NONE;
        if (outcome.waiting)
            outcome.finding = FOUND_NO_LINK;
        else if (!check_port(rollout, port, &problem))
            outcome.problem = mem_text(problem.message);
    }
    if (is_held_up(&outcome))
        decision->action = ACTION_NONE;
    return outcome;
}

static struct port_outcome judge_missing(const struct rollout *rollout, const char *interface)
{
    struct port_outcome outcome = {
        .interface = mem_text(interface),
        .finding = FOUND_NO_INTERFACE,
        .action = ACTION_SET_UP,
        .gated = deployment_port(rollout->intent.after, interface)->gates,
        .waiting = rollout->policy.await_interfaces,
    };
    if (!outcome.waiting)
        outcome.problem = mem_text("there is no such interface; --interface gives it another name");
    return outcome;
}

static void judge_ports(struct rollout *rollout)
{
    struct survey *survey = &rollout->survey;
    struct outcome *outcome = &rollout->outcome;
    for (size_t i = 0; i < survey->ports.count; i++) {
        struct surveyed_port *port = &survey->ports.items[i];
        PUSH(outcome->ports, judge_port(rollout, port));
        outcome->in_hardware |= port->plans.after.in_hardware || port->plans.before.in_hardware;
        if (outcome->ports.items[i].problem && !outcome->look_again)
            outcome->look_again = PROBLEM_POLL;
        if (port->link->wifi == WIFI_STATION_PORT &&
            memcmp(port->link->station, (uint8_t[MAC_BYTES]){0}, MAC_BYTES) == 0)
            outcome->look_again = STATION_POLL;
    }
    for (size_t i = 0; i < survey->missing.count; i++)
        PUSH(rollout->outcome.ports, judge_missing(rollout, survey->missing.items[i]));
}

static bool needs_taprio(const struct rollout *rollout)
{
    for (size_t i = 0; i < rollout->outcome.ports.count; i++) {
        const struct port_outcome *port = &rollout->outcome.ports.items[i];
        if (port->action == ACTION_SET_UP && port->gated &&
            (rollout->policy.dry_run || !is_held_up(port)))
            return true;
    }
    return false;
}

static bool prepare_jobs(struct rollout *rollout, struct error *error)
{
    const struct survey *survey = &rollout->survey;
    rollout->jobs = NEW(struct job, survey->ports.count);
    for (size_t i = 0; i < survey->ports.count; i++)
        rollout->jobs[i] =
            job_for(rollout->netlink, &survey->ports.items[i], rollout->intent.at, survey->moment);
    if (needs_taprio(rollout) && !qdiscs_probe(rollout->netlink, error))
        return false;
    for (size_t i = 0; i < survey->ports.count; i++)
        if (!job_prepare(&rollout->jobs[i], error))
            return false;
    return true;
}

bool rollout_prepare(struct rollout *rollout, struct netlink *netlink, const struct intent *intent,
                     const struct rollout_policy *policy, struct error *error)
{
    *rollout = (struct rollout){.netlink = netlink, .intent = *intent, .policy = *policy};
    if (!take_survey(rollout, error))
        return false;
    if (policy->history)
        apply_history(rollout);
    judge_ports(rollout);
    if (!policy->dry_run)
        return (policy->await_fitness || outcome_check(&rollout->outcome, error)) &&
               prepare_jobs(rollout, error);
    if (!prepare_jobs(rollout, error))
        rollout->outcome.obstacles[OBSTACLE_KERNEL] = mem_text(error->message);
    return true;
}

static bool start_job(struct job *job, struct error *error)
{
    const struct decision *decision = &job->change.decision;
    if (decision->action == ACTION_NONE || decision->action == ACTION_CLEAR)
        return true;
    if (!groups_join(job->change.netlink, decision->to, error) ||
        (decision->action == ACTION_SET_UP && !job_set_up(job, error)))
        return false;
    if (job->lacking)
        warning("%s: this kernel has no %s qdisc, so best effort or a changeover may disturb "
                "streams",
                job->change.link->name, job->lacking);
    if (job->change.state->earlier_filters)
        warning("%s: %s", job->change.link->name, finding_text(FOUND_EARLIER_FILTER));
    if (!job->change.link->connected && has_gates(decision->to))
        warning("%s: its link is down; `run` restarts the gates when a link changes",
                job->change.link->name);
    return true;
}

/* In a repair, one port that fails must not keep the others from their gates. */
static bool start_jobs(struct rollout *rollout, struct error *error)
{
    bool done = true;
    for (size_t i = 0; i < rollout->survey.ports.count && (done || rollout->policy.repair); i++) {
        struct error failure;
        if (!start_job(&rollout->jobs[i], &failure) && done)
            done = fail(error, failure.status, "%s: %s", rollout->jobs[i].change.link->name,
                        failure.message);
    }
    return done;
}

static bool clear_ports(struct rollout *rollout, struct error *error)
{
    for (size_t i = 0; i < rollout->survey.ports.count; i++) {
        struct job *job = &rollout->jobs[i];
        if (job->change.decision.action == ACTION_CLEAR && !job_clear(job, error))
            return fail_within(error, "%s", job->change.link->name);
    }

    return true;
}

static void await_gates(const struct rollout *rollout)
{
    for (size_t i = 0; i < rollout->survey.ports.count; i++)
        if (!rollout->jobs[i].change.marker.at)
            sleep_until(rollout->jobs[i].change.marker.settled_at);
}

static bool remove_interlocked_gates(struct rollout *rollout, struct error *error)
{
    for (size_t i = 0; i < rollout->survey.ports.count; i++) {
        struct job *job = &rollout->jobs[i];
        const struct decision *decision = &job->change.decision;
        const struct chip *chip = decision->to->chip ? decision->to->chip : job->change.link->chip;
        if (chip && chip->lists_interlock && job->change.state->taprio.offload &&
            (decision->action == ACTION_SET_UP || decision->action == ACTION_CLEAR) &&
            !job_remove_gates(job, error))
            return fail_within(error, "%s", job->change.link->name);
    }
    return true;
}

static bool run_jobs(struct rollout *rollout, struct error *error)
{
    const struct intent *intent = &rollout->intent;
    const struct node_change change = {rollout->netlink, &rollout->survey, !rollout->policy.repair};
    if (!datapaths_begin(&change, error) || !remove_interlocked_gates(rollout, error) ||
        !start_jobs(rollout, error) ||
        (intent->after && !live_change(rollout->jobs, rollout->survey.ports.count, intent->at,
                                       intent->after->bundle->header->cycle_ns, error)))
        return false;
    /* Ports that are to be cleared keep their gates until the others have changed over. */
    if (!rollout->policy.repair && !rollout->outcome.in_hardware)
        await_gates(rollout);
    if (!clear_ports(rollout, error) || !datapaths_finish(&change, error))
        return false;
    if (!rollout->policy.repair)
        await_gates(rollout);
    return true;
}

static bool has_interim_jobs(const struct rollout *rollout)
{
    for (size_t i = 0; i < rollout->survey.ports.count; i++)
        if (rollout->jobs[i].change.decision.interim && rollout->jobs[i].begun)
            return true;
    return false;
}

bool rollout_run(struct rollout *rollout, struct error *error)
{
    if (!run_jobs(rollout, error))
        return false;
    if (!has_interim_jobs(rollout))
        return true;
    struct rollout rest;
    bool done =
        rollout_prepare(&rest, rollout->netlink, &rollout->intent, &rollout->policy, error) &&
        run_jobs(&rest, error);
    rollout_free(&rest);
    return done;
}

/* The job by which the failed rollout changed a link, or NULL. */
static const struct job *job_that_touched(const struct rollout *failed, const struct link *link)
{
    for (size_t i = 0; i < failed->survey.ports.count; i++)
        if (failed->jobs[i].begun && failed->jobs[i].change.link->index == link->index)
            return &failed->jobs[i];
    return NULL;
}

bool rollout_undo(const struct rollout *failed, const struct intent *before, struct error *error)
{
    struct rollout undo;
    const struct rollout_policy policy = {.state_folder = failed->policy.state_folder,
                                          .ignore_clock = true,
                                          .repair = true,
                                          .await_interfaces = true,
                                          .await_fitness = true};
    bool done = rollout_prepare(&undo, failed->netlink, before, &policy, error);
    for (size_t i = 0; done && i < undo.survey.ports.count; i++) {
        const struct job *earlier = job_that_touched(failed, undo.jobs[i].change.link);
        if (!earlier || !is_ours(earlier->change.state))
            undo.jobs[i].change.decision.action = earlier ? ACTION_CLEAR : ACTION_NONE;
    }
    if ((done = done && rollout_run(&undo, error)))
        await_gates(&undo);
    for (size_t i = 0; done && i < failed->survey.ports.count; i++)
        done =
            is_ours(failed->jobs[i].change.state) || job_restore_foreign(&failed->jobs[i], error);
    rollout_free(&undo);
    return done;
}

void rollout_free(struct rollout *rollout)
{
    for (size_t i = 0; rollout->jobs && i < rollout->survey.ports.count; i++)
        job_free(&rollout->jobs[i]);
    free(rollout->jobs);
    outcome_free(&rollout->outcome);
    survey_free(&rollout->survey);
}
