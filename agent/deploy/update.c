#include "agent/deploy/update.h"

#include <stdlib.h>

#include "agent/deploy/groups.h"
#include "agent/kernel/clock.h"
#include "agent/state/refusal.h"

void settings_free(struct settings *settings)
{
    free(settings->state_folder);
    free(settings->admission.keys.items);
    free(settings->renames.items);
}

bool check_clock(const struct settings *settings, bool warn, struct error *error)
{
    if (settings->ignore_clock)
        return true;
    const struct clock_facts facts = {clock_now(CLOCK_TAI), kernel_tai_offset(),
                                      ptp_ask(&settings->ptp), settings->require_ptp};
    const char *doubt;
    if (!clock_check(&facts, &doubt, error))
        return fail_within(error, "the clock is not fit for gates (--ignore-clock goes on anyway)");
    if (doubt && warn)
        warning("%s", doubt);
    return true;
}

bool update_begin(struct update *update, const struct settings *settings, bool dry_run,
                  struct error *error)
{
    *update = (struct update){.settings = settings,
                              .policy = {.state_folder = settings->state_folder,
                                         .ignore_clock = settings->ignore_clock,
                                         .dry_run = dry_run}};
    if (!store_open(&update->store, settings->state_folder, dry_run ? STORE_DRY_RUN : STORE_WRITE,
                    error))
        return false;
    update->policy.force = settings->force;
    update->policy.await_links = store_has_daemon(&update->store);
    update->before = update->after = record_by(update->store.stored.record, clock_now(CLOCK_TAI));
    return true;
}

void update_end(struct update *update)
{
    outcome_free(&update->outcome);
    deployment_free(update->offered);
    store_close(&update->store);
}

static bool needs_saving(const struct update *update)
{
    return !update->store.found || !record_equal(&update->after, &update->store.stored.record);
}

/* The bundle that ports most likely have, if not one of the intent's. */
static const struct deployment *likely_running(const struct update *update)
{
    const struct deployment *active = update->before.active.deployment;
    return deployment_equal(active, update->after.active.deployment)
               ? update->store.stored.record.active.deployment
               : active;
}

static void leave_groups(const struct update *update, struct netlink *netlink,
                         const struct intent *intent)
{
    for (size_t i = 0; i < update->store.stored.deployments.count; i++)
        groups_leave(netlink, update->store.stored.deployments.items[i], intent);
    groups_leave(netlink, update->offered, intent);
}

/* The record goes back first, so that after a kill the next start finishes the undoing. */
static bool undo(const struct update *update, const struct rollout *failed, struct error *error)
{
    const struct error cause = *error;
    const struct intent intent = intent_of(&update->before, failed->intent.after);
    struct error second;
    bool recorded = !needs_saving(update) || store_restore(&update->store, &second);
    if (!rollout_undo(failed, &intent, &second) || !recorded)
        return fail(error, STATUS_FAILED, "%s\n  and going back failed too: %s", cause.message,
                    second.message);
    leave_groups(update, failed->netlink, &intent);
    return fail(error, STATUS_FAILED, "%s\n  all ports are as they were", cause.message);
}

static bool activate(struct update *update, struct rollout *rollout, struct error *error)
{
    if (needs_saving(update) && !store_save(&update->store, &update->after, error)) {
        /* The record implies a repair, so a full disk need not stop one. */
        if (!update->policy.repair)
            return false;
        warning("%s", error->message);
    }
    if (!rollout_run(rollout, error))
        return !update->policy.repair && undo(update, rollout, error);
    if (update->changed || needs_saving(update))
        leave_groups(update, rollout->netlink, &rollout->intent);
    return true;
}

/* Makes the checks that a dry run has put off, and gives its answer. */
static bool conclude_dry_run(const struct update *update, struct outcome *outcome,
                             struct error *error)
{
    if (update->offered && !check_clock(update->settings, true, error))
        outcome->obstacles[OBSTACLE_CLOCK] = mem_text(error->message);
    if (!store_check_writable(update->settings->state_folder, error))
        outcome->obstacles[OBSTACLE_STATE] = mem_text(error->message);
    struct error causes;
    return outcome_check(outcome, &causes) ||
           fail(error, STATUS_NO, "without --dry-run this would fail:\n  %s", causes.message);
}

