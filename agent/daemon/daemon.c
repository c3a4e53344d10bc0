#include "agent/daemon/daemon.h"

#include <inttypes.h>
#include <malloc.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "agent/kernel/events.h"
#include "agent/plan/digest.h"
#include "agent/state/refusal.h"
#include "proto/base/text.h"

/* For what the kernel never reports: a new TAI offset, and `tc qdisc change` on a long list. */
#define AUDIT_INTERVAL (30 * SECOND)
#define FIRST_RETRY (20 * MILLISECOND)
#define LONGEST_RETRY (2 * SECOND)

struct daemon {
    const struct settings *settings;
    const char *bundle_path;
    int claim; /* on the state folder */
    struct events *events;
    struct history history;
    uint64_t obstacles; /* a digest of those last logged */
    uint64_t failure;   /* and of the last repair, if it failed */
    nanos retry;        /* how long to pause after a failure; 0 after a success */
    nanos due;          /* when there is something to do without an event; or 0 */
    bool stop, reload;
};

static void say(const char *format, ...) PRINTF_LIKE(1);

static void say(const char *format, ...)
{
    char line[2 * sizeof(struct error)];
    va_list values;
    va_start(values, format);
    vsnprintf(line, sizeof line, format, values);
    va_end(values);
    text_print(stderr, line);
    fputc('\n', stderr);
}

static void await_event(struct daemon *daemon, nanos timeout)
{
#ifdef __GLIBC__
    malloc_trim(0);
#endif
    struct pending_signals pending_signals =
        events_wait(daemon->events, timeout, &daemon->history.seen_down);
    daemon->stop |= pending_signals.stop;
    daemon->reload |= pending_signals.reload;
}

/* Obstacles are logged when they change, not at every event. */
static void log_outcome(struct daemon *daemon, const struct outcome *outcome)
{
    uint64_t obstacles = EMPTY_DIGEST;
    for (size_t i = 0; i < outcome->ports.count; i++) {
        const struct port_outcome *port = &outcome->ports.items[i];
        if (is_held_up(port))
            obstacles = digest_number(
                digest_bytes(obstacles, port->interface, strlen(port->interface)), port->waiting);
    }
    for (size_t i = 0; i < outcome->ports.count; i++) {
        const struct port_outcome *port = &outcome->ports.items[i];
        if (port->action != ACTION_NONE && !is_held_up(port))
            say("%s: %s, because %s", port->interface, action_name(port->action),
                finding_text(port->finding));
        else if (obstacles != daemon->obstacles && is_held_up(port))
            say("%s: waiting, because %s", port->interface,
                port->problem ? port->problem : finding_text(port->finding));
    }
    daemon->obstacles = obstacles;
}

static void log_bundle(const char *verb, const struct deployment *deployment)
{
    say("%s revision %" PRIu64 " for node %s", verb, deployment->bundle->header->revision,
        deployment->bundle->content->node);
}

static bool begin(struct daemon *daemon, struct update *update, struct error *error)
{
    bool begun = update_begin(update, daemon->settings, false, error);
    update->policy.await_interfaces = true;
    update->policy.history = &daemon->history;
    return begun;
}

static uint64_t file_digest(const struct bundle *bundle)
{
    return digest_bytes(EMPTY_DIGEST, bundle->file.data, bundle->file.size);
}

/* Takes over the bundle. */
static bool take_up(struct daemon *daemon, struct update *update, struct bundle *bundle,
                    struct error *error)
{
    update->after.started_with = file_digest(bundle);
    /* With no bundle to keep, some gates are better than none, and a speed or an MTU may yet
     * come right. */
    update->policy.await_fitness = !record_latest(&update->before);
    if (!update_apply(update, bundle, (struct timing){0}, error))
        return fail_within(error, "%s", daemon->bundle_path);
    log_outcome(daemon, &update->outcome);
    log_bundle("running", update->offered);
    return true;
}

/* A state that is lost says nothing, and least of all that the gates should go. */
static bool repair(struct daemon *daemon, struct update *update, struct error *error)
{
    if (update->store.found)
        return update_repair(update, error);
    struct bundle *bundle = bundle_read(daemon->bundle_path, error);
    return bundle && take_up(daemon, update, bundle, error);
}

static uint64_t failure_digest(const struct outcome *outcome, const struct error *error)
{
    uint64_t digest = digest_bytes(EMPTY_DIGEST, error->message, strlen(error->message));
    for (size_t i = 0; i < outcome->ports.count; i++)
        digest = digest_number(digest, outcome->ports.items[i].action);
    return digest;
}

static void maintain(struct daemon *daemon)
{
    struct update update;
    struct error error;
    bool done = begin(daemon, &update, &error) && repair(daemon, &update, &error);
    if (update.after.active.reverted && !update.store.stored.record.active.reverted)
        say("the update was not confirmed in time, and is rolled back");
    /* Retries go on for ever, and the log may lie in memory. */
    uint64_t failure = done ? 0 : failure_digest(&update.outcome, &error);
    bool repeated = failure && failure == daemon->failure;
    daemon->failure = failure;
    if (update.store.found && !repeated)
        log_outcome(daemon, &update.outcome);
    if (!done && !repeated)
        say("%s", error.message);
    daemon->retry = done ? 0 : nanos_min(nanos_max(2 * daemon->retry, FIRST_RETRY), LONGEST_RETRY);
    daemon->due = record_due(&update.after);
    nanos again = clock_now(CLOCK_TAI) + update.outcome.look_again;
    if (update.outcome.look_again && (!daemon->due || again < daemon->due))
        daemon->due = again;
    update_end(&update);
}

