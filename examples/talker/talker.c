/*
 * An application that sends one stream on time. docs/talkers.md says how to build it.
 *
 *     talker STREAM PERIODS
 */
#define _GNU_SOURCE 1
#include <arpa/inet.h>
#include <err.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/net_tstamp.h>
#include <net/if.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

#include "offsets.h" /* from `gatewright-agent offsets BUNDLE --header` */

#define SECOND 1000000000
#define OUR_ETHERTYPE 0x88B6 /* for local experiments */

static const struct gatewright_stream *find_stream(const char *name)
{
    for (const struct gatewright_stream *stream = gatewright_streams; stream->name; stream++)
        if (strcmp(stream->name, name) == 0)
            return stream;
    errx(2, "%s sends no stream %s", GATEWRIGHT_NODE, name);
}

static int open_socket(const struct gatewright_stream *stream)
{
    const struct sock_txtime txtime = {.clockid = CLOCK_TAI};
    int fd = socket(AF_PACKET, SOCK_DGRAM, 0);
    if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_TXTIME, &txtime, sizeof txtime) != 0 ||
        setsockopt(fd, SOL_SOCKET, SO_PRIORITY, &stream->traffic_class, sizeof(int)) != 0)
        err(1, "cannot open a socket");
    return fd;
}

/* The kernel writes the addresses and the EtherType of a VLAN tag; the rest is ours. */
static void send_at(int fd, const struct gatewright_stream *stream, uint32_t size, int64_t time)
{
    static uint16_t body[32768];
    body[0] = htons((uint16_t)(stream->pcp << 13 | stream->vlan));
    body[1] = htons(OUR_ETHERTYPE);
    struct sockaddr_ll address = {.sll_family = AF_PACKET,
                                  .sll_protocol = htons(ETH_P_8021Q),
                                  .sll_ifindex = (int)if_nametoindex(stream->interface_name),
                                  .sll_halen = ETH_ALEN};
    memcpy(address.sll_addr, stream->dst_mac, ETH_ALEN);

    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof time)] = {0};
    struct iovec data = {body, size - ETH_HLEN - ETH_FCS_LEN};
    struct msghdr message = {&address, sizeof address, &data, 1, control, sizeof control, 0};
    struct cmsghdr *launch = CMSG_FIRSTHDR(&message);
    launch->cmsg_level = SOL_SOCKET;
    launch->cmsg_type = SCM_TXTIME;
    launch->cmsg_len = CMSG_LEN(sizeof time);
    memcpy(CMSG_DATA(launch), &time, sizeof time);
    if (sendmsg(fd, &message, MSG_DONTWAIT) < 0)
        warn("a frame was dropped");
}

int main(int argc, char **argv)
{
    if (argc != 3)
        errx(2, "usage: talker STREAM PERIODS");
    const struct gatewright_stream *stream = find_stream(argv[1]);
    int fd = open_socket(stream);

    struct timespec now;
    clock_gettime(CLOCK_TAI, &now);
    int64_t first = ((int64_t)now.tv_sec * SECOND + now.tv_nsec) / stream->period_ns + 2;
    int64_t end = first + strtoll(argv[2], NULL, 10);
    for (int64_t n = first; n < end; n++) {
        /* Wake as early as the port takes frames. The kernel holds them until the start. */
        int64_t start = gatewright_start(stream, n), early = start - stream->early_ns;
        const struct timespec wake = {early / SECOND, early % SECOND};
        clock_nanosleep(CLOCK_TAI, TIMER_ABSTIME, &wake, NULL);
        /* taprio wants a launch time that is strictly inside the gate. */
        for (size_t i = 0; i < stream->frame_count; i++)
            send_at(fd, stream, stream->frame_sizes[i], start + 1);
    }
    return 0;
}
