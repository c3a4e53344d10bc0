/*
 * Stands between a capture file and libpcap, and notes what libpcap reads but does not tell: the
 * resolution of the stamps, lost frames, and each pcapng frame's interface and direction. It also
 * makes all pcapng interfaces look alike, because libpcap refuses a file in which they differ.
 */
#pragma once

#include <stdio.h>

#include "agent/verify/capture/capture.h"

struct file_feed;

/*
 * A stream for libpcap to read and to close, which takes over the descriptor. It sets the capture's
 * `feed` if it needs one, and keeps its resolution and losses up to date.
 */
FILE *feed_open(int descriptor, struct capture *capture);

/* Adds what is known of the frame that libpcap has just read. False if its link type is foreign. */
bool feed_describe(struct file_feed *feed, struct frame *frame);

/* Blocks SIGINT and SIGTERM, and returns a descriptor that is readable once one has come. */
int stop_signals_open(void);
