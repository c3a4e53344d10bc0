#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <math.h>
#include <net/if.h>
#include <netinet/ether.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "proto/base/quantity.h"
#include "tools/lab/labtool/labtool.h"

enum {
    FLOOD_ETHERTYPE = 0x88B6, /* IEEE 802's second for local experiments */
    PREAMBLE_AND_GAP = 20,
    PRIORITIES = 8,
    PCP_SHIFT = 13,
};

/* What follows the addresses, which the kernel writes. */
struct tagged_payload {
    uint16_t tag, ethertype;
    uint8_t data[ETH_DATA_LEN];
};

struct flood {
    struct sockaddr_ll address;
    uint32_t size, vlan;
    uint64_t rate_bps;
    nanos from, until;
};

static bool read_flood(const struct arguments *arguments, struct flood *flood, struct error *error)
{
    const char *interface = argument_operand(arguments, 0);
    const struct ether_addr *destination = ether_aton(argument_operand(arguments, 1));
    flood->address = (struct sockaddr_ll){.sll_family = AF_PACKET,
                                          .sll_protocol = htons(ETH_P_8021Q),
                                          .sll_ifindex = (int)if_nametoindex(interface),
                                          .sll_halen = ETH_ALEN};
    if (!destination || !flood->address.sll_ifindex)
        return fail(error, STATUS_BAD_INPUT, "no interface %s, or a bad address", interface);
    memcpy(flood->address.sll_addr, destination, ETH_ALEN);
    flood->size = (uint32_t)argument_number(arguments, "size");
    flood->vlan = (uint32_t)argument_number(arguments, "vlan");
    return parse_rate(argument_text(arguments, "rate"), &flood->rate_bps, error) &&
           argument_seconds(arguments, "from", &flood->from, error) &&
           argument_seconds(arguments, "until", &flood->until, error);
}

/* The frames claim each priority in turn, in their tag and on their socket. */
static bool send_frame(int fd, const struct flood *flood, uint32_t number)
{
    uint32_t priority = number % PRIORITIES;
    const struct tagged_payload payload = {
        .tag = htons((uint16_t)(priority << PCP_SHIFT | flood->vlan)),
        .ethertype = htons(FLOOD_ETHERTYPE),
    };
    setsockopt(fd, SOL_SOCKET, SO_PRIORITY, &priority, sizeof priority);
    return sendto(fd, &payload, flood->size - ETH_HLEN - ETH_FCS_LEN, MSG_DONTWAIT,
                  (const struct sockaddr *)&flood->address, sizeof flood->address) >= 0 ||
           errno == EAGAIN || errno == ENOBUFS || errno == ENETDOWN;
}

static bool play(const struct flood *flood, struct error *error)
{
    int fd = socket(AF_PACKET, SOCK_DGRAM, 0);
    /* Random gaps try every phase of the cycle, and bring bursts. */
    double mean_gap = (double)sending_time(flood->size + PREAMBLE_AND_GAP, flood->rate_bps);
    srand48(getpid());
    uint32_t number = 0;
    for (nanos due = flood->from; due < flood->until;
         due -= (nanos)(mean_gap * log1p(-drand48()))) {
        sleep_until(due);
        if (!send_frame(fd, flood, number++))
            return fail_errno(error, STATUS_FAILED, "cannot send");
    }
    close(fd);
    return true;
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    struct flood flood;
    return read_flood(arguments, &flood, error) && play(&flood, error) ? STATUS_YES : error->status;
}

static const struct command_option options[] = {
    {"rate", .kind = OPTION_TEXT, .value = "RATE", .required = true, .help = "the mean rate"},
    {"from", .kind = OPTION_TEXT, .value = "SECONDS", .required = true, .help = "begin, on TAI"},
    {"until", .kind = OPTION_TEXT, .value = "SECONDS", .required = true, .help = "end, on TAI"},
    {"size", .kind = OPTION_INTEGER, .value = "BYTES", .fallback = "1518", .least = 64,
     .most = 1518, .help = "from destination address to FCS"},
    {"vlan", .kind = OPTION_INTEGER, .value = "ID", .fallback = "100", .most = 4094,
     .help = "the VLAN of the frames' tags"},
    {0},
};

const struct command flood_command = {
    .name = "flood",
    .operands = "INTERFACE DESTINATION",
    .summary = "Sends best-effort frames that carry every PCP, at random times.",
    .options = options,
    .run = run,
};
