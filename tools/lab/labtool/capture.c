#include <fcntl.h>
#include <linux/filter.h>
#include <linux/if_packet.h>
#include <pcap/pcap.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "proto/base/file.h"
#include "proto/base/memory.h"
#include "tools/lab/labtool/labtool.h"

enum {
    SNAP_BYTES = 96,
    RING_BYTES = 512 * 1024,
};

/* Waking for each frame would take the one processor from the network, so we empty the rings on a
 * timer. They hold a few thousand frames. */
#define DRAIN_INTERVAL (10 * MILLISECOND)

struct tap {
    char *path;
    pcap_t *pcap;
    pcap_dumper_t *file;
};

typedef VECTOR(struct tap) tap_list;

static bool enter_namespace(const char *name, struct error *error)
{
    char *path = mem_format("/run/netns/%s", name);
    int fd = open(path, O_RDONLY);
    bool entered = (fd >= 0 && setns(fd, CLONE_NEWNET) == 0) ||
                   fail_errno(error, STATUS_FAILED, "cannot enter %s", path);
    if (fd >= 0)
        close(fd);
    free(path);
    return entered;
}

/* pcap_setfilter would judge the first frame in user space, where it has no direction, and lose it.
 * So the kernel gets our filter directly, and libpcap sorts out what came before that. */
static bool keep_direction(pcap_t *pcap, bool outgoing)
{
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_H | BPF_ABS, (uint32_t)(SKF_AD_OFF + SKF_AD_PKTTYPE)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_OUTGOING, !outgoing, outgoing),
        BPF_STMT(BPF_RET | BPF_K, SNAP_BYTES),
        BPF_STMT(BPF_RET | BPF_K, 0),
    };
    const struct sock_fprog program = {COUNT_OF(code), code};
    return pcap_setdirection(pcap, outgoing ? PCAP_D_OUT : PCAP_D_IN) == 0 &&
           setsockopt(pcap_fileno(pcap), SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof program) ==
               0;
}

static bool open_tap(struct tap *tap, const char *interface, bool outgoing, struct error *error)
{
    char message[PCAP_ERRBUF_SIZE];
    tap->pcap = pcap_create(interface, message);
    if (!tap->pcap)
        return fail(error, STATUS_FAILED, "%s: %s", tap->path, message);
    pcap_set_snaplen(tap->pcap, SNAP_BYTES);
    pcap_set_buffer_size(tap->pcap, RING_BYTES);
    pcap_set_immediate_mode(tap->pcap, 1);
    pcap_set_tstamp_precision(tap->pcap, PCAP_TSTAMP_PRECISION_NANO);
    if (pcap_activate(tap->pcap) < 0 || !keep_direction(tap->pcap, outgoing) ||
        pcap_setnonblock(tap->pcap, 1, message) != 0 ||
        !(tap->file = pcap_dump_open(tap->pcap, tap->path)))
        return fail(error, STATUS_FAILED, "%s: %s", tap->path, pcap_geterr(tap->pcap));
    return true;
}

static bool open_port(tap_list *taps, const char *parent, const char *port, struct error *error)
{
    const char *slash = strchr(port, '/');
    if (!slash)
        return fail(error, STATUS_BAD_INPUT, "'%s' is not NAMESPACE/INTERFACE", port);
    char *node = mem_format("%.*s", (int)(slash - port), port);
    char *folder = mem_format("%s/%s", parent, node);
    bool opened = enter_namespace(node, error) && file_make_folders(folder, error);
    for (int outgoing = 0; opened && outgoing <= 1; outgoing++) {
        struct tap tap = {.path =
                              mem_format("%s%s.%s.pcap", folder, slash, outgoing ? "out" : "in")};
        opened = open_tap(&tap, slash + 1, outgoing, error);
        PUSH(*taps, tap);
    }
    free(folder);
    free(node);
    return opened;
}

static void drain_until_told(const tap_list *taps)
{
    sigset_t stop;
    sigemptyset(&stop);
    sigaddset(&stop, SIGTERM);
    sigprocmask(SIG_BLOCK, &stop, NULL);
    puts("ready");
    fflush(stdout);
    const struct timespec interval = nanos_to_timespec(DRAIN_INTERVAL);
    for (bool told = false; !told;) {
        told = sigtimedwait(&stop, NULL, &interval) == SIGTERM;
        /* An error here is a link that is down, which tests bring about on purpose. */
        for (size_t i = 0; i < taps->count; i++)
            pcap_dispatch(taps->items[i].pcap, -1, pcap_dump, (u_char *)taps->items[i].file);
    }
}

static bool is_complete(const struct tap *tap, struct error *error)
{
    struct pcap_stat counts;
    if (pcap_stats(tap->pcap, &counts) != 0 || counts.ps_drop)
        return fail(error, STATUS_FAILED, "%s lacks frames: the guest is overloaded", tap->path);
    return pcap_dump_flush(tap->file) == 0 ||
           fail_errno(error, STATUS_FAILED, "cannot write %s", tap->path);
}

static void close_tap(struct tap *tap)
{
    if (tap->file)
        pcap_dump_close(tap->file);
    if (tap->pcap)
        pcap_close(tap->pcap);
    free(tap->path);
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    tap_list taps = {0};
    bool ok = true;
    for (size_t i = 1; ok && argument_operand(arguments, i); i++)
        ok =
            open_port(&taps, argument_operand(arguments, 0), argument_operand(arguments, i), error);
    if (ok)
        drain_until_told(&taps);
    for (size_t i = 0; i < taps.count; i++) {
        ok = ok && is_complete(&taps.items[i], error);
        close_tap(&taps.items[i]);
    }
    free(taps.items);
    return ok ? STATUS_YES : error->status;
}

const struct command capture_command = {
    .name = "capture",
    .operands = "FOLDER NAMESPACE/INTERFACE...",
    .summary = "Captures interfaces until SIGTERM; prints \"ready\" once it has begun.",
    .details = "It writes FOLDER/NAMESPACE/INTERFACE.out.pcap and .in.pcap.",
    .options = (const struct command_option[]){{0}},
    .run = run,
};
