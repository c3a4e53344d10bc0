#include "agent/daemon/rollback_timer.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "agent/kernel/clock.h"
#include "agent/kernel/events.h"

enum {
    MOST_ATTEMPTS = 10
};

/* Does what is due. Gives the time until the next thing is, or -1 if no deadline is left. */
static nanos look(const struct settings *settings)
{
    struct update update;
    struct error error;
    const struct state_record *record = &update.after;
    for (int attempt = 0;; attempt++) {
        bool done = update_begin(&update, settings, false, &error) &&
                    ((!attempt && record_equal(record, &update.store.stored.record)) ||
                     update_repair(&update, &error));
        nanos left = record_needs_watching(record)
                         ? nanos_max(record_due(record) - clock_now(CLOCK_TAI), 0)
                         : -1;
        update_end(&update);
        if (done || attempt == MOST_ATTEMPTS)
            return left;
        sleep(1);
    }
}

/* SIGHUP does not end it: the session that hangs up may be one that the update cut off. */
static void watch(const struct settings *settings)
{
    struct error error;
    struct events *events = events_open(settings->state_folder, &error);
    struct indexes seen_down = {0};
    for (nanos left; (left = look(settings)) >= 0;) {
        /* The rollback was promised, so it must not depend on a free inotify instance. */
        if (!events)
            sleep_until(clock_now(CLOCK_TAI) + nanos_min(left, SECOND));
        else if (events_wait(events, left, &seen_down).stop)
            break;
    }
    free(seen_down.items);
    events_close(events);
}

bool rollback_timer_start(struct update *update, struct error *error)
{
    bool needed = !update->policy.dry_run && update->changed &&
                  record_needs_watching(&update->after) && !store_has_daemon(&update->store);
    /* The child must not inherit the lock. */
    store_unlock(&update->store);
    if (!needed)
        return true;
    fflush(NULL);
    pid_t child = fork();
    if (child)
        return child > 0 || fail_errno(error, STATUS_FAILED,
                                       "the bundle is applied, but nothing can roll it back");
    signal(SIGHUP, SIG_IGN);
    setsid();
    /* Whoever reads our output waits until all copies are closed. */
    int null = open("/dev/null", O_RDWR);
    for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; descriptor++)
        dup2(null, descriptor);
    watch(update->settings);
    _exit(0);
}
