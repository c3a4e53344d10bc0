#include "agent/verify/capture/feed.h"

#include <byteswap.h>
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "agent/verify/capture/pcapng.h"

enum {
    CHUNK_BYTES = 64 << 10
};

#define NANOSECOND_PCAP_MAGIC 0xa1b23c4d

struct file_feed {
    struct capture *capture;
    int descriptor;
    enum {
        FORMAT_UNKNOWN,
        FORMAT_PCAP,
        FORMAT_PCAPNG
    } format;
    struct pcapng pcapng;
    size_t next_origin;
    /* handed <= inspected <= filled <= capacity */
    uint8_t *buffer;
    size_t handed, inspected, filled, capacity;
};

int stop_signals_open(void)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    int descriptor = signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC);
    if (descriptor >= 0)
        sigprocmask(SIG_BLOCK, &signals, NULL);
    return descriptor;
}

/* A stop signal ends a pipe as if its writer had, so that there is still a verdict. */
static ssize_t read_some(const struct file_feed *feed, void *bytes, size_t size)
{
    struct pollfd waits[] = {{feed->descriptor, POLLIN, 0},
                             {feed->capture->stop_signals, POLLIN, 0}};
    if (waits[1].fd >= 0 && poll(waits, COUNT_OF(waits), -1) > 0 && waits[1].revents)
        return 0;
    return TEMP_FAILURE_RETRY(read(feed->descriptor, bytes, size));
}

/* The resolution of a classic pcap file with this magic number. */
static nanos pcap_resolution(uint32_t magic)
{
    bool fine = magic == NANOSECOND_PCAP_MAGIC || magic == bswap_32(NANOSECOND_PCAP_MAGIC);
    return fine ? 1 : MICROSECOND;
}

static void inspect(struct file_feed *feed)
{
    uint32_t magic;
    if (feed->format == FORMAT_UNKNOWN && feed->filled >= sizeof magic) {
        memcpy(&magic, feed->buffer, sizeof magic);
        feed->format = magic == PCAPNG_SECTION_BLOCK ? FORMAT_PCAPNG : FORMAT_PCAP;
        feed->capture->resolution = pcap_resolution(magic);
    }
    if (feed->format == FORMAT_PCAP)
        feed->inspected = feed->filled;
    if (feed->format == FORMAT_PCAPNG) {
        feed->inspected = pcapng_inspect(&feed->pcapng, feed->buffer, feed->filled);
        feed->capture->resolution = nanos_max(feed->pcapng.resolution, 1);
        if (feed->pcapng.snap_length)
            feed->capture->snap_length = feed->pcapng.snap_length;
        feed->capture->dropped = pcapng_dropped(&feed->pcapng);
    }
}

/* Reads on until there is something to hand over. By now libpcap has used all before it. */
static bool refill(struct file_feed *feed)
{
    feed->filled -= feed->inspected;
    memmove(feed->buffer, feed->buffer + feed->inspected, feed->filled);
    feed->handed = feed->inspected = feed->next_origin = feed->pcapng.origins.count = 0;
    while (!feed->inspected) {
        if (feed->filled == feed->capacity)
            feed->buffer = mem_grow(feed->buffer, &feed->capacity, 1);
        ssize_t got = read_some(feed, feed->buffer + feed->filled, feed->capacity - feed->filled);
        if (got <= 0) {
            feed->inspected = feed->filled;
            return got == 0;
        }
        feed->filled += (size_t)got;
        inspect(feed);
    }
    return true;
}

static ssize_t hand_over(void *cookie, char *bytes, size_t size)
{
    struct file_feed *feed = cookie;
    if (feed->handed == feed->inspected) {
        if (feed->format == FORMAT_PCAP)
            return read_some(feed, bytes, size);
        if (!refill(feed))
            return -1;
    }
    if (size > feed->inspected - feed->handed)
        size = feed->inspected - feed->handed;
    memcpy(bytes, feed->buffer + feed->handed, size);
    feed->handed += size;
    return (ssize_t)size;
}

static int close_feed(void *cookie)
{
    struct file_feed *feed = cookie;
    close(feed->descriptor);
    pcapng_free(&feed->pcapng);
    free(feed->buffer);
    free(feed);
    return 0;
}

static FILE *open_through_feed(int descriptor, struct capture *capture)
{
    struct file_feed *feed = capture->feed = NEW(struct file_feed, 1);
    feed->capture = capture;
    feed->descriptor = descriptor;
    feed->buffer = NEW(uint8_t, feed->capacity = CHUNK_BYTES);
    FILE *stream =
        fopencookie(feed, "r", (cookie_io_functions_t){.read = hand_over, .close = close_feed});
    if (!stream)
        close_feed(feed);
    return stream;
}

FILE *feed_open(int descriptor, struct capture *capture)
{
    uint32_t magic;
    FILE *stream;
    off_t start = lseek(descriptor, 0, SEEK_CUR);
    if (start < 0)
        capture->stop_signals = stop_signals_open();
    /* A classic file has only its magic number to tell, and stdio is quicker without a feed. */
    if (start >= 0 && pread(descriptor, &magic, sizeof magic, start) == sizeof magic &&
        magic != PCAPNG_SECTION_BLOCK) {
        capture->resolution = pcap_resolution(magic);
        if (!(stream = fdopen(descriptor, "r")))
            close(descriptor);
    } else {
        stream = open_through_feed(descriptor, capture);
    }
    if (stream) {
        setvbuf(stream, capture->stream_buffer, _IOFBF, sizeof capture->stream_buffer);
        __fsetlocking(stream, FSETLOCKING_BYCALLER);
    }
    return stream;
}

bool feed_describe(struct file_feed *feed, struct frame *frame)
{
    if (feed->next_origin == feed->pcapng.origins.count)
        return true;
    const struct frame_origin *origin = &feed->pcapng.origins.items[feed->next_origin++];
    frame->number += origin->records_before;
    frame->interface = origin->interface;
    frame->link_type = origin->link_type == LINK_RAW_IN_FILE ? LINK_RAW : origin->link_type;
    frame->direction = origin->direction;
    return link_type_is_known(frame->link_type);
}
