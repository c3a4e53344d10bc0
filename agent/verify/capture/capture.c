#include "agent/verify/capture/capture.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "agent/verify/capture/expression.h"
#include "agent/verify/capture/feed.h"
#include "agent/verify/capture/live.h"
#include "proto/base/memory.h"

enum {
    BATCH_FRAMES = 4096
};

struct frame_batch {
    struct capture *capture;
    frame_taker *take;
    void *context;
    struct error *error;
    bool failed;
};

static bool open_stream(struct capture *capture, int descriptor, struct error *error)
{
    char message[PCAP_ERRBUF_SIZE];
    FILE *stream = feed_open(descriptor, capture);
    if (!stream)
        return fail_errno(error, STATUS_FAILED, "%s", capture->name);

    capture->pcap =
        pcap_fopen_offline_with_tstamp_precision(stream, PCAP_TSTAMP_PRECISION_NANO, message);
    if (!capture->pcap) {
        fclose(stream);
        return fail(error, STATUS_BAD_INPUT, "%s: not a pcap or pcapng file: %s", capture->name,
                    message);
    }
    capture->link_type = pcap_datalink(capture->pcap);
    if (!capture->snap_length)
        capture->snap_length = (uint32_t)pcap_snapshot(capture->pcap);
    return link_type_is_known(capture->link_type) ||
           fail(error, STATUS_BAD_INPUT,
                "%s: its link type is %s, not Ethernet, SLL, SLL2 or raw IP", capture->name,
                pcap_datalink_val_to_description_or_dlt(capture->link_type));
}

static struct capture *open_descriptor(int descriptor, const char *name, struct error *error)
{
    struct capture *capture = NEW(struct capture, 1);
    capture->name = name;
    capture->stop_signals = -1;
    if (open_stream(capture, descriptor, error))
        return capture;
    capture_close(capture);
    return NULL;
}

struct capture *capture_open_file(const char *path, struct error *error)
{
    bool piped = strcmp(path, "-") == 0;
    int descriptor = piped ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor >= 0)
        return open_descriptor(descriptor, piped ? "standard input" : path, error);
    error_set_errno(error, errno == ENOENT || errno == ENOTDIR ? STATUS_BAD_INPUT : STATUS_FAILED,
                    "%s", path);
    return NULL;
}

struct capture *capture_open_live(const char *interface, enum capture_direction direction,
                                  enum stamp_source stamps, struct error *error)
{
    struct capture *capture = NEW(struct capture, 1);
    *capture = (struct capture){.name = interface, .direction = direction};
    if (live_start(capture, stamps, error))
        return capture;
    error_prefix(error, "cannot capture on %s", interface);
    capture_close(capture);
    return NULL;
}

void capture_close(struct capture *capture)
{
    if (!capture)
        return;
    expression_free(capture->filter);
    if (capture->pcap)
        pcap_close(capture->pcap);
    if (capture->stop_signals >= 0)
        close(capture->stop_signals);
    free(capture);
}

bool capture_filter(struct capture *capture, const char *expression, struct error *error)
{
    capture->filter = expression_compile(expression, capture->link_type, error);
    return capture->filter;
}

static enum capture_event explain_failure(struct capture *capture, struct error *error)
{
    FILE *stream = pcap_file(capture->pcap);
    if (stream && feof(stream)) {
        capture->cut_off = true;
        return CAPTURE_END;
    }
    error_set(error, !stream || ferror(stream) ? STATUS_FAILED : STATUS_BAD_INPUT,
              "%s: frame %" PRId64 ": %s", capture->name, capture->frame_count + 1,
              pcap_geterr(capture->pcap));
    return CAPTURE_FAILED;
}

static bool read_stamp(const struct pcap_pkthdr *header, nanos *stamp)
{
    /* A pcap file's seconds are unsigned, but libpcap lets them turn negative in 2038. */
    int64_t seconds = header->ts.tv_sec;
    if (seconds < 0 && seconds >= INT32_MIN)
        seconds = (uint32_t)seconds;
    if (seconds < 0 || seconds >= LATEST_STAMP / SECOND || header->ts.tv_usec < 0 ||
        header->ts.tv_usec > SECOND)
        return false;
    *stamp = seconds * SECOND + header->ts.tv_usec;
    return true;
}

static void receive(u_char *user, const struct pcap_pkthdr *header, const u_char *bytes)
{
    struct frame_batch *batch = (void *)user;
    struct capture *capture = batch->capture;
    struct frame frame = {.number = ++capture->frame_count,
                          .bytes = bytes,
                          .captured = header->caplen,
                          .length = header->len,
                          .link_type = capture->link_type,
                          .direction = capture->direction};
    if (capture->feed && !feed_describe(capture->feed, &frame))
        return;
    if (capture->filter && !expression_matches(capture->filter, &frame))
        return;
    frame_decode(&frame);
    if (!read_stamp(header, &frame.stamp))
        error_set(batch->error, STATUS_BAD_INPUT,
                  "%s: frame %" PRId64 ": its stamp is out of range", capture->name, frame.number);
    else if (batch->take(batch->context, &frame, batch->error))
        return;
    batch->failed = true;
    pcap_breakloop(capture->pcap);
}

enum capture_event capture_read(struct capture *capture, frame_taker *take, void *context,
                                struct error *error)
{
    struct frame_batch batch = {capture, take, context, error, false};
    int count = pcap_dispatch(capture->pcap, BATCH_FRAMES, receive, (u_char *)&batch);
    if (batch.failed)
        return CAPTURE_FAILED;
    if (count < 0)
        return explain_failure(capture, error);
    if (capture->live && !count)
        return live_wait(capture);
    return count && (!capture->live || live_check(capture)) ? CAPTURE_GOES_ON : CAPTURE_END;
}
