/* Frames from a file, from standard input or from a live interface. */
#pragma once

#include "agent/verify/capture/frame.h"
#include "proto/base/error.h"

enum stamp_source {
    STAMPS_AUTO, /* the card's, if it stamps every frame already */
    STAMPS_HOST,
    STAMPS_HARDWARE,
};

/* Read-only outside this folder. */
struct capture {
    const char *name;
    int link_type;
    uint32_t snap_length;
    nanos resolution;
    int64_t dropped; /* frames that the capture itself lost, as far as it tells */
    bool cut_off;    /* the file ended within a frame */

    /* Live only. Times are on the clock of the stamps. */
    bool live, hardware_stamps;
    nanos reached; /* every frame from before this has been read */
    nanos end;

    struct pcap *pcap;
    struct file_feed *feed;
    struct expression *filter;
    enum capture_direction direction;
    int stop_signals; /* a signalfd, or -1 */
    int64_t frame_count;
    char stream_buffer[64 << 10];
};

enum capture_event {
    CAPTURE_GOES_ON, /* live, `reached` may have moved on */
    CAPTURE_END,
    CAPTURE_FAILED,
};

/* "-" is standard input. */
MUST_USE struct capture *capture_open_file(const char *path, struct error *error);
/* It ends at SIGINT or SIGTERM, or at the time given to capture_end_at. */
MUST_USE struct capture *capture_open_live(const char *interface, enum capture_direction direction,
                                           enum stamp_source stamps, struct error *error);
void capture_close(struct capture *capture);

/* The time now, on the clock of a live capture's stamps. */
nanos capture_now(const struct capture *capture);
void capture_end_at(struct capture *capture, nanos end);

/* Skips the frames that a tcpdump expression does not match. The others keep their numbers. */
MUST_USE bool capture_filter(struct capture *capture, const char *expression, struct error *error);

/* Returns false to make the read fail. */
typedef bool frame_taker(void *context, struct frame *frame, struct error *error);

/* Hands over a batch of frames. A live capture that has none waits a moment. */
MUST_USE enum capture_event capture_read(struct capture *capture, frame_taker *take, void *context,
                                         struct error *error);
