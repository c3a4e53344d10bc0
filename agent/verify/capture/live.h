/* The live half of capture.h. */
#pragma once

#include <linux/net_tstamp.h>

#include "agent/verify/capture/capture.h"

/* Opens the interface that the capture names. */
MUST_USE bool live_start(struct capture *capture, enum stamp_source stamps, struct error *error);

/* Waits a moment for frames, once all have been read. */
enum capture_event live_wait(struct capture *capture);

/* Notices stop signals and lost frames. Returns false once the capture is long over. */
bool live_check(struct capture *capture);

enum stamp_plan {
    USE_HOST_STAMPS,
    USE_CARD_STAMPS,
    SWITCH_CARD_STAMPS_ON,
    CARD_STAMPS_TAKEN, /* another program has set the card up, and we leave it so */
};

/* `setting` is the card's device-wide one. */
enum stamp_plan live_stamp_plan(enum stamp_source wanted, const struct hwtstamp_config *setting);
