#include "agent/kernel/events.h"

#include <errno.h>
#include <libmnl/libmnl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/inotify.h>
#include <sys/signalfd.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "agent/kernel/attributes.h"
#include "agent/kernel/replies.h"

enum source {
    SOURCE_SIGNALS,
    SOURCE_NETLINK,
    SOURCE_CLOCK,
    SOURCE_STATE,
    SOURCE_COUNT,
};

enum {
    MESSAGE_BYTES = 16 << 10,
    /* Enough for all that our own set-up of many ports announces. */
    SOCKET_BYTES = 4 << 20,
};

struct events {
    struct pollfd sources[SOURCE_COUNT];
    uint32_t buffer[MESSAGE_BYTES / sizeof(uint32_t)];
};

static sigset_t mask_signals(int how)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGHUP);
    sigprocmask(how, &signals, NULL);
    return signals;
}

static int open_signals(void)
{
    const sigset_t signals = mask_signals(SIG_BLOCK);
    return signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK);
}

/* The first netlink socket of a process gets its id as address. That is left to the one that
 * makes requests, so that we know our own doing when the kernel announces it. */
static bool subscribe(int descriptor)
{
    const struct sockaddr_nl address = {.nl_family = AF_NETLINK,
                                        .nl_pid = UINT32_C(0x67000000) + (uint32_t)getpid(),
                                        .nl_groups = RTMGRP_LINK | RTMGRP_TC | RTMGRP_NEIGH |
                                                     1U << (RTNLGRP_MDB - 1) |
                                                     1U << (RTNLGRP_DCB - 1)};
    setsockopt(descriptor, SOL_SOCKET, SO_RCVBUFFORCE, &(int){SOCKET_BYTES}, sizeof(int));
    return bind(descriptor, (const struct sockaddr *)&address, sizeof address) == 0;
}

/* A timer that never expires, and is cancelled when the clock is set. */
static bool watch_clock(int descriptor)
{
    struct itimerspec never = {.it_value.tv_sec = INT32_MAX};
    if (sizeof(time_t) > sizeof(int32_t))
        never.it_value.tv_sec *= 4;
    return timerfd_settime(descriptor, TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET, &never, NULL) ==
           0;
}

struct events *events_open(const char *state_folder, struct error *error)
{
    const int descriptors[SOURCE_COUNT] = {
        [SOURCE_SIGNALS] = open_signals(),
        [SOURCE_NETLINK] =
            socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, NETLINK_ROUTE),
        [SOURCE_CLOCK] = timerfd_create(CLOCK_REALTIME, TFD_CLOEXEC | TFD_NONBLOCK),
        [SOURCE_STATE] = inotify_init1(IN_CLOEXEC | IN_NONBLOCK),
    };
    struct events *events = NEW(struct events, 1);
    bool opened = true;
    for (size_t i = 0; i < SOURCE_COUNT; i++) {
        events->sources[i] = (struct pollfd){descriptors[i], POLLIN, 0};
        opened = opened && descriptors[i] >= 0;
    }
    if (opened && subscribe(descriptors[SOURCE_NETLINK]) &&
        watch_clock(descriptors[SOURCE_CLOCK]) &&
        inotify_add_watch(descriptors[SOURCE_STATE], state_folder, IN_MOVED_TO) >= 0)
        return events;
    error_set_errno(error, STATUS_FAILED, "cannot watch the links, the clock and %s", state_folder);
    events_close(events);
    mask_signals(SIG_UNBLOCK);
    return NULL;
}

void events_close(struct events *events)
{
    for (size_t i = 0; events && i < SOURCE_COUNT; i++)
        if (events->sources[i].fd >= 0)
            close(events->sources[i].fd);
    free(events);
}

/* Bridges and neighbours learn and forget all the time. Only a static entry can have been ours. */
static bool may_concern_us(const struct nlmsghdr *message)
{
    struct ndmsg neighbour;
    if (message->nlmsg_type == RTM_DELNEIGH)
        return message_header(message, &neighbour, sizeof neighbour) &&
               neighbour.ndm_family == AF_BRIDGE && neighbour.ndm_state & NUD_NOARP;
    return message->nlmsg_type != RTM_NEWNEIGH && message->nlmsg_type != RTM_GETNEIGH &&
           message->nlmsg_type != RTM_NEWMDB;
}

/* False if it was all our own doing. Whatever is lost in an overflow counts as news. */
static bool read_netlink(struct events *events, struct indexes *seen_down)
{
    bool news = false;
    for (;;) {
        ssize_t size =
            recv(events->sources[SOURCE_NETLINK].fd, events->buffer, sizeof events->buffer, 0);
        if (size < 0 && errno != ENOBUFS)
            return news;
        const struct nlmsghdr *message = (const struct nlmsghdr *)events->buffer;
        int left = (int)size;
        news = news || !reply_fits(message, left);
        for (; reply_fits(message, left); message = mnl_nlmsg_next(message, &left)) {
            struct link link;
            news = news || (message->nlmsg_pid != (uint32_t)getpid() && may_concern_us(message));
            if (reply_link(message, &link) && !link.connected)
                indexes_add(seen_down, link.index);
        }
    }
}

static bool read_signals(const struct events *events, struct pending_signals *pending_signals)
{
    struct signalfd_siginfo signal;
    while (read(events->sources[SOURCE_SIGNALS].fd, &signal, sizeof signal) > 0)
        *(signal.ssi_signo == SIGHUP ? &pending_signals->reload : &pending_signals->stop) = true;
    return pending_signals->reload || pending_signals->stop;
}

/* Judged by what is read, which may have come since the poll. A step reads as ECANCELED. */
static bool drain(struct events *events, enum source source)
{
    bool news = false;
    while (read(events->sources[source].fd, events->buffer, sizeof events->buffer) > 0)
        news = true;
    return news || errno == ECANCELED;
}

struct pending_signals events_wait(struct events *events, nanos timeout, struct indexes *seen_down)
{
    struct pending_signals pending_signals = {0};
    nanos deadline = clock_now(CLOCK_MONOTONIC) + timeout;
    for (bool news = false; !news;) {
        struct timespec left =
            nanos_to_timespec(nanos_max(deadline - clock_now(CLOCK_MONOTONIC), 0));
        news = ppoll(events->sources, SOURCE_COUNT, timeout < 0 ? NULL : &left, NULL) <= 0;
        news |= read_signals(events, &pending_signals);
        news |= read_netlink(events, seen_down);
        news |= drain(events, SOURCE_CLOCK);
        news |= drain(events, SOURCE_STATE);
    }
    return pending_signals;
}
