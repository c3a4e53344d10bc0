#include <fcntl.h>
#include <linux/ethtool.h>
#include <linux/if_tun.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "proto/base/quantity.h"
#include "tools/lab/labtool/labtool.h"

/* The tap lasts, and has a carrier, for as long as its file stays open. */
static bool create_tap(int control, const char *name, const char *speed, struct error *error)
{
    int64_t mbps;
    if (!speed)
        return fail(error, STATUS_BAD_INPUT, "%s has no speed", name);
    if (!parse_integer(speed, 1, INT32_MAX, &mbps, error))
        return false;
    struct ifreq request = {.ifr_flags = IFF_TAP | IFF_NO_PI};
    snprintf(request.ifr_name, sizeof request.ifr_name, "%s", name);
    int tap = open("/dev/net/tun", O_RDWR);
    if (tap < 0 || ioctl(tap, TUNSETIFF, &request) != 0)
        return fail_errno(error, STATUS_FAILED, "cannot create %s", name);
    struct ethtool_cmd settings = {.cmd = ETHTOOL_SSET, .duplex = DUPLEX_FULL};
    ethtool_cmd_speed_set(&settings, (uint32_t)mbps);
    request.ifr_data = (void *)&settings;
    return ioctl(control, SIOCETHTOOL, &request) == 0 ||
           fail_errno(error, STATUS_FAILED, "cannot set the speed of %s", name);
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    int control = socket(AF_INET, SOCK_DGRAM, 0);
    for (size_t i = 0; argument_operand(arguments, i); i += 2)
        if (!create_tap(control, argument_operand(arguments, i), argument_operand(arguments, i + 1),
                        error))
            return error->status;
    pid_t keeper = fork();
    if (keeper < 0) {
        error_set_errno(error, STATUS_FAILED, "cannot fork");
        return error->status;
    }
    if (keeper == 0)
        pause();
    return STATUS_YES;
}

const struct command taps_command = {
    .name = "taps",
    .operands = "NAME MBPS...",
    .summary = "Creates tap devices that report a speed, and keeps them in the background.",
    .options = (const struct command_option[]){{0}},
    .run = run,
};
