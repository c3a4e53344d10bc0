#include "agent/verify/capture/live.h"

#include <linux/if_packet.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <pcap/pcap.h>
#include <poll.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "agent/verify/capture/feed.h"
#include "proto/base/memory.h"

enum {
    SNAP_LENGTH = 128,
    BUFFER_BYTES = 4 << 20,
    BATCH_MILLISECONDS = 50,
};

/* The kernel hands over a batch at the first or second expiry of its timer. */
#define DELIVERY_LAG (3 * BATCH_MILLISECONDS * MILLISECOND)

enum stamp_plan live_stamp_plan(enum stamp_source wanted, const struct hwtstamp_config *setting)
{
    if (wanted != STAMPS_HOST && setting->rx_filter == HWTSTAMP_FILTER_ALL)
        return USE_CARD_STAMPS;
    if (wanted != STAMPS_HARDWARE)
        return USE_HOST_STAMPS;
    /* Even a wider filter would disturb ptp4l: some drivers restart their clock when it is set. */
    bool unused = setting->rx_filter == HWTSTAMP_FILTER_NONE && setting->tx_type == HWTSTAMP_TX_OFF;
    return unused ? SWITCH_CARD_STAMPS_ON : CARD_STAMPS_TAKEN;
}

static bool ask_card(const struct capture *capture, uint16_t request,
                     struct hwtstamp_config *setting)
{
    struct ifreq interface = {.ifr_data = (void *)setting};
    snprintf(interface.ifr_name, sizeof interface.ifr_name, "%s", capture->name);
    return ioctl(pcap_fileno(capture->pcap), request, &interface) == 0;
}

static bool stamps_every_frame(const struct capture *capture, const struct hwtstamp_config *granted)
{
    struct hwtstamp_config read_back = {0};
    return granted->rx_filter == HWTSTAMP_FILTER_ALL &&
           ask_card(capture, SIOCGHWTSTAMP, &read_back) &&
           read_back.rx_filter == HWTSTAMP_FILTER_ALL;
}

/* pcap_set_tstamp_type would overwrite the card's setting, so we ask on its socket ourselves. */
static bool choose_stamps(struct capture *capture, enum stamp_source wanted, struct error *error)
{
    struct hwtstamp_config setting = {0};
    if (capture->direction != DIRECTION_IN)
        return wanted != STAMPS_HARDWARE ||
               fail(error, STATUS_BAD_INPUT,
                    "cards stamp only the frames that come in: capture at the neighbour");
    if (!ask_card(capture, SIOCGHWTSTAMP, &setting))
        return wanted != STAMPS_HARDWARE ||
               fail_errno(error, STATUS_FAILED, "the card gives no hardware stamps");
    enum stamp_plan plan = live_stamp_plan(wanted, &setting);
    if (plan == USE_HOST_STAMPS)
        return true;
    if (plan == CARD_STAMPS_TAKEN)
        return fail(error, STATUS_FAILED,
                    "the card stamps only some frames, and changing that could disturb ptp4l: "
                    "run ptp4l with 'hwts_filter full', or use --stamps host");
    setting.rx_filter = HWTSTAMP_FILTER_ALL;
    if (plan == SWITCH_CARD_STAMPS_ON && !ask_card(capture, SIOCSHWTSTAMP, &setting))
        return fail_errno(error, STATUS_FAILED, "the card cannot stamp every frame");
    /* A driver may succeed and grant less. The other frames would get the host's stamps. */
    if (plan == SWITCH_CARD_STAMPS_ON && !stamps_every_frame(capture, &setting)) {
        if (!ask_card(capture, SIOCSHWTSTAMP, &(struct hwtstamp_config){0}))
            warning("%s: cannot switch the card's stamps off again", capture->name);
        return fail(error, STATUS_FAILED,
                    "the driver stamps only some frames, such as PTP's: use --stamps host, or "
                    "capture with another card");
    }
    int source = SOF_TIMESTAMPING_RAW_HARDWARE;
    capture->hardware_stamps = setsockopt(pcap_fileno(capture->pcap), SOL_PACKET, PACKET_TIMESTAMP,
                                          &source, sizeof source) == 0;
    return capture->hardware_stamps ||
           fail_errno(error, STATUS_FAILED, "cannot ask for hardware stamps");
}

