#include <fcntl.h>
#include <linux/bpf.h>
#include <linux/ethtool.h>
#include <linux/if_tun.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "proto/base/memory.h"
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

/* A tc program that makes the tap receive the frame. mirred could do that, but Linux 6.12 lets it
 * do so only three times to one frame. A chip's wire sends it instead, without the tag that the
 * VLAN device on a tap would remove. */
static bool pin_delivery(const char *name, bool to_chip, struct error *error)
{
    const struct bpf_insn code[] = {
        {BPF_JMP | BPF_CALL, .imm = BPF_FUNC_skb_vlan_pop},
        {BPF_ALU64 | BPF_MOV | BPF_K, .dst_reg = BPF_REG_1, .imm = (int)if_nametoindex(name)},
        {BPF_ALU64 | BPF_MOV | BPF_K, .dst_reg = BPF_REG_2, .imm = to_chip ? 0 : BPF_F_INGRESS},
        {BPF_JMP | BPF_CALL, .imm = BPF_FUNC_redirect},
        {.code = BPF_JMP | BPF_EXIT},
    };
    union bpf_attr request;
    memset(&request, 0, sizeof request);
    request.prog_type = BPF_PROG_TYPE_SCHED_CLS;
    request.insn_cnt = COUNT_OF(code) - !to_chip;
    request.insns = (uintptr_t)(code + !to_chip);
    request.license = (uintptr_t) "MIT";
    long program = syscall(SYS_bpf, BPF_PROG_LOAD, &request, sizeof request);

    char path[64];
    snprintf(path, sizeof path, "/bpf/%s", name);
    memset(&request, 0, sizeof request);
    request.pathname = (uintptr_t)path;
    request.bpf_fd = (uint32_t)program;
    return (program >= 0 && syscall(SYS_bpf, BPF_OBJ_PIN, &request, sizeof request) == 0) ||
           fail_errno(error, STATUS_FAILED, "cannot load %s", path);
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    int control = socket(AF_INET, SOCK_DGRAM, 0);
    const char *name;
    for (size_t i = 0; (name = argument_operand(arguments, i)); i += 2) {
        const char *speed = argument_operand(arguments, i + 1);
        bool to_chip = speed && strcmp(speed, "chip") == 0;
        if ((!to_chip && !create_tap(control, name, speed, error)) ||
            !pin_delivery(name, to_chip, error))
            return error->status;
    }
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
    .details = "The tc program /bpf/NAME hands frames to the tap as if it had received them.\n"
               "With `chip` for MBPS, NAME is the wire of a chip's port, and is there already.",
    .options = (const struct command_option[]){{0}},
    .run = run,
};
