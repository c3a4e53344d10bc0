#include "agent/talker/sender.h"

#include <errno.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "agent/kernel/running_gates.h"
#include "agent/plan/port_check.h"
#include "agent/talker/player.h"
#include "agent/talker/test_frame.h"
#include "proto/bundle/validate.h"

enum {
    REAL_TIME_PRIORITY = 50,
    SOCKET_BUFFER_BYTES = 4 << 20, /* for the longest burst that waits at its gate */
};

/* Each class has a socket of its own, so that frames behind a shut gate fill only that one. */
struct outlet {
    const Gatewright__Port *port;
    uint32_t traffic_class;
    int socket;
    struct sockaddr_ll address;
    uint8_t source[MAC_BYTES];
    bool gated;
};

struct sender {
    const struct deployment *deployment;
    VECTOR(struct outlet) outlets;
    uint8_t frame[LARGEST_FRAME];
};

static volatile sig_atomic_t stop_requested;

static void request_stop(int signal_number)
{
    stop_requested = signal_number;
}

static const struct outlet *find_outlet(const struct sender *sender, const struct track *track)
{
    for (size_t i = 0; i < sender->outlets.count; i++) {
        const struct outlet *outlet = &sender->outlets.items[i];
        if (outlet->port == track->port && outlet->traffic_class == track->egress->traffic_class)
            return outlet;
    }
    return NULL;
}

static bool open_outlet(struct outlet *outlet, const char *interface, struct error *error)
{
    struct ifreq request = {0};
    snprintf(request.ifr_name, sizeof request.ifr_name, "%s", interface);
    outlet->address = (struct sockaddr_ll){.sll_family = AF_PACKET,
                                           .sll_ifindex = (int)if_nametoindex(request.ifr_name)};
    if (!outlet->address.sll_ifindex)
        return fail(error, STATUS_FAILED, "this machine has no interface %s", request.ifr_name);
    outlet->socket = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (outlet->socket < 0)
        return fail_errno(error, STATUS_FAILED, "cannot open a packet socket (needs CAP_NET_RAW)");
    if (ioctl(outlet->socket, SIOCGIFHWADDR, &request) != 0)
        return fail_errno(error, STATUS_FAILED, "cannot read the address of %s", request.ifr_name);
    struct link link = {.raw_ip = request.ifr_hwaddr.sa_family != ARPHRD_ETHER &&
                                  request.ifr_hwaddr.sa_family != ARPHRD_LOOPBACK};
    memcpy(link.name, request.ifr_name, sizeof link.name);
    if (!link_check_ethernet(&link, error))
        return fail_within(error, "%s", link.name);
    memcpy(outlet->source, request.ifr_hwaddr.sa_data, MAC_BYTES);
    /* These may need CAP_NET_ADMIN. Without them, the agent's filter still sets the class. */
    const int priority = (int)outlet->traffic_class, bytes = SOCKET_BUFFER_BYTES;
    setsockopt(outlet->socket, SOL_SOCKET, SO_PRIORITY, &priority, sizeof priority);
    setsockopt(outlet->socket, SOL_SOCKET, SO_SNDBUFFORCE, &bytes, sizeof bytes);

    struct taprio gates = {0};
    bool read = running_gates_read(request.ifr_name, &gates, error);
    outlet->gated = gates.present;
    taprio_free(&gates);
    return read;
}

static bool open_outlets(struct sender *sender, struct playlist *playlist, struct error *error)
{
    for (size_t i = 0; i < playlist->tracks.count; i++) {
        struct track *track = &playlist->tracks.items[i];
        if (!find_outlet(sender, track)) {
            struct outlet outlet = {track->port, track->egress->traffic_class, .socket = -1};
            bool opened = open_outlet(
                &outlet, deployment_interface(sender->deployment, track->egress->port), error);
            PUSH(sender->outlets, outlet);
            if (!opened)
                return false;
        }
        track->lead = find_outlet(sender, track)->gated ? track_earliest(track) : 0;
    }
    return true;
}

static nanos tai_now(void *context)
{
    (void)context;
    return clock_now(CLOCK_TAI);
}

static bool wait_for(void *context, nanos time)
{
    /* In this order, an interruption between the two readings makes us early, never late. */
    nanos monotonic = clock_now(CLOCK_MONOTONIC);
    nanos remaining = time - tai_now(context);
    const struct timespec until = nanos_to_timespec(monotonic + nanos_min(remaining, SECOND));
    if (remaining > 0 && !stop_requested)
        clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
    return !stop_requested;
}

static enum handover send_instance(void *context, const struct track *track, struct error *error)
{
    struct sender *sender = context;
    const struct outlet *outlet = find_outlet(sender, track);
    struct test_marker marker = {test_stream_hash(track->stream->name), (uint32_t)track->instance,
                                 0};
    enum handover handover = HANDOVER_DONE;
    for (; marker.frame < stream_frames_per_period(track->stream); marker.frame++) {
        uint32_t size = track->stream->frame_sizes[marker.frame];
        if (size < track->port->min_frame_bytes)
            size = track->port->min_frame_bytes;
        size_t length =
            test_frame_write(sender->frame, size, track->stream, outlet->source, &marker);
        if (sendto(outlet->socket, sender->frame, length, 0,
                   (const struct sockaddr *)&outlet->address, sizeof outlet->address) >= 0)
            continue;
        if (errno != EAGAIN && errno != ENOBUFS && errno != ENETDOWN) {
            error_set_errno(error, STATUS_FAILED, "cannot send %u bytes on %s", size,
                            track->port->interface);
            return HANDOVER_FAILED;
        }
        handover = HANDOVER_REFUSED;
    }
    return handover;
}

bool send_playlist(struct playlist *playlist, const struct deployment *deployment, nanos start,
                   nanos end, struct error *error)
{
    const struct sigaction action = {.sa_handler = request_stop};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    /* By default the kernel may wake us 50 µs late to save power. */
    prctl(PR_SET_TIMERSLACK, 1UL);
    /* Any busy process would make us miss windows. Without CAP_SYS_NICE we must risk that. */
    if (sched_getscheduler(0) == SCHED_OTHER)
        sched_setscheduler(0, SCHED_FIFO,
                           &(struct sched_param){.sched_priority = REAL_TIME_PRIORITY});

    struct sender *sender = NEW(struct sender, 1);
    sender->deployment = deployment;
    const struct outside outside = {sender, tai_now, wait_for, send_instance};
    bool played =
        open_outlets(sender, playlist, error) && play(playlist, start, end, &outside, error);
    for (size_t i = 0; i < sender->outlets.count; i++)
        if (sender->outlets.items[i].socket >= 0)
            close(sender->outlets.items[i].socket);
    free(sender->outlets.items);
    free(sender);
    return played;
}