static bool activate(struct capture *capture, struct error *error)
{
    char message[PCAP_ERRBUF_SIZE];
    static const pcap_direction_t directions[] = {[DIRECTION_UNKNOWN] = PCAP_D_INOUT,
                                                  [DIRECTION_IN] = PCAP_D_IN,
                                                  [DIRECTION_OUT] = PCAP_D_OUT};
    if (!if_nametoindex(capture->name))
        return fail(error, STATUS_BAD_INPUT, "there is no such interface");
    pcap_t *pcap = capture->pcap = pcap_create(capture->name, message);
    if (!pcap)
        return fail(error, STATUS_FAILED, "%s", message);
    pcap_set_snaplen(pcap, SNAP_LENGTH);
    pcap_set_buffer_size(pcap, BUFFER_BYTES);
    pcap_set_timeout(pcap, BATCH_MILLISECONDS);
    pcap_set_promisc(pcap, capture->direction != DIRECTION_OUT);
    if (pcap_set_tstamp_precision(pcap, PCAP_TSTAMP_PRECISION_NANO) != 0)
        return fail(error, STATUS_FAILED, "libpcap gives no nanosecond stamps");
    int result = pcap_activate(pcap);
    if (result < 0)
        return fail(error, STATUS_FAILED, "%s",
                    *pcap_geterr(pcap) ? pcap_geterr(pcap) : pcap_statustostr(result));
    if (pcap_setdirection(pcap, directions[capture->direction]) != 0)
        return fail(error, STATUS_FAILED, "%s", pcap_geterr(pcap));
    if (pcap_setnonblock(pcap, 1, message) != 0)
        return fail(error, STATUS_FAILED, "%s", message);
    capture->link_type = pcap_datalink(pcap);
    return link_type_is_known(capture->link_type) ||
           fail(error, STATUS_BAD_INPUT, "it is no Ethernet interface");
}

bool live_start(struct capture *capture, enum stamp_source stamps, struct error *error)
{
    capture->snap_length = SNAP_LENGTH;
    capture->resolution = 1;
    capture->live = true;
    capture->end = LATEST_STAMP;
    capture->stop_signals = stop_signals_open();
    return activate(capture, error) && choose_stamps(capture, stamps, error);
}

nanos capture_now(const struct capture *capture)
{
    return clock_now(capture->hardware_stamps ? CLOCK_TAI : CLOCK_REALTIME);
}

void capture_end_at(struct capture *capture, nanos end)
{
    capture->end = nanos_min(capture->end, end);
}

bool live_check(struct capture *capture)
{
    struct signalfd_siginfo signal;
    struct pcap_stat counts;
    if (read(capture->stop_signals, &signal, sizeof signal) > 0)
        capture_end_at(capture, capture_now(capture));
    /* libpcap's count has 32 bits, and wraps. */
    if (pcap_stats(capture->pcap, &counts) == 0)
        capture->dropped += (uint32_t)(counts.ps_drop - (uint32_t)capture->dropped);
    /* Under a flood the ring is never empty, but by now it holds only later frames. */
    return capture_now(capture) - SECOND < capture->end;
}

enum capture_event live_wait(struct capture *capture)
{
    if (capture->reached >= capture->end)
        return CAPTURE_END;
    nanos delivered = capture_now(capture) - DELIVERY_LAG;
    struct pollfd frames = {pcap_get_selectable_fd(capture->pcap), POLLIN, 0};
    /* Only an empty ring proves that all older frames have been read. */
    if (poll(&frames, 1, 0) == 0) {
        capture->reached = nanos_min(delivered, capture->end);
        if (capture->reached < capture->end)
            poll(&frames, 1, BATCH_MILLISECONDS);
    }
    return live_check(capture) ? CAPTURE_GOES_ON : CAPTURE_END;
}