static bool roll_out(struct update *update, struct error *error)
{
    struct netlink *netlink = netlink_open(error);
    if (!netlink)
        return false;
    struct rollout rollout;
    const struct intent intent = intent_of(&update->after, likely_running(update));
    bool done = rollout_prepare(&rollout, netlink, &intent, &update->policy, error);
    update->changed =
        outcome_has_actions(&rollout.outcome) || !record_equal(&update->before, &update->after);
    done = done && (update->policy.dry_run ? conclude_dry_run(update, &rollout.outcome, error)
                                           : activate(update, &rollout, error));
    update->outcome = rollout.outcome;
    rollout.outcome = (struct outcome){0};
    rollout_free(&rollout);
    netlink_close(netlink);
    return done;
}

/* The first cycle start from `at` on, or 0 if that is over. */
static nanos changeover_time(nanos at, const struct deployment *deployment)
{
    nanos time = nanos_round_up(at, deployment->bundle->header->cycle_ns);
    if (time > clock_now(CLOCK_TAI))
        return time;
    if (at)
        warning("the time of the changeover has passed, so this node changes at once");
    return 0;
}

static struct deployment *name_interfaces(const struct update *update, struct bundle *bundle,
                                          struct error *error)
{
    const struct settings *settings = update->settings;
    const struct deployment *latest = record_latest(&update->before);
    if (settings->renames.count || !latest)
        return deployment_create(bundle, settings->renames.items, settings->renames.count, error);
    return deployment_create(bundle, (const char *const *)latest->renames.items,
                             latest->renames.count, error);
}

bool update_apply(struct update *update, struct bundle *bundle, struct timing timing,
                  struct error *error)
{
    if (!(update->offered = name_interfaces(update, bundle, error)) ||
        !check_admission(&update->settings->admission, &update->before, bundle, error) ||
        (!update->policy.dry_run && !check_clock(update->settings, true, error)))
        return false;
    nanos at = changeover_time(timing.at, update->offered);
    nanos confirm_by =
        timing.confirm_within ? nanos_max(at, clock_now(CLOCK_TAI)) + timing.confirm_within : 0;
    update->after = record_updated(update->after, update->offered, at, confirm_by);
    return roll_out(update, error);
}

bool update_roll_back(struct update *update, nanos at, struct error *error)
{
    const struct state_record *record = &update->before;
    const struct deployment *previous = record->active.previous;
    if (!record->next_at && !previous && !record->active.confirm_by)
        return fail(error, STATUS_FAILED, "there is no previous bundle to go back to");
    if (!record->next_at && previous &&
        !check_signature(&update->settings->admission, previous->bundle, error))
        return fail_within(error, "the previous bundle");
    update->after = record_rolled_back(*record, previous ? changeover_time(at, previous) : 0);
    return roll_out(update, error);
}

bool update_confirm(struct update *update, struct error *error)
{
    if (update->before.active.reverted && !update->before.next_at)
        return fail(error, STATUS_NO, "too late: the update was not confirmed, and is rolled back");
    if (!record_latest(&update->before))
        return fail(error, STATUS_NO, "no bundle is applied");
    update->after = record_confirmed(update->before);
    update->changed = !record_equal(&update->before, &update->after);
    return !update->changed || store_save(&update->store, &update->after, error);
}

bool update_remove(struct update *update, struct error *error)
{
    if (record_latest(&update->before))
        update->after = record_removed(update->before);
    refusal_note(update->settings->state_folder, NULL);
    return roll_out(update, error);
}

bool update_repair(struct update *update, struct error *error)
{
    struct rollout_policy *policy = &update->policy;
    policy->repair = policy->await_links = policy->await_interfaces = policy->await_fitness = true;
    return roll_out(update, error);
}