static void reload(struct daemon *daemon)
{
    struct update update;
    struct error error;
    struct bundle *bundle;
    if (!begin(daemon, &update, &error) || !(bundle = bundle_read(daemon->bundle_path, &error)) ||
        !take_up(daemon, &update, bundle, &error))
        say("keeping the running bundle: %s", error.message);
    update_end(&update);
}

/* The state folder is no more to be trusted than the file. */
static bool can_resume(const struct daemon *daemon, const struct update *update)
{
    const struct admission *admission = &daemon->settings->admission;
    const struct deployment *latest = record_latest(&update->before);
    const struct deployment *active = update->before.active.deployment;
    struct error error;
    return latest && check_admission(admission, &update->before, latest->bundle, &error) &&
           (!active || check_signature(admission, active->bundle, &error));
}

/* A file that has not changed since it was taken up must not undo later updates or rollbacks. */
static bool is_taken_up(const struct daemon *daemon, const struct update *update,
                        const struct bundle *bundle)
{
    return file_digest(bundle) == update->before.started_with &&
           (!daemon->settings->renames.count ||
            deployment_has_renames(record_latest(&update->before), daemon->settings->renames.items,
                                   daemon->settings->renames.count));
}

static bool start(struct daemon *daemon, struct update *update, struct error *error)
{
    bool resumable = can_resume(daemon, update);
    struct bundle *bundle = bundle_read(daemon->bundle_path, error);
    if (resumable && bundle && is_taken_up(daemon, update, bundle))
        bundle_free(bundle);
    else if (bundle && take_up(daemon, update, bundle, error))
        return true;
    else if (!resumable)
        return false;
    else
        say("keeping the stored bundle: %s", error->message);
    log_bundle("resuming", record_latest(&update->before));
    return true;
}

static bool has_set_up_ports(void)
{
    struct error error;
    struct survey survey = {0};
    struct netlink *netlink = netlink_open(&error);
    bool found = netlink && survey_take(&survey, netlink, &(struct intent){0}, NULL, &error) &&
                 survey.ports.count;
    survey_free(&survey);
    netlink_close(netlink);
    return found;
}

/* The step that sets a clock at boot would make taprio replay decades. */
static void await_clock(struct daemon *daemon)
{
    struct error error;
    for (bool logged = false; !daemon->stop && !check_clock(daemon->settings, false, &error);
         logged = true) {
        if (!logged)
            say("waiting, because %s", error.message);
        await_event(daemon, SECOND);
    }
}

/* A failed repair raises events of its own, which must not drive a loop. */
static void pause_before_retry(struct daemon *daemon)
{
    nanos resume = clock_now(CLOCK_MONOTONIC) + daemon->retry, left;
    while (!daemon->stop && !daemon->reload && (left = resume - clock_now(CLOCK_MONOTONIC)) > 0)
        await_event(daemon, left);
}

/* Again whenever the folder has been deleted, which ends both the claim and the watch. */
static bool occupy_folder(struct daemon *daemon, struct error *error)
{
    const char *folder = daemon->settings->state_folder;
    events_close(daemon->events);
    daemon->events = NULL;
    if (daemon->claim >= 0)
        close(daemon->claim);
    return store_claim_for_daemon(folder, &daemon->claim, error) &&
           (daemon->events = events_open(folder, error));
}

static bool serve(struct daemon *daemon, struct error *error)
{
    while (!daemon->stop) {
        if (store_claim_is_lost(daemon->claim) && !occupy_folder(daemon, error))
            return false;
        if (daemon->reload)
            reload(daemon);
        daemon->reload = false;
        maintain(daemon);
        nanos until_due = daemon->due ? daemon->due - clock_now(CLOCK_TAI) : AUDIT_INTERVAL;
        if (daemon->retry)
            pause_before_retry(daemon);
        else
            await_event(daemon, nanos_min(nanos_max(until_due, 0), AUDIT_INTERVAL));
    }
    return true;
}

static bool start_and_serve(struct daemon *daemon, struct error *error)
{
    /* Gates that have stopped may be just what keeps ptp4l from its master. */
    if (!has_set_up_ports())
        await_clock(daemon);
    if (daemon->stop)
        return true;
    struct update update;
    bool started = begin(daemon, &update, error) && start(daemon, &update, error);
    update_end(&update);
    return started && serve(daemon, error);
}

bool daemon_run(const struct settings *settings, const char *bundle_path, struct error *error)
{
    struct daemon daemon = {.settings = settings, .bundle_path = bundle_path, .claim = -1};
    setvbuf(stderr, NULL, _IOLBF, 0);
    bool done = occupy_folder(&daemon, error) && start_and_serve(&daemon, error);
    if (!done && daemon.claim >= 0)
        refusal_note(settings->state_folder, error->message);
    events_close(daemon.events);
    free(daemon.history.owned.items);
    free(daemon.history.seen_down.items);
    if (daemon.claim >= 0)
        close(daemon.claim);
    return done;
}
