/* Two raw-IP interfaces that are joined, as a 5G network joins a modem to its gateway. */
#include <fcntl.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <poll.h>
#include <sched.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "tools/lab/labtool/labtool.h"

enum {
    PRIORITY = 90
};

static void relay(struct pollfd *ends)
{
    static uint8_t packet[UINT16_MAX];
    sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){.sched_priority = PRIORITY});
    while (poll(ends, 2, -1) > 0)
        for (int i = 0; i < 2; i++) {
            ssize_t size = ends[i].revents & POLLIN ? read(ends[i].fd, packet, sizeof packet) : 0;
            if (size > 0 && write(ends[!i].fd, packet, (size_t)size) < 0)
                continue; /* the far end is down */
        }
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    struct pollfd ends[2];
    for (size_t i = 0; i < 2; i++) {
        struct ifreq request = {.ifr_flags = IFF_TUN | IFF_NO_PI};
        snprintf(request.ifr_name, sizeof request.ifr_name, "%s", argument_operand(arguments, i));
        ends[i] = (struct pollfd){open("/dev/net/tun", O_RDWR), POLLIN, 0};
        if (ends[i].fd < 0 || ioctl(ends[i].fd, TUNSETIFF, &request) != 0) {
            error_set_errno(error, STATUS_FAILED, "cannot create %s", request.ifr_name);
            return error->status;
        }
    }
    if (fork() == 0)
        relay(ends);
    return STATUS_YES;
}

const struct command modem_command = {
    .name = "modem",
    .operands = "NAME NAME",
    .summary = "Creates two tun devices, and passes each one's packets to the other.",
    .options = (const struct command_option[]){{0}},
    .run = run,
};
