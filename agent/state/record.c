#include "agent/state/record.h"

static struct state_record entering(struct state_record record, struct active_bundle active,
                                    nanos at)
{
    record.next_at = at;
    record.next = at ? active : (struct active_bundle){0};
    if (!at)
        record.active = active;
    return record;
}

nanos record_due(const struct state_record *record)
{
    nanos deadline = record->active.confirm_by;
    return deadline && (!record->next_at || deadline < record->next_at) ? deadline
                                                                        : record->next_at;
}

bool record_needs_watching(const struct state_record *record)
{
    const struct deployment *next = record->next.deployment;
    return record->active.confirm_by || record->next.confirm_by ||
           (next && next->bundle->content->switch_chip);
}

struct state_record record_by(struct state_record record, nanos now)
{
    for (nanos due; (due = record_due(&record)) && due <= now;) {
        if (due == record.next_at)
            record = entering(record, record.next, 0);
        else
            record.active =
                (struct active_bundle){.deployment = record.active.previous, .reverted = true};
    }
    return record;
}

/* A bundle that was never confirmed is no place to go back to. */
static const struct deployment *fallback_of(const struct active_bundle *active)
{
    return active->deployment && !active->confirm_by ? active->deployment : active->previous;
}

struct state_record record_updated(struct state_record record, const struct deployment *deployment,
                                   nanos at, nanos confirm_by)
{
    if (deployment_equal(deployment, record.active.deployment)) {
        record.active.reverted = false;
        return entering(record, record.active, 0);
    }
    if (at && at == record.next_at && deployment_equal(deployment, record.next.deployment))
        return record;
    const struct deployment *previous = fallback_of(&record.active);
    /* After `remove`, going back means going back to nothing. */
    return entering(record,
                    (struct active_bundle){deployment, record.active.deployment ? previous : NULL,
                                           confirm_by, false},
                    at);
}

struct state_record record_rolled_back(struct state_record record, nanos at)
{
    if (record.next_at)
        return entering(record, record.active, 0);
    return entering(record, (struct active_bundle){.deployment = record.active.previous}, at);
}

struct state_record record_confirmed(struct state_record record)
{
    record.active.confirm_by = record.next.confirm_by = 0;
    return record;
}

struct state_record record_removed(struct state_record record)
{
    return (struct state_record){.active = {.previous = fallback_of(&record.active)}};
}

const struct deployment *record_latest(const struct state_record *record)
{
    return record->next_at ? record->next.deployment : record->active.deployment;
}

static bool active_bundle_equal(const struct active_bundle *a, const struct active_bundle *b)
{
    return a->confirm_by == b->confirm_by && a->reverted == b->reverted &&
           deployment_equal(a->deployment, b->deployment) &&
           deployment_equal(a->previous, b->previous);
}

bool record_equal(const struct state_record *a, const struct state_record *b)
{
    return a->next_at == b->next_at && a->started_with == b->started_with &&
           active_bundle_equal(&a->active, &b->active) && active_bundle_equal(&a->next, &b->next);
}
